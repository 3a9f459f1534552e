//! `thac build`, and the building that `run` and `view` start with.

use std::io::IsTerminal;
use std::path::Path;

use thac_runtime::report::{Report, Severity};

use super::args::{Build, Emit, MessageFormat, Tuning};
use super::disk::{self, Disk};
use super::{FAULT, Stop};
use crate::codegen::{self, Product};
use crate::driver::{self, Analysis, Checks};
use crate::ir::Program;
use crate::link::{self, Target};
use crate::source::{Diagnostic, Sources};

pub fn build(args: &Build) -> Result<(), Stop> {
    let target = Target::named(args.target.as_deref()).map_err(Stop::Usage)?;
    let output = args.output.clone().unwrap_or_else(|| match args.emit {
        Emit::Exe => disk::named_after(&args.file, ""),
        Emit::Obj => disk::named_after(&args.file, ".o"),
        Emit::Ir | Emit::Clif | Emit::Asm => "-".into(),
    });
    if matches!(args.emit, Emit::Exe | Emit::Obj)
        && disk::is_standard(&output)
        && std::io::stdout().is_terminal()
    {
        return Err(Stop::Usage(Report::error("refusing to write machine code to a terminal")));
    }
    let mut disk = Disk::default();
    let checks = Checks { warnings: true, portable: false };
    let analysis = driver::analyse(
        &args.file,
        &mut disk,
        checks,
        args.tuning.variation(),
        &mut printer(&args.tuning),
    );
    let bytes = compile(
        analysis,
        args.message_format,
        target,
        &args.tuning,
        args.emit,
        args.remarks,
        args.debug,
    )?;
    disk.write(&output, &bytes, args.emit == Emit::Exe)?;
    if args.emit == Emit::Exe && link::is_dynamic(&bytes) {
        let again = if args.tuning.linker.is_some() || target.needs_linker() {
            ""
        } else {
            ", and build thac again"
        };
        let mut warning = Diagnostic::plain("the executable is linked dynamically")
            .note("a static link failed, so it runs only with a C library as new as the linker's")
            .help(format!(
                "install the static C library, which on Fedora is `glibc-static`{again}"
            ));
        warning.severity = Severity::Warning;
        super::print(&[warning], &Sources::default(), args.message_format);
    }
    Ok(())
}

/// For this machine, and without warnings, which would mix with what the program prints.
pub fn executable(file: &Path, tuning: &Tuning, disk: &mut Disk) -> Result<Vec<u8>, Stop> {
    compile(
        driver::analyse(file, disk, Checks::default(), tuning.variation(), &mut printer(tuning)),
        MessageFormat::Human,
        Target::named(None)?,
        tuning,
        Emit::Exe,
        false,
        false,
    )
}

/// The observer for `--print-after`.
fn printer(tuning: &Tuning) -> impl FnMut(&'static str, bool, &Program) {
    |pass, changed, program| match tuning.print_after.as_deref() {
        Some(wanted) if wanted == pass || wanted == "all" => super::say(&match changed {
            true => format!("; after {pass}\n{program}"),
            false => format!("; {pass} changed nothing\n"),
        }),
        _ => {}
    }
}

fn compile(
    analysis: Analysis,
    messages: MessageFormat,
    target: &Target,
    tuning: &Tuning,
    emit: Emit,
    remarks: bool,
    debug: bool,
) -> Result<Vec<u8>, Stop> {
    super::print(&analysis.diagnostics, &analysis.sources, messages);
    // The process is about to end, and taking a large program apart would only delay that.
    let mut program = std::mem::ManuallyDrop::new(analysis.program.ok_or(Stop::Reported(FAULT))?);
    let optimise = tuning.level != Some(0);
    driver::middle(&mut program, optimise, &mut printer(tuning));
    if remarks {
        super::say(&match optimise {
            true => program.remarks(&analysis.sources),
            false => "with -O0 every loop is serial\n".into(),
        });
    }
    let product = match emit {
        Emit::Ir => return Ok(program.to_string().into_bytes()),
        Emit::Clif => Product::Clif,
        Emit::Asm => Product::Assembly,
        Emit::Exe | Emit::Obj => Product::Object,
    };
    let options = codegen::Options {
        triple: target.triple(),
        optimise,
        check_heap: tuning.check_heap,
        product,
        debug: debug.then(|| std::env::current_dir().unwrap_or_else(|_| ".".into())),
    };
    let bytes =
        codegen::generate(&mut program, &analysis.sources, &options).map_err(Report::error)?;
    Ok(if emit == Emit::Exe { target.link(&bytes, tuning.linker.as_deref())? } else { bytes })
}
