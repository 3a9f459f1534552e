//! The picture in Graphviz's language: labels, colours and places.

use super::graph::{Edge, Graph, Node};
use super::layout::{Layout, by_property};
use super::lines::Lines;
use super::options::Options;
use super::pen::{Pen, named, short};
use super::places::Place;

/// Light enough for black text.
const FILLS: [&str; 10] = [
    "#a8cff0", "#ffcf8a", "#b5e0a5", "#f5a9a9", "#d3bdf0", "#f7f09c", "#9fe0dc", "#f5bfe0",
    "#d9c2a3", "#d4d4d4",
];

pub fn describe(graph: &Graph, options: &Options) -> String {
    let lines = Lines::of(graph);
    let labels: Vec<String> = graph.nodes.iter().map(|node| label(node, options)).collect();
    let letters = labels.iter().map(String::len).max().unwrap_or(0);
    let width = 0.2 + 0.085 * letters.max(2) as f64;
    let layout = Layout::suiting(graph, &lines, options, width);
    let pen = Pen::new(graph, &lines, options);
    let placing = match layout {
        Layout::Engine("dot") => {
            &format!("layout=dot, rankdir=LR, ranksep={:.2}", rank_gap(&lines, graph.nodes.len()))
        }
        Layout::Engine(engine) => &format!(
            "layout={engine}, overlap=false, overlap_scaling=-{:.1}",
            spread(graph, &lines, &pen)
        ),
        Layout::Pinned(_) | Layout::Columns(_) => "layout=neato",
        Layout::Layers => {
            &format!("layout=dot, splines=line, ranksep={:.2}", row_gap(&graph.nodes, width))
        }
        Layout::Table => "layout=neato, overlap=false, packmode=array_u",
    };
    let mut statements = vec![
        format!("graph [{placing}]"),
        "graph [outputorder=edgesfirst, size=\"60,60\", pad=0.2, nodesep=0.15]".into(),
        // These cut short the searches that take longest on a large graph.
        "graph [nslimit=10, mclimit=0.5, maxiter=100]".into(),
        "graph [fontname=Helvetica, fontsize=12, fontcolor=\"#444444\"]".into(),
        "node [shape=box, style=\"rounded,filled\", color=\"#555555\", fontname=Helvetica]".into(),
        "node [fontsize=12, width=0.35, height=0.3, margin=\"0.08,0.03\"]".into(),
        format!("edge [color=\"{}\", arrowsize=0.6, fontname=Helvetica, fontsize=10]", pen.plain()),
    ];

    for (id, fill) in fills(&graph.nodes, options.node_colour).into_iter().enumerate() {
        let (label, tip) = (&labels[id], named(&graph.node_names, &graph.nodes[id].words));
        statements.push(format!(
            "{id} [label=\"{label}\", fillcolor=\"{fill}\", tooltip=\"node {id}{tip}\"]"
        ));
    }
    let pin = |(id, [x, y]): (usize, &Place)| format!("{id} [pos=\"{x:.3},{y:.3}!\"]");
    statements.extend(layout.places().unwrap_or_default().iter().enumerate().map(pin));
    if layout == Layout::Layers {
        let rows = by_property(&graph.nodes, 0);
        statements.extend(rows.values().map(|row| format!("{{ rank=same; {} }}", list(row))));
    }
    if let Some(group) = options.group {
        for (turn, ids) in by_property(&graph.nodes, group).values().enumerate() {
            let title = format!("{} {}", graph.node_names[group], graph.nodes[ids[0]].words[group]);
            statements.push(frame(turn, &short(&title), ids, layout.places(), width));
        }
    }

    let kind = |id: usize| graph.nodes[id].kind();
    let is_upward = |link: &Edge| layout == Layout::Layers && kind(link.source) > kind(link.target);
    statements.extend(pen.draw(&lines.links, "dir=none", is_upward));
    statements.extend(pen.draw(&lines.arrows, "dir=forward", |_| false));
    // Turned round, feedback leaves `dot` no cycle to break in a worse place.
    statements.extend(match layout.flows() {
        true => pen.draw(&lines.feedback, "dir=back, style=dashed", |_| true),
        false => pen.draw(&lines.feedback, "dir=forward", |_| false),
    });
    statements.extend(caption(graph, options, &pen).map(|caption| format!("label=<{caption}>")));
    format!("digraph {{\n{};\n}}\n", statements.join(";\n"))
}

/// Inches between ranks: more when they are few and tall, or the picture would be a sliver.
fn rank_gap(lines: &Lines, nodes: usize) -> f64 {
    let mut counts = vec![0_u32; nodes];
    lines.ranks(nodes).into_iter().for_each(|rank| counts[rank] += 1);
    let tallest = counts.iter().copied().max().unwrap_or(0);
    let ranks = counts.iter().filter(|&&count| count > 0).count().max(1);
    (0.3 * f64::from(tallest) / ranks as f64).max(0.5)
}

