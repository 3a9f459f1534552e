//! A graph read as a circuit, with the kinds of `std/circuit`. The netlist formats write this.

mod ports;

pub use ports::Port;
use ports::Ports;

use super::Schema;
use crate::fault::{Culprit, Flaw};
use crate::graph::{Direction, Event, Graph, Needs, Rows};
use crate::report::Report;

/// The port that registers take their input on.
pub const CLOCK: &str = "clock";

/// In the order of their numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    And,
    Xor,
    Or,
    Not,
    Input,
    Output,
    Register,
    Zero,
    One,
}

impl Kind {
    const ALL: [(Self, &str); 9] = [
        (Self::And, "an `and`"),
        (Self::Xor, "an `xor`"),
        (Self::Or, "an `or`"),
        (Self::Not, "a `not`"),
        (Self::Input, "an `input`"),
        (Self::Output, "an `output`"),
        (Self::Register, "a `register`"),
        (Self::Zero, "a `zero`"),
        (Self::One, "a `one`"),
    ];

    fn of(node: u32, properties: &[i64]) -> Result<Self, Flaw> {
        let known = |&number| Some(Self::ALL.get(usize::try_from(number).ok()?)?.0);
        properties.first().and_then(known).ok_or_else(|| {
            let what =
                properties.first().map_or("no kind".into(), |it| format!("the unknown kind {it}"));
            let rule = "the first property is `and`, `xor`, `or`, `not`, `input`, `output`, \
                `register`, `zero` or `one` of `std/circuit`, which are 0 to 8";
            no_circuit(format!("node {node} has {what}"), rule, Culprit::Node(node))
        })
    }

    fn noun(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    fn check_inputs(self, node: u32, count: usize) -> Result<(), Flaw> {
        let (least, most, wanted) = match self {
            Self::And | Self::Xor | Self::Or => (1, usize::MAX, "at least one input"),
            Self::Not | Self::Output | Self::Register => (1, 1, "exactly one input"),
            Self::Input | Self::Zero | Self::One => (0, 0, "no input"),
        };
        let culprit = match count {
            _ if count < least => Culprit::Node(node),
            _ if count > most => Culprit::Excess(Direction::In, node, most),
            _ => return Ok(()),
        };
        let (noun, plural) = (self.noun(), if count == 1 { "" } else { "s" });
        let title = format!("node {node} is {noun} with {count} input{plural}");
        Err(no_circuit(title, &format!("{noun} takes {wanted}"), culprit))
    }
}

fn no_circuit(what: String, rule: &str, culprit: Culprit) -> Flaw {
    Flaw(Report::error(format!("the graph is no circuit: {what}")).note("note", rule), culprit)
}

pub struct Circuit {
    kinds: Vec<Kind>,
    /// The inputs of all nodes, and where those of each start and end.
    inputs: Vec<u32>,
    bounds: Vec<usize>,
    ports: Ports,
    /// With a node's number after it, this is a name that no port has.
    pub wire: String,
}

impl Circuit {
    pub fn new(graph: &Graph, schema: &Schema) -> Result<Self, Flaw> {
        let (mut kinds, mut ports, mut rows) = (Vec::new(), Ports::default(), Rows::default());
        for part in 0..graph.part_count() {
            rows.load(graph, part, Needs::Properties);
            for row in rows.iter() {
                let kind = Kind::of(row.id, row.properties)?;
                if matches!(kind, Kind::Input | Kind::Output | Kind::Register) {
                    ports.add(row.id, kind, row.properties)?;
                }
                kinds.push(kind);
            }
        }
        ports.name(schema.node.get(1).map(|column| &column.labels));
        let (inputs, bounds) = transpose(graph);
        let circuit = Self { kinds, inputs, bounds, wire: ports.free_prefix(), ports };
        for (node, kind) in (0..).zip(&circuit.kinds) {
            kind.check_inputs(node, circuit.inputs(node).len())?;
        }
        circuit.check_loops().map(|()| circuit)
    }

