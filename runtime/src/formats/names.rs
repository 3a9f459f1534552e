//! The names of columns, and those that the formats or their readers need for themselves.

use crate::report::Report;

/// What the program and the command line call the columns.
pub struct Names {
    /// Those of the first properties.
    pub node: Vec<String>,
    pub edge: Vec<String>,
    /// In a table: a node's identifier, and an edge's source and target.
    pub keys: [String; 3],
    /// Whether CSV shows them.
    pub has_header: bool,
}

type Words = &'static [&'static str];

/// Readers that pass properties as keywords to a function, whose own parameters have these names:
/// the reader, the formats, and the names for nodes and for edges.
const KEYWORDS: [(&str, Words, [Words; 2]); 3] = [
    ("NetworkX", &["graphml"], [&["self", "node_for_adding"], &[]]),
    (
        "NetworkX",
        &["dot", "json", "json-links"],
        [&["self", "node_for_adding"], &["self", "u_for_edge", "v_for_edge"]],
    ),
    ("pydot", &["dot"], [&["name", "obj_dict"], &["obj_dict"]]),
];

impl Names {
    /// One for each property that a reader of a format that is written cannot load.
    pub fn warnings(&self, writes: impl Fn(&str) -> bool) -> impl Iterator<Item = Report> {
        let nodes = self.node.iter().map(|name| (name, 0, "`graph node` or `--props`"));
        let edges = self.edge.iter().map(|name| (name, 1, "`graph edge`"));
        nodes.chain(edges).filter_map(move |(name, side, place)| {
            let (reader, ..) = KEYWORDS.iter().find(|(_, formats, taken)| {
                taken[side].contains(&name.as_str()) && formats.iter().any(|it| writes(it))
            })?;
            let help = format!("give it another name in {place}, such as `{name}_`");
            Some(
                Report::warning(format!("{reader} cannot load a property named `{name}`"))
                    .note("help", help),
            )
        })
    }
}

/// Why a property cannot have this name. Case does not tell two names apart, because it does not
/// in SQL.
pub fn reservation(name: &str, of_edges: bool) -> Option<&'static str> {
    match (&*name.to_ascii_lowercase(), of_edges) {
        ("id", false) => Some("`id` is the node's own identifier"),
        ("label", false) => Some("`label` is what the dot format shows on a node"),
        ("id" | "key", true) => Some("`id` and `key` tell parallel edges apart"),
        ("label", true) => Some("`label` is what the dot format shows on an edge"),
        ("source" | "target" | "src" | "dst", true) => Some("that is an end of the edge"),
        _ => None,
    }
}

/// Whether the formats need that name for themselves.
pub fn reserved_property(name: &str, of_edges: bool) -> bool {
    reservation(name, of_edges).is_some()
}

/// The position of the property that has this name unless it is given another: `p3`, or `e3`.
pub fn default_position(name: &str, of_edges: bool) -> Option<u64> {
    let number = name.strip_prefix(if of_edges { ['e', 'E'] } else { ['p', 'P'] })?;
    number.parse().ok().filter(|_| !number.starts_with('+'))
}