/// Inches between the rows of layers, for the same reason.
fn row_gap(nodes: &[Node], width: f64) -> f64 {
    let rows = by_property(nodes, 0);
    let longest = rows.values().map(Vec::len).max().unwrap_or(0);
    (0.2 * width * longest as f64 / rows.len() as f64).max(0.7)
}

/// How many boxes long an edge is in a network: more if it is dense, or its edges have labels.
fn spread(graph: &Graph, lines: &Lines, pen: &Pen) -> f64 {
    let density = lines.len() as f64 / graph.nodes.len().max(1) as f64;
    let least = if pen.labels && !graph.edge_names.is_empty() { 5.0 } else { 4.0 };
    (3.5 * density.sqrt()).clamp(least, 8.0)
}

/// The properties that a box shows: all but its coordinates, unless it has no others.
fn shown<'a>(words: &'a [String], options: &Options) -> Vec<&'a str> {
    let is_shown = |position: &usize| options.position.is_none_or(|axes| !axes.contains(position));
    let others: Vec<_> = (0..words.len()).filter(is_shown).map(|at| &*words[at]).collect();
    if others.is_empty() { words.iter().map(String::as_str).collect() } else { others }
}

fn label(node: &Node, options: &Options) -> String {
    short(&shown(&node.words, options).join(" "))
}

fn list(ids: &[usize]) -> String {
    ids.iter().map(usize::to_string).collect::<Vec<_>>().join("; ")
}

/// A small value has the same colour in every picture. Others take the colours in turn.
fn fills(nodes: &[Node], position: usize) -> Vec<&'static str> {
    let values = by_property(nodes, position);
    let small = values.keys().all(|&value| (0..FILLS.len() as i64).contains(&value));
    let mut fills = vec!["white"; nodes.len()];
    for (turn, (value, ids)) in values.into_iter().enumerate() {
        let fill = FILLS[if small { value as usize } else { turn % FILLS.len() }];
        ids.into_iter().for_each(|id| fills[id] = fill);
    }
    fills
}

/// A frame round the nodes that share a value of a property.
fn frame(turn: usize, title: &str, ids: &[usize], places: Option<&[Place]>, width: f64) -> String {
    let look = "style=\"rounded,filled\"; color=\"#bbbbbb\"; fillcolor=\"#f6f6f6\"";
    let heading = match places {
        None => format!("label=\"{title}\""),
        // `neato` gives a frame neither a title nor a margin, so further nodes make both.
        Some(places) => {
            let bound = |axis: usize, pick: fn(f64, f64) -> f64| {
                ids.iter().map(|&id| places[id][axis]).reduce(pick).unwrap_or(0.0)
            };
            let (left, right) =
                (bound(0, f64::min) - width / 2.0, bound(0, f64::max) + width / 2.0);
            let (bottom, top) = (bound(1, f64::min) - 0.1, bound(1, f64::max) + 0.35);
            let middle = (left + right) / 2.0;
            format!(
                "label=\"\"; left{turn} [style=invis, label=\"\", pos=\"{left:.3},{bottom:.3}!\"]; \
                 right{turn} [style=invis, label=\"\", pos=\"{right:.3},{bottom:.3}!\"]; \
                 title{turn} [shape=plaintext, style=solid, class=title, label=\"{title}\", \
                 pos=\"{middle:.3},{top:.3}!\"]"
            )
        }
    };
    format!("subgraph cluster_{turn} {{ {look}; {heading}; {} }}", list(ids))
}

/// Says what the words on the nodes and edges are, if they have names, and what the inks mean.
fn caption(graph: &Graph, options: &Options, pen: &Pen) -> Option<String> {
    if graph.nodes.is_empty() {
        return Some("no nodes".into());
    }
    let is_named = |names: &[String], letter: char| {
        names.iter().enumerate().any(|(position, name)| *name != format!("{letter}{position}"))
    };
    let mut parts = Vec::new();
    if is_named(&graph.node_names, 'p') {
        parts.push(format!("nodes: {}", short(&shown(&graph.node_names, options).join(", "))));
    }
    let legend = pen.legend();
    let legend_says_all = legend.is_some() && graph.edge_names.len() == 1;
    if pen.labels && is_named(&graph.edge_names, 'e') && !legend_says_all {
        parts.push(format!("edges: {}", short(&graph.edge_names.join(", "))));
    }
    parts.extend(legend);
    (!parts.is_empty()).then(|| parts.join("<br/>"))
}
