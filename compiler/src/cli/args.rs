//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint};

use crate::link::TARGETS;
use crate::passes;
use crate::variation::Variation;

/// Compiles thalatta, a language that describes graphs, to executables that write them.
#[derive(Parser)]
#[command(
    name = "thac",
    override_usage = "thac FILE [ARG]...\n       thac COMMAND ...",
    after_help = "`thac FILE` is `thac run FILE`. `thac FILE --help` lists the program's own options."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Build a program and run it
    Run(Run),
    /// Build a program into an executable
    Build(Build),
    /// Report errors and warnings, and build nothing
    Check(Check),
    /// Lay out source files in the one style
    Fmt(Fmt),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Some editors pass this. It is the only transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Draw a program's graph with Graphviz
    View(View),
    /// Write the runtime as a static library, to link with `--emit obj`
    Runtime(Runtime),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Default)]
pub struct Tuning {
    /// `-O0` turns the optimising passes off
    #[arg(short = 'O', value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(..=3))]
    pub level: Option<u8>,
    /// Link with this C compiler instead of thac's own linker
    #[arg(long, value_name = "CC", value_hint = ValueHint::CommandName)]
    pub linker: Option<OsString>,
    /// Make the executable check thac's reference counting, slowly
    #[arg(long)]
    pub check_heap: bool,
    /// Run every loop that can be parallel on all threads, however small it is
    #[arg(long, hide = true)]
    eager_loops: bool,
    /// Make these thresholds of the compiler and the runtime tiny
    #[arg(long, hide = true, value_delimiter = ',', value_parser = or_all(Variation::thresholds()))]
    tiny: Vec<String>,
    /// Leave these passes out
    #[arg(long, hide = true, value_delimiter = ',', value_parser = PossibleValuesParser::new(passes::optional()))]
    skip: Vec<String>,
    /// Print the IR to standard error whenever this pass has run
    #[arg(long, hide = true, value_name = "PASS", value_parser = or_all(passes::names()))]
    pub print_after: Option<String>,
}

impl Tuning {
    pub fn variation(&self) -> Variation {
        let tiny = Variation::thresholds()
            .filter(|name| self.tiny.iter().any(|it| it == name || it == "all"));
        let eager = Variation::loop_thresholds().filter(|_| self.eager_loops);
        Variation::new(tiny.chain(eager), self.skip.clone())
    }
}

#[derive(Args)]
#[command(override_usage = "thac run [OPTIONS] FILE [ARG]...")]
pub struct Run {
    #[command(flatten)]
    pub tuning: Tuning,
    /// The program, or - for standard input, and then the arguments that go to it
    #[arg(value_name = "FILE", required = true, trailing_var_arg = true, value_hint = ValueHint::FilePath)]
    pub words: Vec<OsString>,
}

