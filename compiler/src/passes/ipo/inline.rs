//! Copies modules into the `with` statements that instantiate them, callees first, within a budget.
//!
//! A copy does what the call did, and keeps the call's site for messages. It is legal when:
//! - `not-recursive`: the callee cannot lead back to itself, so it is whole and finished.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, Loops};
use crate::ir::{Block, Func, Function, Inst, Op, Program, Site, SiteData, Terminator, Value};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

pub fn inline(program: &mut Program, limits: &mut Limits) -> bool {
    let thresholds = limits.thresholds;
    let (graph, entries) = (CallGraph::new(program), program.entries());
    let mut sizes = SecondaryMap::<Func, usize>::new();
    let mut changed = false;
    for &caller in &graph.bottom_up {
        sizes[caller] = size_as_callee(&program.functions[caller]);
        if !program.functions[caller].insts().any(|inst| inst.op.is_call()) {
            continue;
        }
        let mut function = std::mem::take(&mut program.functions[caller]);
        let mut size = function.size();
        let (loops, blocks) = (Loops::of(&function), function.blocks.len());
        for block in function.blocks.keys() {
            let mut wanted = |callee: Func| {
                let limit = match (
                    loops.repeats(block),
                    graph.call_counts[callee] == 1 && !entries[callee],
                ) {
                    (false, _) if size > thresholds.full_caller => 0,
                    (_, true) => thresholds.inlined_at_only_call,
                    (true, false) => thresholds.inlined_in_loop,
                    (false, false) => thresholds.inlined_anywhere,
                };
                let fits = holds("inline/not-recursive", !graph.is_recursive(callee))
                    && sizes[callee] <= limit
                    && size < thresholds.huge_function;
                let wanted = fits && limits.spend(sizes[callee]);
                size += if wanted { sizes[callee] } else { 0 };
                wanted
            };
            function.expand(block, |function, block, inst| match inst.op {
                Op::Call(callee) if wanted(callee) => {
                    fired("inline/call");
                    splice(function, block, inst, &program.functions[callee], &mut program.sites)
                }
                _ => function.keep(block, inst),
            });
        }
        if function.blocks.len() > blocks {
            simplify_cfg(&mut function);
            changed = true;
        }
        sizes[caller] = size_as_callee(&function);
        program.functions[caller] = function;
    }
    changed
}

/// Two calls that are under way at once must not come to share their locals.
pub fn size_as_callee(function: &Function) -> usize {
    if function.locals().next().is_some() { u32::MAX as usize } else { function.size() }
}

/// Puts a copy of the callee behind `block`, and gives the block in which the caller goes on.
pub fn splice(
    function: &mut Function,
    block: Block,
    call: Inst,
    callee: &Function,
    sites: &mut PrimaryMap<Site, SiteData>,
) -> Block {
    let after = function.new_block();
    let target = |block: Block| Block::new(after.index() + 1 + block.index());
    let mut values = SecondaryMap::<Value, Option<Value>>::new();
    let mut moved = FxHashMap::default();
    for data in callee.blocks.values() {
        let rename = |value| {
            *values[value].get_or_insert_with(|| {
                let copy = function.types.push(callee.types[value]);
                callee.names[value].expand().inspect(|&name| function.names[copy] = name.into());
                copy
            })
        };
        let mut copy = data.renamed(rename, target);
        for inst in &mut copy.insts {
            inst.site = inst
                .site
                .map(|site| called_from(site, call.site.expand(), sites, &mut moved))
                .into();
        }
        if let Terminator::Return(results) = copy.terminator {
            copy.terminator = Terminator::Jump(after, results);
        }
        function.blocks.push(copy);
    }
    function.jump(block, target(Block::ENTRY), &call.args);
    function.blocks[after].params = call.results.to_vec();
    after
}

/// The same site, with `with` at the outer end of its chain.
fn called_from(
    site: Site,
    with: Option<Site>,
    sites: &mut PrimaryMap<Site, SiteData>,
    moved: &mut FxHashMap<Site, Site>,
) -> Site {
    if let Some(&known) = moved.get(&site) {
        return known;
    }
    let data = sites[site];
    let caller = data.caller.map_or(with, |caller| Some(called_from(caller, with, sites, moved)));
    *moved.entry(site).or_insert(sites.push(SiteData { caller, ..data }))
}