    pub fn kind(&self, node: u32) -> Kind {
        self.kinds[node as usize]
    }

    /// In rising order.
    pub fn inputs(&self, node: u32) -> &[u32] {
        &self.inputs[self.bounds[node as usize]..self.bounds[node as usize + 1]]
    }

    /// In the order of their numbers.
    pub fn ports(&self, kind: Kind) -> impl Iterator<Item = &Port> {
        self.ports.of(kind)
    }

    pub fn is_clocked(&self) -> bool {
        self.ports(Kind::Register).next().is_some()
    }

    /// The port and the bit of a pin or a register.
    pub fn pin(&self, node: u32, properties: &[i64]) -> (&Port, u32) {
        (self.ports.get(self.kind(node), properties[1]), properties[2] as u32)
    }

    /// A depth-first search against the flow of signals, which stops at registers.
    fn check_loops(&self) -> Result<(), Flaw> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            OnPath,
            Done,
        }
        let start = |&kind| if kind == Kind::Register { State::Done } else { State::New };
        let mut states: Vec<_> = self.kinds.iter().map(start).collect();
        let mut path: Vec<(u32, &[u32])> = Vec::new();
        for root in 0..self.kinds.len() as u32 {
            let mut next = Some(root);
            while let Some(node) = next {
                match states[node as usize] {
                    State::New => {
                        states[node as usize] = State::OnPath;
                        path.push((node, self.inputs(node)));
                    }
                    State::OnPath => return Err(looped(node, &path)),
                    State::Done => {}
                }
                while let Some((done, _)) = path.pop_if(|(_, rest)| rest.is_empty()) {
                    states[done as usize] = State::Done;
                }
                next = path.last_mut().and_then(|(_, rest)| rest.split_off_first().copied());
            }
        }
        Ok(())
    }
}

fn looped(node: u32, path: &[(u32, &[u32])]) -> Flaw {
    const SHOWN: usize = 8;
    let others = || path.iter().rev().map(|step| step.0).take_while(|&other| other != node);
    let shown: String = others().take(SHOWN).map(|other| format!("{other} -> ")).collect();
    let rest = if others().count() > SHOWN { "... -> " } else { "" };
    let edges = [node].into_iter().chain(others()).zip(others().chain([node]));
    no_circuit(
        format!("node {node} is on a loop without a register"),
        &format!("the signal runs {node} -> {shown}{rest}{node}"),
        Culprit::Cycle(edges.map(|(from, to)| Event::Edge(from, to)).collect()),
    )
}

/// The sources of the edges, grouped by target, and the bounds of the groups.
fn transpose(graph: &Graph) -> (Vec<u32>, Vec<usize>) {
    let mut rows = Rows::default();
    let mut each_edge = |visit: &mut dyn FnMut(u32, usize)| {
        for part in 0..graph.part_count() {
            rows.load(graph, part, Needs::Targets);
            for row in rows.iter() {
                row.targets.iter().for_each(|&target| visit(row.id, target as usize));
            }
        }
    };
    // The bound after a group is first its count, then its start, and moves on as it is filled.
    let mut bounds = vec![0; graph.node_count() as usize + 1];
    each_edge(&mut |_, target| bounds[target + 1] += 1);
    let mut total = 0;
    for bound in &mut bounds {
        total += std::mem::replace(bound, total);
    }
    let mut sources = vec![0; total];
    each_edge(&mut |source, target| {
        sources[bounds[target + 1]] = source;
        bounds[target + 1] += 1;
    });
    (sources, bounds)
}

/// The module's name, with `_` for each character that the format cannot have in one.
pub fn module_name(schema: &Schema, forbidden: &str) -> String {
    let allowed = |c: char| if c.is_ascii_graphic() && !forbidden.contains(c) { c } else { '_' };
    if schema.name.is_empty() { "graph".into() } else { schema.name.chars().map(allowed).collect() }
}
