//! The runtime's dealings with the operating system.

pub mod arena;
pub mod memory;
pub mod prefault;
pub mod progress;
pub mod signals;
pub mod stack;
pub mod threads;
