//! Copies a small module that instantiates itself into itself, once, which halves its calls.
//!
//! It is inlining, and legal for the same reason.

use super::Limits;
use super::inline::{size_as_callee, splice};
use super::probe::fired;
use super::simplify_cfg::simplify_cfg;
use crate::ir::{Op, Program};

/// The most that a function grows by taking in itself.
const MOST_GROWTH: usize = 80;

pub fn unroll(program: &mut Program, limits: &mut Limits) -> bool {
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
            changed = fired("unroll/recursion");
        }
    }
    changed
}
