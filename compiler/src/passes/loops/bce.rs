//! Bounds-check elimination: marks the range checks that cannot fail, so that no code is made for
//! them, and drops the assertions that cannot.
//!
//! It asks [`Ranges`], which must prove that:
//! - `natural`, `below-the-length`: the index is not negative, and is less than the length.
//! - `assertion-holds`: the asserted integer is not 0.

use crate::analysis::{Flow, Linear, Point, Ranges};
use crate::ir::{Function, Inst, Op, View};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};

pub fn bce(function: &mut Function, _: &mut Limits) -> bool {
    if !function.insts().any(|inst| inst.range_check().is_some() || is_assertion(inst)) {
        return false;
    }
    let flow = Flow::new(function);
    let ranges = Ranges::new(&flow);
    let passes = |(at, inst): &(Point, &Inst)| match (inst.range_check(), inst.view()) {
        (Some((index, length)), _) => {
            let [index, length] = [index, length].map(|it| ranges.sum(it));
            holds("bce/natural", ranges.proves(*at, &Linear::default(), 0, &index))
                && holds("bce/below-the-length", ranges.proves(*at, &index, 1, &length))
                && fired("bce/index")
        }
        (_, View::Assert { value, .. }) => {
            holds("bce/assertion-holds", ranges.proves_true(*at, value)) && fired("bce/assertion")
        }
        _ => false,
    };
    let proven: Vec<Point> = flow.insts().filter(passes).map(|(at, _)| at).collect();
    proven.iter().for_each(|at| function.blocks[at.block].insts[at.position].is_proven = true);
    for data in function.blocks.values_mut() {
        data.insts.retain(|inst| !(inst.is_proven && is_assertion(inst)));
    }
    !proven.is_empty()
}

fn is_assertion(inst: &Inst) -> bool {
    matches!(inst.op, Op::Assert { .. })
}
