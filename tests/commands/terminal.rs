//! What happens only on a terminal.

use std::fs::File;
use std::io::Read;
use std::os::fd::FromRawFd;
use std::process::{Child, Command, Stdio};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

use crate::fixture::{LONG, PATH, SOURCE, built, wait_until, with_source};
use crate::support::thac_path;

const ERASE: &str = "\r\x1b[K";
/// Progress would have been drawn by now.
const A_WHILE: Duration = Duration::from_millis(1600);

struct Terminal {
    screen: File,
    device: File,
    seen: String,
}

impl Terminal {
    fn new() -> Self {
        let (mut screen, mut device) = (0, 0);
        // SAFETY: the call fills in two new descriptors, which are then ours alone.
        let [screen, device] = unsafe {
            assert_eq!(
                libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), null_mut()),
                0
            );
            libc::fcntl(screen, libc::F_SETFL, libc::O_NONBLOCK);
            [screen, device].map(|descriptor| File::from_raw_fd(descriptor))
        };
        Self { screen, device, seen: String::new() }
    }

    /// Standard output is a pipe, which holds the program up until it is read.
    fn start(&self, mut command: Command, kind: &str) -> Child {
        command.env("TERM", kind).stdout(Stdio::piped()).stderr(self.device.try_clone().unwrap());
        command.spawn().unwrap()
    }

    fn read(&mut self) -> &str {
        let mut bytes = Vec::new();
        let end = self.screen.read_to_end(&mut bytes).unwrap_err();
        assert_eq!(end.kind(), std::io::ErrorKind::WouldBlock);
        self.seen += &String::from_utf8_lossy(&bytes);
        &self.seen
    }

    fn wait_for(&mut self, text: &str) {
        wait_until(&format!("the terminal shows {text:?}"), || self.read().contains(text));
    }
}

#[test]
fn progress_counts_nodes_and_not_before_a_second() {
    let design = built("[42]node(); for (i = 0; i < 1 << 36; ++i) assert (i * i != 2);");
    let (mut terminal, began) = (Terminal::new(), Instant::now());
    let mut child = terminal.start(design.program(""), "xterm");
    terminal.wait_for("running: 42 nodes");
    let waited = began.elapsed();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(waited >= Duration::from_secs(1));
}

#[test]
fn progress_is_erased_before_anything_else_is_printed() {
    let (design, mut terminal) = (built(PATH), Terminal::new());
    let child = terminal.start(design.program(&format!("{LONG} --stats")), "xterm");
    terminal.wait_for("writing: ");
    assert!(child.wait_with_output().unwrap().status.success());
    terminal.wait_for("peak memory");
    let last = terminal.read().rsplit(ERASE).next().unwrap();
    assert!(last.starts_with("nodes: 500000"), "{last:?}");
}

#[test]
fn there_is_no_progress_in_a_pipe_or_on_a_dumb_terminal() {
    let (design, mut terminal) = (built(PATH), Terminal::new());
    let dumb = terminal.start(design.program(LONG), "dumb");
    let mut piped = design.program(LONG);
    let piped = piped.env("TERM", "xterm").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    std::thread::sleep(A_WHILE);
    assert!(dumb.wait_with_output().unwrap().status.success());
    assert_eq!(piped.unwrap().wait_with_output().unwrap().stderr, b"");
    assert_eq!(terminal.read(), "");
}

#[test]
fn machine_code_is_not_written_to_a_terminal() {
    let (scratch, terminal) = (with_source(PATH), Terminal::new());
    let mut command = scratch.command(thac_path());
    let output = command.args(["build", SOURCE, "-o", "-"]).stdout(terminal.device).output();
    let output = output.unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("refusing to write machine code"));
}
