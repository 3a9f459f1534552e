//! `thac view`: runs the program, and has Graphviz draw its graph.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::iter::repeat_n;
use std::path::Path;
use std::process::{Command, Stdio};

use thac_runtime::report::{Report, abridged};

use super::args::{Tuning, View};
use super::disk::{self, Disk};
use super::execute::{self, Stored};
use super::{Stop, build};

/// Beyond these, Graphviz takes minutes and the picture is a blot.
const MOST_NODES: usize = 1000;
const MOST_EDGES: usize = 4000;
/// Far more text than a graph within those limits has.
const MOST_BYTES: u64 = 16 << 20;
/// `dot` bends an edge at each rank that it crosses, and takes over a few seconds beyond this many.
const MOST_BENDS: usize = 6000;
/// The ranks of a graph with cycles are hard to foresee, so only a small one gets them.
const MOST_CYCLIC_EDGES: usize = 100;
/// A longer row makes a picture too wide to read.
const MOST_IN_ROW: usize = 32;
/// With more edges than this, they are translucent so that dense parts do not turn solid.
const MOST_OPAQUE_EDGES: usize = 500;

/// Light enough for black text.
const COLOURS: [&str; 10] = [
    "#a8cff0", "#ffcf8a", "#b5e0a5", "#f5a9a9", "#d3bdf0", "#f7f09c", "#9fe0dc", "#f5bfe0",
    "#d9c2a3", "#d4d4d4",
];

struct Node {
    properties: Vec<i64>,
    targets: Vec<usize>,
}

impl Node {
    fn kind(&self) -> Option<i64> {
        self.properties.first().copied()
    }
}

pub fn view(args: &View) -> Result<(), Stop> {
    let output = args.output.clone().unwrap_or_else(|| disk::named_after(&args.file, ".svg"));
    let format = match output.extension().map(|suffix| suffix.to_ascii_lowercase()) {
        Some(suffix) if suffix == "png" => "png",
        Some(suffix) if suffix == "svg" => "svg",
        None if disk::is_standard(&output) => "svg",
        _ => {
            return Err(Stop::Usage(Report::error(format!(
                "`{}` ends in neither .svg nor .png",
                output.display()
            ))));
        }
    };
    let mut disk = Disk::default();
    let nodes = run(&build::executable(&args.file, &Tuning::default(), &mut disk)?, args)?;
    let picture = draw(&dot(&nodes, args.layout.as_deref()), format)?;
    disk.write(&output, &picture, false)?;
    if args.output.is_none() {
        super::say(&format!(
            "wrote {}\n",
            thac_runtime::report::printable(&output.display().to_string())
        ));
    }
    Ok(())
}

fn run(executable: &[u8], args: &View) -> Result<Vec<Node>, Stop> {
    let stored = Stored::new(executable)?;
    let mut command = stored.command(&args.file, &["--".into()]);
    let mut child = command
        .args(&args.parameters)
        .stdout(Stdio::piped())
        .spawn()
        .map_err(execute::cannot_run)?;
    // Closing the pipe early ends the program quietly.
    let nodes = read(child.stdout.take().expect("it was piped"));
    execute::outcome(child.wait().map_err(execute::cannot_run)?)?;
    nodes.ok_or_else(|| too_large(&args.file).into())
}

/// The text format, unless there is too much of it.
fn read(text: impl Read) -> Option<Vec<Node>> {
    fn numbers<T: std::str::FromStr>(text: &str) -> Option<Vec<T>> {
        text.split_whitespace().map(|word| word.parse().ok()).collect()
    }
    let (mut nodes, mut edges) = (Vec::new(), 0);
    let mut text = BufReader::new(text.take(MOST_BYTES));
    for line in text.by_ref().lines() {
        let line = line.ok()?;
        let (properties, targets) = line.split_once('|')?;
        edges += nodes
            .push_mut(Node { properties: numbers(properties)?, targets: numbers(targets)? })
            .targets
            .len();
        if nodes.len() > MOST_NODES || edges > MOST_EDGES {
            return None;
        }
    }
    (text.into_inner().limit() > 0).then_some(nodes)
}

fn too_large(file: &Path) -> Report {
    Report::error("the graph is too large to lay out")
        .note("note", format!("a picture holds at most {MOST_NODES} nodes and {MOST_EDGES} edges"))
        .note(
            "help",
            format!(
                "give smaller parameters as NAME=VALUE; `thac {} --help` lists them",
                file.display()
            ),
        )
}

/// The edges as they are drawn: an edge each way is one link, without arrows.
#[derive(Default)]
struct Lines {
    links: Vec<(usize, usize)>,
    arrows: Vec<(usize, usize)>,
}

impl Lines {
    fn of(nodes: &[Node]) -> Self {
        let mut counts = BTreeMap::<(usize, usize), usize>::new();
        for (source, node) in nodes.iter().enumerate() {
            for &target in &node.targets {
                *counts.entry((source, target)).or_default() += 1;
            }
        }
        let mut lines = Self::default();
        for (&(source, target), &count) in &counts {
            let back = counts.get(&(target, source)).filter(|_| source != target);
            let paired = back.map_or(0, |&back| back.min(count));
            if source < target {
                lines.links.extend(repeat_n((source, target), paired));
            }
            lines.arrows.extend(repeat_n((source, target), count - paired));
        }
        lines
    }

