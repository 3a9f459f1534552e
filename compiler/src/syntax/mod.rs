//! From files to syntax trees: the lexer, the parser, and the following of imports.

mod advice;
pub mod ast;
mod brackets;
mod characters;
mod expressions;
mod imports;
mod lexer;
mod library;
mod parser;
mod statements;

pub use advice::foreign_word;
pub use imports::{Files, load};
