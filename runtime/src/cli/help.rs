//! `--help` and `--version`.

use crate::formats::FORMATS;
use crate::layout::Parameter;
use crate::report::printable;

const OPTIONS: &str = "\
Options:
  -o, --output FILE      Write to FILE instead of standard output; may be repeated
  -f, --format FORMAT    The format; without this, the suffix of FILE decides
      --props NAME,...   Names for the properties of nodes, instead of p0, p1, ...
      --keys ID,SOURCE,TARGET
                         Names for the columns id, src and dst of CSV and Parquet
      --no-header        Write CSV without its first line
      --undirected       Check that every edge has an opposite, and write links
      --simple           Drop self loops, and repeats of an edge
      --require CHECKS   Fail unless acyclic, connected, simple, max-in=K, max-out=K
      --origin N|U,V     Show where node N, or each edge from U to V, is made
      --stream           Write edges as they are made, and keep no graph
      --shard K/N        Write only the K-th of N parts; with --stream, make only that
      --threads N        Threads for loops, sorting and writing [default: all cores]
      --max-memory SIZE  Fail instead of using more memory than SIZE, such as 2G
      --stats            Print nodes, edges, time and peak memory to standard error
  -h, --help             Print this help
  -V, --version          Print the version of thac that built this
";

/// Without their dashes.
pub fn long_options() -> impl Iterator<Item = &'static str> {
    OPTIONS.lines().filter_map(|line| line.split_once("--")?.1.split(' ').next())
}

pub fn version(name: &str) -> String {
    format!("{}, built by thac {}\n", printable(name), env!("CARGO_PKG_VERSION"))
}

/// Each format with its suffixes.
pub fn formats() -> Vec<String> {
    FORMATS
        .iter()
        .map(|format| match format.suffixes {
            [] => format.name.into(),
            suffixes => format!("{} ({})", format.name, suffixes.join(" ")),
        })
        .collect()
}

pub fn help(name: &str, comment: &str, parameters: &[Parameter]) -> String {
    let settings = if parameters.is_empty() { "" } else { " [NAME=VALUE]..." };
    let opening =
        if comment.trim().is_empty() { "Writes a graph." } else { comment.trim_matches('\n') };
    let opening: String = opening.lines().map(|line| printable(line) + "\n").collect();
    let mut text = format!("{opening}\nUsage: {}{settings} [OPTION]...\n\n", printable(name));
    if !parameters.is_empty() {
        text += "Parameters, with their defaults:\n";
        let setting =
            |parameter: &Parameter| format!("{}={}", parameter.name, printable(parameter.default));
        let width =
            parameters.iter().map(|parameter| setting(parameter).len().min(28)).max().unwrap_or(0);
        for parameter in parameters {
            let mut setting = setting(parameter);
            for line in parameter.help.split('\n') {
                let line =
                    format!("  {:width$}  {}", std::mem::take(&mut setting), printable(line));
                text += line.trim_end();
                text += "\n";
            }
        }
        text += "\n";
    }
    format!(
        "{text}{OPTIONS}\nFormats, with their suffixes; a further .gz compresses any:\n  {}\n",
        formats().join("\n  ")
    )
}
