//! Loads the length of an array, and the address of its cells, in front of an inner loop that gets at them.
//!
//! It follows the reference counts. An array that is alive all through a loop is shared with any
//! operation there that would move its cells or change its length, so that works on a copy. It is legal
//! when:
//! - `invariant`: the array comes from outside the loop.

use rustc_hash::FxHashMap;

use crate::analysis::Flow;
use crate::ir::{Effects, Function, Op};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};

pub fn hoist_headers(function: &mut Function, _: &mut Limits) -> bool {
    let (flow, mut uses) = (Flow::new(function), Vec::new());
    for (each, preheader) in flow.loops.leaves() {
        // Across calls they would only be kept in memory of another kind.
        if function.insts_in(&each.blocks).any(|it| it.op.has(Effects::ALLOCATES | Effects::CALLS))
        {
            continue;
        }
        for (at, inst) in each.blocks.iter().flat_map(|&block| flow.insts_of(block)) {
            if matches!(inst.op, Op::Index | Op::LoadCell | Op::StoreCell(_) | Op::Fill { .. })
                && holds("hoist_headers/invariant", flow.is_invariant(each, inst.args[0]))
            {
                uses.push((at, preheader, inst.args[0]));
            }
        }
    }
    let mut unpacked = FxHashMap::default();
    for &(at, preheader, array) in &uses {
        let unpack = || function.append(preheader, Op::Unpack, &[array], None.into());
        let name = *unpacked.entry((preheader, array)).or_insert_with(unpack);
        function.blocks[at.block].insts[at.position].args[0] = name;
    }
    !uses.is_empty() && fired("hoist_headers/array")
}
