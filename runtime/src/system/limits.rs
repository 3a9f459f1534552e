//! How much memory the system lets this process have, and how much it has had.

use std::path::Path;
use std::sync::OnceLock;

use super::cgroup;
use super::proc::figure;

/// What `ulimit -v` and `ulimit -d` allow. Both count pages that are mapped and never touched.
pub fn mappable() -> usize {
    let allowed = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call only fills in `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        // Linux takes a soft limit of 0 on data to mean the hard one.
        (if limit.rlim_cur == 0 { limit.rlim_max } else { limit.rlim_cur }) as usize
    };
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| allowed(libc::RLIMIT_AS).min(allowed(libc::RLIMIT_DATA)))
}

/// How much can be touched before the kernel kills the process.
#[derive(Clone, Copy)]
pub enum Capacity {
    /// Its memory and swap.
    Machine(usize),
    /// What the control group allows, which is less.
    Group(usize),
}

pub fn capacity() -> Capacity {
    let installed = |key| figure("/proc/meminfo", key).map(|kib| kib << 10);
    let swap = installed("SwapTotal:").unwrap_or(0);
    let machine = installed("MemTotal:").map_or(usize::MAX, |memory| memory + swap);
    match cgroup::limit(Path::new("/"), swap) {
        Some(group) if group < machine => Capacity::Group(group),
        _ => Capacity::Machine(machine),
    }
}

/// The most memory that has been resident at once.
pub fn peak() -> usize {
    // Unlike `getrusage`, this leaves out what the process held before `exec`.
    figure("/proc/self/status", "VmHWM:").map(|kib| kib << 10).unwrap_or_else(|| {
        // SAFETY: all zeros is a valid `rusage`, and the call only fills it in.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        (usage.ru_maxrss as usize) << if cfg!(target_os = "macos") { 0 } else { 10 }
    })
}
