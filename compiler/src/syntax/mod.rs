//! From files to syntax trees: the lexer, the parser, and the following of imports.

mod advice;
pub mod ast;
mod brackets;
mod characters;
mod comments;
mod expressions;
mod graph;
mod imports;
mod lexer;
mod library;
pub mod lossless;
mod mending;
mod parser;
mod statements;
mod walk;
mod words;

pub use imports::{Files, load};
pub use lexer::{Token, tokenize};
pub use library::FILES as LIBRARY;
pub use parser::Mode;
pub use words::{foreign_function, foreign_word};
