//! Runs the programs in the documentation, and follows its links.
//!
//! A `thalatta` fence is run as `example.tha`. If the next fence is `output`, that is what it must
//! print. If that is `error`, it must fail with exactly that message. Otherwise it must succeed.

mod markdown;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};

use markdown::Page;
use support::{Scratch, Status, repo_root};

/// The Markdown files directly inside these are checked.
const FOLDERS: [&str; 3] = ["", "docs", "examples"];

enum Expected {
    Success,
    Output(String),
    Error(String),
}

fn main() -> ExitCode {
    let mut trials: Vec<Trial> = pages().iter().flat_map(|path| trials(path)).collect();
    trials.push(Trial::test("docs/man/thalatta.5", manual_example));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn pages() -> Vec<PathBuf> {
    let list = |folder| fs::read_dir(repo_root().join(folder)).expect("list a folder");
    let paths = FOLDERS.into_iter().flat_map(list).map(|entry| entry.expect("an entry").path());
    let mut pages: Vec<_> = paths.filter(|path| is_markdown(path)).collect();
    pages.sort();
    pages
}

fn is_markdown(path: &Path) -> bool {
    path.extension().is_some_and(|suffix| suffix == "md")
}

fn read(path: &Path) -> Page {
    Page::parse(&fs::read_to_string(path).expect("read a page"))
}

fn trials(path: &Path) -> Vec<Trial> {
    let name = path.strip_prefix(repo_root()).expect("a page of the repository").display();
    let Page { fences, links, .. } = read(path);
    let page = path.to_owned();
    let mut trials = vec![Trial::test(format!("{name}:links"), move || follow(&page, &links))];

    let mut fences = fences.into_iter().peekable();
    while let Some(fence) = fences.next() {
        let name = format!("{name}:{}", fence.line);
        match fence.language.as_str() {
            "thalatta" => {
                let result = fences.next_if(|next| matches!(&*next.language, "output" | "error"));
                let expected = match result {
                    Some(next) if next.language == "output" => Expected::Output(next.text),
                    Some(next) => Expected::Error(next.text),
                    None => Expected::Success,
                };
                trials.push(Trial::test(name, move || run(&fence.text, &expected)));
            }
            "output" | "error" => {
                trials.push(Trial::test(name, || Err("no `thalatta` fence precedes this".into())));
            }
            _ => {}
        }
    }
    trials
}

fn run(program: &str, expected: &Expected) -> Result<(), Failed> {
    let scratch = Scratch::new();
    scratch.write("example.tha", program);
    let output = scratch.thac(&["example.tha"]);
    let agrees = match expected {
        Expected::Success => output.succeeded(),
        Expected::Output(text) => output.succeeded() && output.stdout == *text,
        Expected::Error(text) => output.status == Status::Exited(1) && output.stderr == *text,
    };
    if agrees {
        return Ok(());
    }
    let support::Output { status, stdout, stderr } = output;
    Err(format!("{program}\nended with {status:?}, and printed:\n{stdout}{stderr}").into())
}

fn follow(page: &Path, links: &[String]) -> Result<(), Failed> {
    let resolves = |link: &str| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
        let has_anchor = || read(&target).anchors.iter().any(|known| known == anchor);
        target.exists() && (anchor.is_empty() || !is_markdown(&target) || has_anchor())
    };
    let relative = links.iter().filter(|link| !link.contains(':'));
    let broken: Vec<_> = relative.filter(|link| !resolves(link)).collect();
    if broken.is_empty() { Ok(()) } else { Err(format!("broken links: {broken:?}").into()) }
}

/// Under EXAMPLES, the manual page's displays are each program and then its output.
fn manual_example() -> Result<(), Failed> {
    let page = fs::read_to_string(repo_root().join("docs/man/thalatta.5"))?;
    let (_, section) = page.split_once(".Sh EXAMPLES").ok_or("the page has no examples")?;
    let displays = section.split(".Bd -literal -offset indent\n").skip(1);
    let displays: Vec<_> = displays.filter_map(|rest| Some(rest.split_once(".Ed\n")?.0)).collect();
    let (pairs @ [_, ..], []) = displays.as_chunks() else {
        return Err("the displays are not pairs".into());
    };
    pairs.iter().try_for_each(|&[program, output]| run(program, &Expected::Output(output.into())))
}
