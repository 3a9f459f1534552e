//! Linking through a C compiler.

use std::ffi::OsStr;
use std::fs;
use std::process::Command;

use thac_runtime::report::Report;

use super::Target;

pub fn link(target: &Target, object: &[u8], linker: &OsStr) -> Result<Vec<u8>, Report> {
    let scratch = |error| Report::io("cannot use a temporary folder", &error);
    let folder = tempfile::tempdir().map_err(scratch)?;
    let [program, runtime, output] =
        ["program.o", "libthac.a", "program"].map(|name| folder.path().join(name));
    fs::write(&program, object)
        .and_then(|()| fs::write(&runtime, target.archive))
        .map_err(scratch)?;

    let flags: &[&str] = match target.name.contains("linux") {
        true => &["-static", "-Wl,--gc-sections,--strip-debug,--discard-all", "-pthread"],
        false => &["-Wl,-dead_strip"],
    };
    let result =
        Command::new(linker).args([&program, &runtime]).args(flags).arg("-o").arg(&output).output();
    let result = result.map_err(|error| {
        Report::io(format!("cannot run the linker `{}`", linker.display()), &error)
    })?;
    if !result.status.success() {
        let report =
            Report::error(format!("the linker `{}` failed ({})", linker.display(), result.status));
        return Err(String::from_utf8_lossy(&result.stderr)
            .lines()
            .take(10)
            .fold(report, |report, line| report.note("note", line)));
    }
    fs::read(output).map_err(|error| {
        Report::io(format!("the linker `{}` made no executable", linker.display()), &error)
    })
}
