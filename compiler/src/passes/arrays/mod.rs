//! The passes that do without an array, or without a copy of one.

mod fuse;
mod iota;
mod push;
mod unread;

pub use fuse::fuse;
pub use iota::iota;
pub use push::push;
pub use unread::unread;
