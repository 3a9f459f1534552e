//! The progress line of a long run. A timer signal draws it, so it needs no thread and no polling.

use std::ffi::c_int;
use std::io::{Cursor, IsTerminal, Write};
use std::os::fd::AsFd;
use std::ptr;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};

use super::{descriptor, seccomp, signals};
use crate::report::Size;

const ERASE: &str = "\r\x1b[K";

/// Any thread may count, and any may be the one that the signal interrupts.
struct Line {
    /// How many reasons there are to draw nothing.
    holds: AtomicUsize,
    drawing: AtomicBool,
    drawn: AtomicBool,
    /// Null once the program has ended.
    nodes: AtomicPtr<u64>,
    edges: AtomicU64,
    written: AtomicUsize,
}

static LINE: Line = Line {
    holds: AtomicUsize::new(0),
    drawing: AtomicBool::new(false),
    drawn: AtomicBool::new(false),
    nodes: AtomicPtr::new(ptr::null_mut()),
    edges: AtomicU64::new(0),
    written: AtomicUsize::new(0),
};

pub fn start() {
    let set_timer = |tv_sec| {
        let timer = libc::itimerval {
            it_value: libc::timeval { tv_sec, tv_usec: 0 },
            it_interval: libc::timeval { tv_sec: 0, tv_usec: 200_000 },
        };
        // SAFETY: the call only reads `timer`.
        unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
    };
    if std::io::stderr().is_terminal()
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
        && seccomp::attempt(|| set_timer(0))
    {
        signals::handle(libc::SIGALRM, tick);
        set_timer(1);
    }
}

/// Erases the line for good.
pub fn stop() {
    LINE.holds.fetch_add(1, SeqCst);
    while LINE.drawing.load(SeqCst) {
        std::thread::yield_now();
    }
    if LINE.drawn.swap(false, SeqCst) && !in_background() {
        put(ERASE.as_bytes());
    }
}

/// Keeps the line out of the way of other text on standard error.
pub fn without<T>(print: impl FnOnce() -> T) -> T {
    stop();
    let result = print();
    LINE.holds.fetch_sub(1, SeqCst);
    result
}

/// Shows the count of nodes for as long as `run` runs.
///
/// # Safety
/// The count stays valid for that long.
pub unsafe fn watching(nodes: *const u64, run: impl FnOnce()) {
    LINE.edges.store(0, Relaxed);
    LINE.nodes.store(nodes.cast_mut(), SeqCst);
    run();
    without(|| LINE.nodes.store(ptr::null_mut(), SeqCst));
}

pub fn add_edges(count: usize) {
    LINE.edges.fetch_add(count as u64, Relaxed);
}

pub fn add_written(bytes: usize) {
    LINE.written.fetch_add(bytes, Relaxed);
}

extern "C" fn tick(_: c_int) {
    if LINE.drawing.swap(true, SeqCst) {
        return;
    }
    signals::keeping_errno(|| {
        if in_background() {
            // The shell has written since, so there is nothing of ours to erase.
            LINE.drawn.store(false, SeqCst);
        } else if LINE.holds.load(SeqCst) == 0 {
            draw();
        }
    });
    LINE.drawing.store(false, SeqCst);
}

/// Whether the terminal is another job's now, which `fg` and `bg` can change at any time. A write
/// would land on that job's text, or under `stty tostop` stop this one.
fn in_background() -> bool {
    // SAFETY: both calls only ask, and are async-signal-safe.
    let (foreground, ours) = unsafe { (libc::tcgetpgrp(libc::STDERR_FILENO), libc::getpgrp()) };
    // Only the controlling terminal has jobs, and on another the call fails.
    foreground != -1 && foreground != ours
}

/// Formats on the stack, because a signal handler must not allocate or lock.
fn draw() {
    let mut text = Cursor::new([0; 96]);
    let nodes = LINE.nodes.load(SeqCst);
    let _ = if nodes.is_null() {
        write!(text, "{ERASE}writing: {}", Size(LINE.written.load(Relaxed)))
    } else {
        // SAFETY: `watching` was promised that the count is there, and waits for this to end.
        let nodes = unsafe { nodes.read_volatile() };
        write!(text, "{ERASE}running: {nodes} nodes, about {} edges", LINE.edges.load(Relaxed))
    };
    LINE.drawn.store(true, SeqCst);
    put(&text.get_ref()[..text.position() as usize]);
}

fn put(bytes: &[u8]) {
    let _ = descriptor::write_all(std::io::stderr().as_fd(), bytes);
}
