//! Interprocedural optimisation: the passes that make calls direct, or copy their callees.

mod devirtualise;
mod inline;
mod inline_recursion;
mod specialise;

pub use devirtualise::devirtualise;
pub use inline::inline;
pub use inline_recursion::inline_recursion;
pub use specialise::specialise;
