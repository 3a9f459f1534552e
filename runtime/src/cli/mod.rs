//! The command line of an executable.

mod help;
mod outputs;
mod values;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use lexopt::Arg::{Long, Short, Value};

use crate::checks::Check;
use crate::formats::{Names, default_position};
use crate::graph::{Event, Shard};
use crate::layout::{Manifest, Parameter, Property};
use crate::output::Output;
use crate::report::Report;

pub enum Request {
    Print(String),
    Run(Box<Options>),
}

pub struct Options {
    /// The value given for each parameter.
    pub arguments: Vec<Option<i64>>,
    pub outputs: Vec<Output>,
    pub names: Names,
    /// By the option, or by the program's own statement.
    pub undirected: bool,
    pub simple: bool,
    pub checks: Vec<Check>,
    pub origin: Option<Event>,
    pub stream: bool,
    pub shard: Option<Shard>,
    pub threads: Option<usize>,
    pub max_memory: Option<usize>,
    pub stats: bool,
    /// What is allowed, but will give trouble later.
    pub warnings: Vec<Report>,
}

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes time in the product of the lengths.
    const LONGEST: usize = 100;
    let (lowercase, allowed) = (word.to_lowercase(), (word.len() / 3).max(1));
    let close = candidates.into_iter().filter(|candidate| {
        *candidate != word
            && word.len() <= LONGEST
            && candidate.len().abs_diff(word.len()) <= allowed
    });
    let scored = close
        .map(|candidate| (strsim::osa_distance(&lowercase, &candidate.to_lowercase()), candidate));
    scored
        .filter(|&(distance, _)| distance <= allowed && distance < word.len())
        .min()
        .map(|(_, best)| best)
}

pub fn parse(words: Vec<OsString>, manifest: &Manifest) -> Result<Request, Report> {
    let command =
        words.first().map_or("generator".into(), |word| word.to_string_lossy().into_owned());
    request(lexopt::Parser::from_iter(words), &command, manifest)
        .map_err(|report| report.note("help", "`--help` lists the parameters and options"))
}

fn request(
    mut parser: lexopt::Parser,
    command: &str,
    manifest: &Manifest,
) -> Result<Request, Report> {
    let Manifest { parameters, description, .. } = manifest;
    let name = &*Path::new(command).file_name().unwrap_or_default().to_string_lossy();
    let mut arguments = vec![None; parameters.len()];
    let mut paths = Vec::new();
    let (mut format, mut names, mut shard, mut threads, mut max_memory) =
        (None, None, None, None, None);
    let (mut undirected, mut simple, mut stats) = (description.undirected.is_some(), false, false);
    let (mut checks, mut origin, mut stream) = (Vec::new(), None, false);
    let (mut keys, mut has_header) = (None, true);

    while let Some(word) = parser.next().map_err(misuse)? {
        match word {
            Short('h') | Long("help") => {
                return Ok(Request::Print(help::help(name, &description.comment, parameters)));
            }
            Short('V') | Long("version") => return Ok(Request::Print(help::version(name))),
            Short('o') | Long("output") => {
                paths.push(PathBuf::from(parser.value().map_err(misuse)?))
            }
            Short('f') | Long("format") => once(&mut parser, "-f", &mut format, values::format)?,
            Long("props") => once(&mut parser, "--props", &mut names, values::names)?,
            Long("keys") => once(&mut parser, "--keys", &mut keys, values::keys)?,
            Long("no-header") => has_header = false,
            Long("shard") => once(&mut parser, "--shard", &mut shard, values::shard)?,
            Long("threads") => once(&mut parser, "--threads", &mut threads, values::threads)?,
            Long("max-memory") => once(&mut parser, "--max-memory", &mut max_memory, values::size)?,
            Long("undirected") => undirected = true,
            Long("simple") => simple = true,
            Long("require") => checks.extend(value(&mut parser, "--require", values::checks)?),
            Long("origin") => once(&mut parser, "--origin", &mut origin, values::origin)?,
            Long("stream") => stream = true,
            Long("stats") => stats = true,
            Value(word) => assign(&word.to_string_lossy(), parameters, &mut arguments)?,
            Long(option) => return Err(unknown_option(option, parameters)),
            Short(letter) => return Err(Report::error(format!("there is no option `-{letter}`"))),
        }
    }

    let (sharded, checked) = (shard.is_some(), !checks.is_empty());
    for (clashes, options, why) in [
        (stream && simple, "`--stream` and `--simple`", "a stream does not remember its edges"),
        (stream && checked, "`--stream` and `--require`", "a stream does not remember its edges"),
        (sharded && checked, "`--shard` and `--require`", "a check needs the whole graph"),
        (
            sharded && origin.is_some(),
            "`--shard` and `--origin`",
            "shards number nodes as the whole graph does, so just leave out `--shard`",
        ),
    ] {
        if clashes {
            return Err(Report::error(format!("{options} do not go together")).note("note", why));
        }
    }
    let outputs = outputs::choose(paths, format, command)?;
    for output in outputs.iter().filter(|_| origin.is_none()) {
        outputs::check(output.format, stream, sharded, undirected)?;
    }
    let writes = |ending: &str| outputs.iter().any(|it| it.format.name.ends_with(ending));
    let idle = [
        (keys.is_some() && !writes("-csv") && !writes("-parquet"), "--keys", "CSV or Parquet"),
        (!has_header && !writes("-csv"), "--no-header", "CSV"),
    ];
    let idle = idle.into_iter().filter(|it| it.0).map(|(_, option, formats)| {
        Report::warning(format!("`{option}` changes nothing, since no output is {formats}"))
    });
    let names = Names {
        node: node_names(names.unwrap_or_default(), &description.node),
        edge: description.edge.iter().map(|property| property.name.clone()).collect(),
        // As GraphFrames expects them.
        keys: keys.unwrap_or(["id", "src", "dst"].map(String::from)),
        has_header,
    };
    check_keys(&names)?;
    let unloadable = names.warnings(|format| outputs.iter().any(|it| it.format.name == format));
    let warnings = idle.chain(unloadable).collect();
    Ok(Request::Run(Box::new(Options {
        arguments,
        outputs,
        names,
        undirected,
        simple,
        checks,
        origin,
        stream,
        shard,
        threads,
        max_memory,
        stats,
        warnings,
    })))
}

