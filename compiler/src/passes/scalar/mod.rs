//! SSA construction, and the passes that simplify values and branches.

mod dce;
mod fold;
mod gvn;
mod if_convert;
pub mod mem2reg;
mod simplify_cfg;

pub use dce::dce;
pub use fold::fold;
pub use gvn::gvn;
pub use if_convert::if_convert;
pub use mem2reg::mem2reg;
pub use simplify_cfg::simplify_cfg;
