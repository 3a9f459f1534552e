//! Recursive inlining: copies a small module that instantiates itself into itself, once, which halves its calls.
//!
//! It is inlining, and legal for the same reason.

use super::inline::{size_as_callee, splice};
use crate::ir::{Op, Program};
use crate::passes::Limits;
use crate::passes::probe::fired;
use crate::passes::scalar::simplify_cfg;

/// The most that a function grows by taking in itself.
const MOST_GROWTH: usize = 80;

pub fn inline_recursion(program: &mut Program, limits: &mut Limits) -> bool {
    let mut changed = false;
    for (func, function) in &mut program.functions {
        let growth = function.insts().filter(|inst| inst.op == Op::Call(func)).count()
            * size_as_callee(function);
        if (1..=MOST_GROWTH).contains(&growth) && limits.spend(growth) {
            let original = function.clone();
            for block in original.blocks.keys() {
                function.expand(block, |function, block, inst| match inst.op == Op::Call(func) {
                    true => splice(function, block, inst, &original, &mut program.sites),
                    false => function.keep(block, inst),
                });
            }
            simplify_cfg(function);
            changed = fired("inline_recursion/recursion");
        }
    }
    changed
}
