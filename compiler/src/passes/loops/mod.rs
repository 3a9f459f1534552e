//! The passes over loops. `cloning` and `carried` are no passes, but serve several.

mod bce;
mod carried;
mod cloning;
mod flatten;
mod hoist_headers;
mod irce;
mod licm;
mod parallel;
mod partition_appends;
mod peel;
mod versioning;

pub use bce::bce;
pub use flatten::flatten;
pub use hoist_headers::hoist_headers;
pub use irce::irce;
pub use licm::licm;
pub use parallel::parallel;
pub use partition_appends::partition_appends;
pub use peel::peel;
pub use versioning::versioning;
