//! Keeps only the check of an `Index` whose cell nothing uses, as `push` leaves one. Reading a row just to
//! let go of it would touch its count, and miss the cache.
//!
//! It is legal when:
//! - `unused`: the cell has no use.

use crate::ir::{Function, Op, View};
use crate::passes::probe::{fired, holds};

pub fn unread(function: &mut Function) -> bool {
    let (uses, mut changed) = (function.use_counts(), false);
    for block in function.blocks.keys() {
        function.expand(block, |function, block, mut inst| {
            if let View::Index { array, index } = inst.view()
                && holds("unread/unused", uses[inst.result()] == 0)
            {
                let length = function.append(block, Op::Len, &[array], None.into());
                inst = function.inst(Op::InRange, &[index, length], inst.site);
                changed = fired("unread/cell");
            }
            function.keep(block, inst)
        });
    }
    changed
}
