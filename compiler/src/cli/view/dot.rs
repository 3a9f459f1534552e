//! The picture in Graphviz's language: labels, colours and places.

use thac_runtime::report::abridged;

use super::Node;
use super::layout::{Layout, Lines, by_kind};

/// With more edges than this, they are translucent so that dense parts do not turn solid.
const MOST_OPAQUE_EDGES: usize = 500;

/// Light enough for black text.
const COLOURS: [&str; 10] = [
    "#a8cff0", "#ffcf8a", "#b5e0a5", "#f5a9a9", "#d3bdf0", "#f7f09c", "#9fe0dc", "#f5bfe0",
    "#d9c2a3", "#d4d4d4",
];

/// A small kind has the same colour in every picture. Others take the colours in turn.
fn colours(nodes: &[Node]) -> Vec<&'static str> {
    let kinds = by_kind(nodes);
    let small = kinds.keys().all(|&kind| (0..COLOURS.len() as i64).contains(&kind));
    let mut colours = vec!["white"; nodes.len()];
    for (turn, (kind, ids)) in kinds.into_iter().enumerate() {
        let colour = COLOURS[if small { kind as usize } else { turn % COLOURS.len() }];
        ids.into_iter().for_each(|id| colours[id] = colour);
    }
    colours
}

pub fn describe(nodes: &[Node], engine: Option<&str>) -> String {
    let lines = Lines::of(nodes);
    let layout = engine.map_or_else(|| Layout::suiting(nodes, &lines), Layout::Engine);
    let placing = match layout {
        _ if nodes.is_empty() => "label=\"no nodes\", fontname=Helvetica",
        Layout::Engine(engine) => &format!("layout={engine}, rankdir=LR, overlap=false"),
        Layout::Lattice => "layout=neato",
        Layout::Layers => "layout=dot, splines=line, ranksep=0.7",
        Layout::Table => "layout=neato, overlap=false, packmode=array_u",
    };
    let ink = if lines.len() > MOST_OPAQUE_EDGES { "#44444460" } else { "#666666" };
    let mut statements = vec![
        format!("graph [{placing}]"),
        "graph [outputorder=edgesfirst, size=\"60,60\", pad=0.2, nodesep=0.15]".into(),
        // These cut short the searches that take longest on a large graph.
        "graph [nslimit=10, mclimit=0.5, maxiter=100]".into(),
        "node [shape=box, style=\"rounded,filled\", color=\"#555555\", fontname=Helvetica]".into(),
        "node [fontsize=12, width=0.35, height=0.3, margin=\"0.08,0.03\"]".into(),
        format!("edge [color=\"{ink}\", arrowsize=0.6]"),
    ];

    for (id, (node, colour)) in nodes.iter().zip(colours(nodes)).enumerate() {
        let words: Vec<String> = node.properties.iter().map(i64::to_string).collect();
        let label = words.join(" ");
        let label = abridged(&label, 60);
        statements.push(format!(
            "{id} [label=\"{label}\", fillcolor=\"{colour}\", tooltip=\"node {id}\"]"
        ));
        if let (Layout::Lattice, &[row, column]) = (layout, node.properties.as_slice()) {
            let (across, up) = (column as f64 * 0.8, row as f64 * -0.6);
            statements.push(format!("{id} [pos=\"{across:.1},{up:.1}!\"]"));
        }
    }
    if layout == Layout::Layers {
        for row in by_kind(nodes).values() {
            let ids: Vec<String> = row.iter().map(usize::to_string).collect();
            statements.push(format!("{{ rank=same; {} }}", ids.join("; ")));
        }
    }
    for &(mut upper, mut lower) in &lines.links {
        if layout == Layout::Layers && nodes[upper].kind() > nodes[lower].kind() {
            (upper, lower) = (lower, upper);
        }
        statements.push(format!("{upper} -> {lower} [dir=none]"));
    }
    statements.extend(lines.arrows.iter().map(|(source, target)| format!("{source} -> {target}")));
    format!("digraph {{\n{};\n}}\n", statements.join(";\n"))
}
