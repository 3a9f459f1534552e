//! `thac view`: runs the program, and has Graphviz draw its graph.

mod dot;
mod layout;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use thac_runtime::report::{Report, printable};

use super::args::{Tuning, View};
use super::disk::{self, Disk};
use super::execute::{self, Stored};
use super::{Stop, build};

/// Beyond these, Graphviz takes minutes and the picture is a blot.
const MOST_NODES: usize = 1000;
const MOST_EDGES: usize = 4000;
/// Far more text than a graph within those limits has.
const MOST_BYTES: u64 = 16 << 20;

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
    let picture = draw(&dot::describe(&nodes, args.layout.as_deref()), format)?;
    disk.write(&output, &picture, false)?;
    if args.output.is_none() {
        super::say(&format!("wrote {}\n", printable(&output.display().to_string())));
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
