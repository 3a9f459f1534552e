//! Colour appears on a terminal alone, and only if its user wants it.

use std::fs::File;
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::Stdio;
use std::ptr;

use crate::support::{Scratch, thac_path};

/// One fails in thac, and the other in its executable.
const FAULTY: [&str; 2] = ["node(x);\n", "assert(0);\n"];

/// The side that a test reads, and the side that a program writes to.
fn terminal() -> (File, OwnedFd) {
    let (mut screen, mut device) = (0, 0);
    // SAFETY: the call fills in two new descriptors, which nothing else owns.
    unsafe {
        let status = libc::openpty(
            &mut screen,
            &mut device,
            ptr::null_mut(),
            ptr::null_mut(),
            ptr::null_mut(),
        );
        assert_eq!(status, 0, "open a pseudo-terminal");
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(device))
    }
}

/// The first line that running `source` writes to a terminal.
fn first_line(source: &str, environment: &[(&str, &str)]) -> String {
    let scratch = Scratch::new();
    scratch.write("main.tha", source);
    let (mut screen, device) = terminal();
    let mut command = scratch.command(thac_path());
    command.env_remove("NO_COLOR").env("TERM", "xterm").envs(environment.iter().copied());
    let status = command.arg("main.tha").stdin(Stdio::null()).stderr(device).status();
    assert_eq!(status.expect("run thac").code(), Some(1));

    let mut bytes = [0; 4096];
    let count = screen.read(&mut bytes).expect("read the terminal");
    String::from_utf8_lossy(&bytes[..count]).lines().next().unwrap_or_default().into()
}

#[test]
fn a_terminal_gets_colour() {
    for source in FAULTY {
        for environment in [&[][..], &[("NO_COLOR", "")]] {
            let line = first_line(source, environment);
            assert!(line.starts_with("\x1b[1;31merror\x1b[0m"), "{line:?}");
        }
    }
}

#[test]
fn no_color_and_a_dumb_terminal_turn_it_off() {
    for source in FAULTY {
        for setting in [("NO_COLOR", "1"), ("TERM", "dumb")] {
            let line = first_line(source, &[setting]);
            assert!(line.starts_with("error: ") && !line.contains('\x1b'), "{line:?}");
        }
    }
}

#[test]
fn a_pipe_gets_none() {
    for source in FAULTY {
        let scratch = Scratch::new();
        scratch.write("main.tha", source);
        let mut command = scratch.command(thac_path());
        command.env_remove("NO_COLOR").env("TERM", "xterm").arg("main.tha");
        let stderr = crate::support::run(&mut command).stderr;
        assert!(stderr.starts_with("error: ") && !stderr.contains('\x1b'), "{stderr:?}");
    }
}
