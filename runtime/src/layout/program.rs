//! The tables that describe a compiled program to the runtime.

use std::ffi::c_void;

use serde::{Deserialize, Serialize};

use super::Thresholds;

/// The one structure with pointers in it. The rest is encoded with `postcard`.
#[repr(C)]
#[expect(clippy::manual_non_exhaustive, reason = "that attribute would not bind this crate")]
pub struct Program {
    /// The top level of the program, which takes the context.
    pub main: unsafe extern "C" fn(*mut c_void),
    /// Where each function of [`SourceMap::code`] starts.
    pub functions: *const usize,
    pub manifest: *const u8,
    pub manifest_len: usize,
    pub source_map: *const u8,
    pub source_map_len: usize,
    /// The compiler takes the offsets of the fields above, but no Rust code can make one of these.
    sealed: (),
}

// SAFETY: the pointers lead to constant data in the executable.
unsafe impl Sync for Program {}

impl Program {
    pub(crate) fn manifest(&'static self) -> Manifest<'static> {
        // SAFETY: the compiler wrote the pointer together with its length.
        let bytes = unsafe { std::slice::from_raw_parts(self.manifest, self.manifest_len) };
        postcard::from_bytes(bytes).expect("the manifest decodes")
    }

    /// The source map, and the address of each function in it.
    pub(crate) fn source_map(&'static self) -> (SourceMap<'static>, &'static [usize]) {
        // SAFETY: the compiler wrote the pointer together with its length.
        let bytes = unsafe { std::slice::from_raw_parts(self.source_map, self.source_map_len) };
        let map: SourceMap = postcard::from_bytes(bytes).expect("the source map decodes");
        // SAFETY: the table has an address for each entry of `code`.
        let functions = unsafe { std::slice::from_raw_parts(self.functions, map.code.len()) };
        (map, functions)
    }
}

/// What every run needs to know.
#[derive(Serialize, Deserialize)]
pub struct Manifest<'a> {
    #[serde(borrow)]
    pub parameters: Vec<Parameter<'a>>,
    pub modules: Vec<Module>,
    /// The first slots carry values to and from calls that have no fixed arity.
    pub transfer_slots: usize,
    /// The slots after those hold global variables.
    pub global_slots: usize,
    /// The stack that all functions need together, if none is entered twice.
    pub all_frames: usize,
    /// The most stack that one level of recursion takes, or 0 without recursion.
    pub recursive_frame: usize,
    pub check_heap: bool,
    pub description: Description,
    /// The constant lists, each with its cells before the array that holds them.
    pub constants: Vec<Vec<Constant>>,
    pub loops: Vec<LoopShape>,
    pub thresholds: Thresholds,
}

/// A loop whose iterations are independent.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct LoopShape {
    /// How it compares its counter with the bound.
    pub comparison: Comparison,
    /// How many values it takes from the transfer slots.
    pub outer: usize,
    /// How many sums it leaves there, behind the number of iterations.
    pub sums: usize,
    /// How many nodes each iteration makes.
    pub nodes: usize,
    /// The most instructions that an iteration takes, if there is a most.
    pub cost: Option<usize>,
    /// Whether the rest of the program needs nothing from it but its nodes and edges.
    pub is_divisible: bool,
    /// Whether it does nothing but make nodes, and cannot fail.
    pub is_skippable: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    NotEqual,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Constant {
    Nil,
    Int(i64),
    /// An array of the last so many values.
    Array(usize),
}

/// What the main file says about its graph.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Description {
    /// The stem of the file's name.
    pub name: String,
    /// The comment at its top, without the markers.
    pub comment: String,
    /// Where `graph undirected;` stands.
    pub undirected: Option<Quote>,
    pub node: Vec<Property>,
    pub edge: Vec<Property>,
    /// The most that any `<-{...}` in the source gives. A stream needs its columns before its edges.
    pub most_edge_properties: usize,
}

/// A whole line of source, and a range of bytes in it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quote {
    pub file: String,
    pub line: u32,
    pub text: String,
    pub start: u32,
    pub len: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Property {
    pub name: String,
    /// They get their values while the program runs.
    pub labels: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Parameter<'a> {
    pub name: &'a str,
    /// The source text of the default.
    pub default: &'a str,
    pub help: &'a str,
}

#[derive(Serialize, Deserialize)]
pub struct Module {
    pub arity: u32,
    /// The names of the variables that its entry leaves in the transfer slots.
    pub members: Vec<u32>,
}

/// Leads from a return address to the source. Only faults and `trace` decode it.
#[derive(Default, Serialize, Deserialize)]
pub struct SourceMap<'a> {
    #[serde(borrow)]
    pub files: Vec<&'a str>,
    #[serde(borrow)]
    pub lines: Vec<Line<'a>>,
    pub sites: Vec<Site>,
    pub code: Vec<Code>,
}

#[derive(Serialize, Deserialize)]
pub struct Line<'a> {
    pub file: u32,
    pub number: u32,
    pub text: &'a str,
}

/// A range of bytes in one of the lines.
#[derive(Serialize, Deserialize)]
pub struct Site {
    pub line: u32,
    pub start: u32,
    pub len: u32,
    /// The `with` whose module was inlined to put this site here.
    pub caller: Option<u32>,
}

/// The calls of one function, each as the offset that it returns to and its site, in order.
#[derive(Serialize, Deserialize)]
pub struct Code {
    pub calls: Vec<(u32, u32)>,
}
