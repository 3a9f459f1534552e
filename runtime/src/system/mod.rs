//! The runtime's dealings with the operating system. A failure here is a value, never a fault.

#[cfg(target_os = "linux")]
pub mod attributes;
pub mod budget;
mod cgroup;
pub mod descriptor;
pub mod limits;
pub mod pages;
pub mod proc;
pub mod process;
pub mod progress;
pub mod reorder;
mod seccomp;
pub mod signals;
pub mod stack;
pub mod stderr;
pub mod temporary;
pub mod threads;
