//! Unpacks a part of a finished graph for the formats.

pub mod flat;
pub mod rows;