#[derive(Args)]
pub struct Build {
    /// The program, or - for standard input
    pub file: PathBuf,
    /// Where to write, or - for standard output [default: FILE's name without its suffix; for a
    /// listing, standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The machine to build for; `thac --version` lists them [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// What to write
    #[arg(long, value_enum, default_value = "exe")]
    pub emit: Emit,
    /// Add line tables and the runtime's symbols, for gdb and perf
    #[arg(short = 'g')]
    pub debug: bool,
    /// Say of each outer loop whether it is parallel, and if not, why
    #[arg(long)]
    pub remarks: bool,
    #[command(flatten)]
    pub tuning: Tuning,
    /// How to print errors and warnings
    #[arg(long, value_enum, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

#[derive(Args)]
pub struct Check {
    /// Programs, folders to search for .tha files, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Reject thac's extensions, such as `param`, `import`, lists and `<->`
    #[arg(long)]
    pub portable: bool,
    /// Fail if there is any warning
    #[arg(long)]
    pub strict: bool,
    /// Fail on a warning, except those about a graph that is silently wrong
    #[arg(long)]
    pub deny_warnings: bool,
    /// How to print errors and warnings
    #[arg(long, value_enum, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

#[derive(Args)]
pub struct Fmt {
    /// Files to rewrite, folders to search for .tha files, or - for standard input and output
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// Write nothing, and fail if a file would change
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct View {
    /// The program, or - for standard input
    pub file: PathBuf,
    /// Values for the program's parameters
    #[arg(value_name = "NAME=VALUE")]
    pub parameters: Vec<OsString>,
    /// The picture, ending in .svg or .png [default: FILE's name with .svg]
    #[arg(short, long, value_name = "PICTURE")]
    pub output: Option<PathBuf>,
    /// The Graphviz layout: dot suits circuits, and neato networks [default: chosen by the graph]
    #[arg(long, value_parser = ["dot", "neato", "circo", "twopi", "sfdp"])]
    pub layout: Option<String>,
    /// Names for the nodes' properties, instead of those of `graph node`
    #[arg(long, value_name = "NAME,...")]
    pub props: Option<String>,
    /// The property, of nodes or of edges, that colours them [default: the nodes' first]
    #[arg(long, value_name = "PROP")]
    pub color: Option<String>,
    /// Frame the nodes that share a value of this property
    #[arg(long, value_name = "PROP")]
    pub group: Option<String>,
    /// Place each node by these two properties, to the right and up
    #[arg(long, value_name = "X,Y", value_parser = View::axes, conflicts_with = "layout")]
    pub position: Option<[String; 2]>,
}

impl View {
    fn axes(text: &str) -> Result<[String; 2], &'static str> {
        match text.split(',').collect::<Vec<_>>()[..] {
            [x, y] if !x.is_empty() && !y.is_empty() => Ok([x.into(), y.into()]),
            _ => Err("name two properties, such as `x,y` or `p1,p2`"),
        }
    }
}

#[derive(Args)]
pub struct Runtime {
    /// Where to write
    #[arg(short, long, value_name = "OUT", default_value = "libthac.a")]
    pub output: PathBuf,
    /// The machine that it is for [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    /// An executable
    Exe,
    /// An object file
    Obj,
    /// A listing of thac's IR, after all passes
    Ir,
    /// A listing of Cranelift's IR
    Clif,
    /// A listing of the machine instructions
    Asm,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

fn or_all(names: impl IntoIterator<Item = &'static str>) -> PossibleValuesParser {
    PossibleValuesParser::new(names.into_iter().chain(["all"]))
}

pub fn definition() -> clap::Command {
    let note = |needs_linker| if needs_linker { " (needs a C compiler to link)" } else { "" };
    let targets: String = TARGETS
        .iter()
        .map(|target| format!("\n  {}{}", target.name, note(target.needs_linker())))
        .collect();
    Cli::command().version(format!("{}\ntargets:{targets}", env!("CARGO_PKG_VERSION")))
}

pub fn parse() -> Result<Command, clap::Error> {
    let mut definition = definition();
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if words.get(1).is_some_and(|first| starts_a_run(first, &definition)) {
        words.insert(1, "run".into());
    }
    Cli::from_arg_matches(&definition.try_get_matches_from_mut(words)?).map(|cli| cli.command)
}

/// Whether the first word is not a command. A misspelt or unknown one is left for clap to report.
fn starts_a_run(word: &OsString, definition: &clap::Command) -> bool {
    let Some(text) = word.to_str() else { return true };
    let commands = || definition.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    let is_command = commands().any(|command| command == text);
    let is_option = text.starts_with('-') && text != "-" && !text.starts_with("-O");
    let is_bare_word = !text.contains(['.', '/']) && !text.starts_with('-');
    let is_unknown = (is_bare_word || thac_runtime::nearest(text, commands()).is_some())
        && std::fs::symlink_metadata(word).is_err();
    !(is_command || is_option || is_unknown)
}
