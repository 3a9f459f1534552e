//! Executables under a seccomp filter that kills, as systemd's `SystemCallFilter=~...` does.

use std::ffi::c_long;
use std::fs::{self, File};
use std::os::fd::FromRawFd;
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::ptr::null_mut;

use crate::fixture::{PATH, PATH_TEXT, assert_same_bytes, built};
use crate::support::{Scratch, Status, run};

/// Of systemd's groups `@resources`, `@privileged` and `@timer`, and the hint in `@sync`.
const FORBIDDEN: &[c_long] = &[
    libc::SYS_sched_setaffinity,
    libc::SYS_sched_setattr,
    libc::SYS_sched_setscheduler,
    libc::SYS_setpriority,
    libc::SYS_ioprio_set,
    libc::SYS_mbind,
    libc::SYS_set_mempolicy,
    libc::SYS_fchown,
    libc::SYS_fchownat,
    libc::SYS_setitimer,
    libc::SYS_timer_create,
    // The crate lacks this number for aarch64.
    #[cfg(target_arch = "x86_64")]
    libc::SYS_sync_file_range,
];

pub fn filtered(design: &Scratch, arguments: &str, forbidden: &[c_long]) -> Command {
    let step = |code: u32, jf, k| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = vec![step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
    for &call in forbidden {
        steps.push(step(libc::BPF_JMP | libc::BPF_JEQ, 1, call as u32));
        steps.push(step(libc::BPF_RET, 0, libc::SECCOMP_RET_KILL_PROCESS));
    }
    steps.push(step(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW));
    let install = move || {
        let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
        // SAFETY: the calls only read the filter, which has that many steps.
        let failed = unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0
                || libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &filter) != 0
        };
        if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
    };
    let mut command = design.program(arguments);
    // SAFETY: `install` makes only system calls.
    unsafe { command.pre_exec(install) };
    command
}

#[test]
fn the_filter_kills() {
    let output = run(&mut filtered(&built(PATH), "", &[libc::SYS_write]));
    assert_eq!(output.status, Status::Signalled(libc::SIGSYS));
}

#[test]
fn no_hint_ends_a_run() {
    let design = built(PATH);
    for arguments in ["length=1000000 --threads 8", "length=1000000 -f edges --stream"] {
        design.run(&format!("{arguments} -o free")).expect_success();
        design.write("bound", "old");
        run(&mut filtered(&design, &format!("{arguments} -o bound"), FORBIDDEN)).expect_success();
        assert_same_bytes(&design.bytes("bound"), &design.bytes("free"), arguments);
    }
}

#[test]
fn a_file_keeps_its_owner_unless_the_filter_forbids_that() {
    let design = built(PATH);
    let owner = |name| fs::metadata(design.path(name)).unwrap().uid();
    for forbidden in [&[libc::SYS_mbind], FORBIDDEN] {
        design.write("out", "old");
        // Only root can give it away. For anybody else, both owners are the same.
        let _ = chown(design.path("out"), Some(1234), Some(1234));
        let expected = owner(if forbidden == FORBIDDEN { "design" } else { "out" });
        run(&mut filtered(&design, "-o out", forbidden)).expect_success();
        assert_eq!((&*design.text("out"), owner("out")), (PATH_TEXT, expected));
        assert_eq!(design.others(), ["out"]);
    }
}

#[test]
fn the_timer_of_the_progress_line_ends_no_run() {
    let (mut master, mut slave) = (0, 0);
    // SAFETY: the call fills in two new descriptors, which nothing else owns.
    let [_master, slave] = unsafe {
        assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null_mut(), null_mut()), 0);
        [master, slave].map(|it| File::from_raw_fd(it))
    };
    let design = built(PATH);
    let mut command = filtered(&design, "-o out", FORBIDDEN);
    assert!(command.env("TERM", "xterm").stderr(slave).status().unwrap().success());
    assert_eq!(design.text("out"), PATH_TEXT);
}