    fn len(&self) -> usize {
        self.links.len() + self.arrows.len()
    }
}

/// How the nodes are placed.
#[derive(Clone, Copy, PartialEq)]
enum Layout<'a> {
    /// By this Graphviz engine: `dot` follows the arrows, and `neato` lets a network settle.
    Engine(&'a str),
    /// At the row and column that are their two properties, as in a grid.
    Lattice,
    /// In a row for each value of their first property, as in a tree or a fabric.
    Layers,
    /// Side by side, for nodes that are nearly all unconnected.
    Table,
}

impl Layout<'_> {
    fn suiting(nodes: &[Node], lines: &Lines) -> Self {
        let undirected = lines.arrows.is_empty();
        let flows = || match bends(nodes) {
            Some(bends) => bends <= MOST_BENDS,
            None => lines.len() <= MOST_CYCLIC_EDGES,
        };
        if undirected && is_lattice(nodes, lines) {
            Self::Lattice
        } else if 10 * lines.len() < nodes.len() {
            Self::Table
        } else if undirected && is_layered(nodes, lines) {
            Self::Layers
        } else if lines.arrows.len() > lines.links.len() && flows() {
            Self::Engine("dot")
        } else {
            Self::Engine("neato")
        }
    }
}

/// Whether each node has a small row and column of its own, and all links are one step long.
fn is_lattice(nodes: &[Node], lines: &Lines) -> bool {
    let small = |index: &i64| usize::try_from(*index).is_ok_and(|index| index < nodes.len());
    let mut places = BTreeSet::new();
    let placed = nodes.iter().all(|Node { properties, .. }| {
        properties.len() == 2 && properties.iter().all(small) && places.insert(properties)
    });
    let apart = |a: usize, b: usize, axis: usize| {
        nodes[a].properties[axis].abs_diff(nodes[b].properties[axis])
    };
    placed && lines.links.iter().all(|&(a, b)| apart(a, b, 0) + apart(a, b, 1) == 1)
}

/// Whether the first property numbers rows of modest length, and all links join adjacent ones.
fn is_layered(nodes: &[Node], lines: &Lines) -> bool {
    let adjacent = |&(a, b): &(usize, usize)| {
        nodes[a].kind().zip(nodes[b].kind()).is_some_and(|(a, b)| a.abs_diff(b) == 1)
    };
    let rows = by_kind(nodes);
    rows.len() < nodes.len()
        && rows.values().all(|row| row.len() <= MOST_IN_ROW)
        && lines.links.iter().all(adjacent)
}

fn by_kind(nodes: &[Node]) -> BTreeMap<i64, Vec<usize>> {
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for (id, node) in nodes.iter().enumerate() {
        if let Some(kind) = node.kind() {
            kinds.entry(kind).or_default().push(id);
        }
    }
    kinds
}

/// About how many ranks the edges would cross in all, unless the graph has a cycle.
fn bends(nodes: &[Node]) -> Option<usize> {
    let targets = |id: usize| nodes[id].targets.iter().copied().filter(move |&to| to != id);
    let mut inputs = vec![0; nodes.len()];
    (0..nodes.len()).flat_map(targets).for_each(|target| inputs[target] += 1);

    let (mut waiting, mut ranks) = (inputs.clone(), vec![0; nodes.len()]);
    let mut ready: Vec<usize> = (0..nodes.len()).filter(|&id| inputs[id] == 0).collect();
    let mut order = Vec::new();
    while let Some(id) = ready.pop() {
        order.push(id);
        for target in targets(id) {
            ranks[target] = ranks[target].max(ranks[id] + 1);
            waiting[target] -= 1;
            ready.extend((waiting[target] == 0).then_some(target));
        }
    }
    if order.len() < nodes.len() {
        return None;
    }
    // `dot` shortens edges, mostly by moving nodes up to their first use.
    for &id in order.iter().rev() {
        ranks[id] = targets(id).map(|target| ranks[target] - 1).min().unwrap_or(ranks[id]);
    }
    let edges = (0..nodes.len()).flat_map(|id| targets(id).map(move |target| (id, target)));
    Some(edges.map(|(source, target)| ranks[target] - ranks[source]).sum())
}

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

/// The graph in Graphviz's language.
fn dot(nodes: &[Node], engine: Option<&str>) -> String {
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

fn cannot_draw(error: io::Error) -> Report {
    if error.kind() != io::ErrorKind::NotFound {
        return Report::io("cannot run Graphviz's `dot`", &error);
    }
    let commands = "`apt install graphviz`, `dnf install graphviz` or `brew install graphviz`";
    Report::error("`thac view` needs Graphviz, and its `dot` is not on the PATH")
        .note("help", format!("install it with {commands}"))
}

fn draw(dot: &str, format: &str) -> Result<Vec<u8>, Report> {
    let mut command = Command::new("dot");
    command
        .arg(format!("-T{format}"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().map_err(cannot_draw)?;
    // Graphviz reads a whole graph before it writes. If it stops early, its status says why.
    let _ = child.stdin.take().expect("it was piped").write_all(dot.as_bytes());
    let output = child.wait_with_output().map_err(cannot_draw)?;
    if !output.status.success() {
        let report = Report::error(format!("Graphviz failed ({})", output.status));
        return Err(report.note("note", String::from_utf8_lossy(&output.stderr).trim()));
    }
    Ok(output.stdout)
}