/// No table may have two columns of one name, however many properties the run will make.
fn check_keys(Names { node, edge, keys, .. }: &Names) -> Result<(), Report> {
    for (key, of_edges) in keys.iter().zip([false, true, true]) {
        let (names, owner) = if of_edges { (edge, "edges") } else { (node, "nodes") };
        if names.iter().any(|name| name.eq_ignore_ascii_case(key))
            || default_position(key, of_edges).is_some_and(|it| it >= names.len() as u64)
        {
            let title = format!("`{key}` in `--keys` is also the name of a property of {owner}");
            return Err(Report::error(title)
                .note("help", "rename one of them; case does not tell two names apart"));
        }
    }
    Ok(())
}

/// `--props` wins, position by position. A later property whose name it has taken gets its default.
fn node_names(mut names: Vec<String>, declared: &[Property]) -> Vec<String> {
    for (position, property) in declared.iter().enumerate().skip(names.len()) {
        let is_taken = |name: &str| names.iter().any(|earlier| earlier.eq_ignore_ascii_case(name));
        let mut name = property.name.clone();
        if is_taken(&name) {
            name = format!("p{position}");
        }
        while is_taken(&name) {
            name.push('_');
        }
        names.push(name);
    }
    names
}

fn misuse(error: lexopt::Error) -> Report {
    Report::error(error.to_string())
}

fn value<T>(
    parser: &mut lexopt::Parser,
    option: &str,
    read: fn(&str) -> Result<T, String>,
) -> Result<T, Report> {
    let text = parser.value().map_err(misuse)?.to_string_lossy().into_owned();
    let invalid = Report::error(format!("`{text}` is not a value for `{option}`"));
    read(&text).map_err(|why| invalid.note("help", why))
}

/// Reads the value of an option that may be given once.
fn once<T>(
    parser: &mut lexopt::Parser,
    option: &str,
    slot: &mut Option<T>,
    read: fn(&str) -> Result<T, String>,
) -> Result<(), Report> {
    match slot.replace(value(parser, option, read)?) {
        Some(_) => Err(Report::error(format!("`{option}` is given twice"))),
        None => Ok(()),
    }
}

fn unknown_option(option: &str, parameters: &[Parameter]) -> Report {
    let report = Report::error(format!("there is no option `--{option}`"));
    if parameters.iter().any(|parameter| parameter.name == option) {
        return report.note("help", format!("a parameter is set as `{option}=VALUE`"));
    }
    match nearest(option, help::long_options()) {
        Some(known) => report.note("help", format!("did you mean `--{known}`?")),
        None => report,
    }
}

fn assign(
    word: &str,
    parameters: &[Parameter],
    arguments: &mut [Option<i64>],
) -> Result<(), Report> {
    let Some((name, text)) = word.split_once('=') else {
        return Err(Report::error(format!("expected NAME=VALUE or an option, found `{word}`")));
    };
    let known = || parameters.iter().map(|parameter| parameter.name);
    let Some(index) = known().position(|known| known == name) else {
        let help = match nearest(name, known()) {
            Some(known) => format!("did you mean `{known}`?"),
            None if parameters.is_empty() => "this program has no parameters".into(),
            None => format!("the parameters are: {}", known().collect::<Vec<_>>().join(", ")),
        };
        return Err(Report::error(format!("there is no parameter `{name}`")).note("help", help));
    };
    let value = values::integer(text).ok_or_else(|| {
        Report::error(format!("the value of `{name}` is not a 64-bit integer: `{text}`"))
            .note("help", "write it in decimal or as `0x` hex, with an optional `-`")
    })?;
    match arguments[index].replace(value) {
        Some(_) => Err(Report::error(format!("the parameter `{name}` is given twice"))),
        None => Ok(()),
    }
}
