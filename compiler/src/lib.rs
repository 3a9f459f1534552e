//! An ahead-of-time compiler for thalatta, a small language that describes graphs.
//!
//! The product is the `thac` command. Its stages, each of which uses only those before it, are
//! `source`, `syntax`, `resolve`, `ir`, `analysis`, `lower`, `passes`, `lint`, `codegen` and `link`. `driver`
//! runs them, `format` and `lsp` are the tools built on them, and `cli` does the I/O.
//! docs/architecture.md has the map.

mod analysis;
mod cli;
mod codegen;
mod driver;
mod format;
mod ir;
mod link;
mod lint;
mod lower;
mod lsp;
mod passes;
mod resolve;
mod source;
mod syntax;
mod variation;

pub use cli::main;
pub use driver::check;

/// For this repository's tests alone. It changes without notice.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::driver::lower;
    pub use crate::driver::reformat;
    pub use crate::lsp::probe::ask_everything;
    pub use crate::source::Sources;
    pub use crate::variation::Variation;

    pub mod analysis {
        pub use crate::analysis::*;
    }

    pub mod ir {
        pub use crate::ir::*;
    }

    pub mod passes {
        pub use crate::passes::*;
    }
}
