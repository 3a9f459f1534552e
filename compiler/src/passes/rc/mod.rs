//! Reference counting: who owns each value, and when it is let go.

mod borrows;
mod insert_rc;
mod moves;

pub use insert_rc::insert_rc;
pub use moves::moves;
