//! The manifest and the source map that go into an executable.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use thac_runtime::abi::{self, Manifest, SourceMap};

use super::Compiled;
use super::plan::Plan;
use super::symbol::Symbol;
use crate::ir::{Func, Op, Program, Site};
use crate::source::Sources;

pub fn manifest(plan: &Plan, functions: &[Compiled], check_heap: bool) -> Vec<u8> {
    // One level of a function in partitions takes its driver's frame and that of a partition.
    let mut levels = SecondaryMap::<_, [usize; 2]>::new();
    for function in functions {
        let (func, part) = match function.symbol {
            Symbol::Function(func) => (func, 0),
            Symbol::Partition(partition) => (plan.partitions[partition as usize].0, 1),
            _ => continue,
        };
        levels[func][part] = function.frame_size.max(levels[func][part]);
    }
    let level = |func| levels[func].iter().sum::<usize>();
    let glue = functions
        .iter()
        .filter(|function| !matches!(function.symbol, Symbol::Function(_) | Symbol::Partition(_)));

    let program = plan.program;
    let modules = plan.modules.iter().map(|&module| &program.modules[module]);
    let parameters = program.parameters.iter();
    let manifest = Manifest {
        parameters: parameters
            .map(|it| abi::Parameter { name: &it.name, default: &it.default, help: &it.help })
            .collect(),
        modules: modules
            .map(|it| abi::Module {
                arity: it.arity as u32,
                members: it.entry.map_or(Vec::new(), |_| it.members.iter().copied().collect()),
            })
            .collect(),
        transfer_slots: plan.transfer_slots,
        global_slots: plan.global_slots,
        all_frames: levels
            .keys()
            .map(level)
            .chain(glue.map(|function| function.frame_size))
            .sum::<usize>()
            + plan.loops.len() * abi::LOOP_FRAMES,
        recursive_frame: recursive_frame(plan, functions, level),
        check_heap,
        loops: plan.loops.iter().filter_map(|&body| program.functions[body].shape).collect(),
        thresholds: program.variation.runtime,
        description: program.description.clone(),
        constants: plan
            .constants
            .iter()
            .map(|&it| program.constants[it as usize].0.clone())
            .collect(),
    };
    postcard::to_allocvec(&manifest).expect("a vector has room")
}

/// The most stack between one call that may recur and the next. A call through the table of modules
/// enters by an entry, and may pass through any direct calls and parallel loops on its way round.
fn recursive_frame(plan: &Plan, functions: &[Compiled], level: impl Fn(Func) -> usize) -> usize {
    let mut to_recursion = SecondaryMap::<Func, Option<usize>>::new();
    for &func in plan.calls.bottom_up.iter().filter(|&&func| func != Func::MAIN) {
        let further = plan.program.functions[func].insts().filter_map(|inst| match inst.op {
            op if plan.may_recur(func, op) => Some(0),
            Op::Parallel(body) => Some(abi::LOOP_FRAMES + to_recursion[body]?),
            op => to_recursion[op.callee()?],
        });
        to_recursion[func] = further.max().map(|further| level(func) + further);
    }
    let entries = functions.iter().filter(|function| matches!(function.symbol, Symbol::Entry(_)));
    let entry = entries.map(|function| function.frame_size).max().unwrap_or(0);
    to_recursion.values().flatten().max().map_or(0, |frames| entry + frames)
}

/// Holds only the lines that some call comes from.
pub fn source_map(program: &Program, sources: &Sources, functions: &[Compiled]) -> Vec<u8> {
    let (map, files, lines, sites) = Default::default();
    let mut builder = MapBuilder { program, sources, map, files, lines, sites };
    for function in functions {
        let calls =
            function.calls.iter().map(|&(offset, site)| (offset, builder.site(site))).collect();
        builder.map.code.push(abi::Code { calls });
    }
    postcard::to_allocvec(&builder.map).expect("a vector has room")
}

struct MapBuilder<'a> {
    program: &'a Program,
    sources: &'a Sources,
    map: SourceMap<'a>,
    /// The positions in the map of what is there already. A file is known by its start.
    files: FxHashMap<u32, u32>,
    lines: FxHashMap<(u32, u32), u32>,
    sites: SecondaryMap<Site, Option<u32>>,
}

fn push<T>(list: &mut Vec<T>, item: T) -> u32 {
    list.push(item);
    list.len() as u32 - 1
}

impl MapBuilder<'_> {
    fn site(&mut self, site: Site) -> u32 {
        if let Some(known) = self.sites[site] {
            return known;
        }
        let data = self.program.sites[site];
        let (caller, at) =
            (data.caller.map(|caller| self.site(caller)), self.sources.locate(data.span));
        let file = *self
            .files
            .entry(at.file.start)
            .or_insert_with(|| push(&mut self.map.files, &at.file.name));
        let line = abi::Line { file, number: at.line, text: at.text };
        let line =
            *self.lines.entry((file, at.line)).or_insert_with(|| push(&mut self.map.lines, line));
        let entry =
            abi::Site { line, start: at.range.start as u32, len: at.range.len() as u32, caller };
        *self.sites[site].insert(push(&mut self.map.sites, entry))
    }
}
