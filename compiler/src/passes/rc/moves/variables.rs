//! Takes a variable's value away early. That is legal when, up to the real store:
//! - `not-read`, `not-read-by-calls`: nothing reads the variable, nor may a call.
//! - `same-box`: a store that ends another path is to the same box.

use cranelift_entity::PrimaryMap;

use super::paths::{Meeting, Paths};
use crate::analysis::{Access, CallEffects, Point};
use crate::ir::{Function, Inst, Op, Tag, Type, Variable, VariableData, View};
use crate::passes::probe::{fired, holds};

type Variables = PrimaryMap<Variable, VariableData>;

/// Gives each store that is to have an early twin, with the place for that.
pub fn plan(paths: &Paths, effects: &CallEffects, variables: &Variables) -> Vec<(Point, Inst)> {
    let early = |(point, store): (Point, &Inst)| {
        let View::Store { place, vacant: false, boxed, .. } = store.view() else { return None };
        let variable = place.variable();
        if !variables[variable].ty.tags().has(Tag::Array) || !paths.may_repeat(point) {
            return None;
        }
        let read = Access::Read(variable);
        let meet = |inst: &Inst| {
            let is_needed = !holds("moves/not-read", Access::of(inst.op) != Some(read))
                || !holds("moves/not-read-by-calls", !effects.by_call(inst.op, read))
                || boxed.iter().any(|it| inst.results.contains(it))
                // It ends a `Take`, whose box may be this one by another name.
                || matches!(inst.op, Op::Store { place, vacant: true } if place.variable() == variable);
            let overwrites = inst.op.stored() == Some(variable)
                && holds("moves/same-box", inst.boxed() == store.boxed());
            match (is_needed, overwrites) {
                (true, _) => Meeting::Needs,
                (_, true) => Meeting::Overwrites,
                _ => Meeting::Nothing,
            }
        };
        let point = paths.earliest(point, meet)?;
        // The box may be a parameter of a block on the way.
        store.boxed().is_none_or(|it| paths.flow.has(it, point)).then(|| (point, store.clone()))
    };
    paths.flow.insts().filter_map(early).collect()
}

pub fn apply(
    function: &mut Function,
    plan: Vec<(Point, Inst)>,
    variables: &mut Variables,
) -> Vec<(Point, Inst)> {
    let mut added = Vec::new();
    for (point, store) in plan {
        fired("moves/variable");
        let ty = &mut variables[store.op.stored().expect("it is a store")].ty;
        *ty = ty.join(Type::plain(Tag::Unset));
        let unset = function.inst(Op::Unit(Tag::Unset), &[], None.into());
        let args: Vec<_> = store.boxed().into_iter().chain([unset.result()]).collect();
        added.extend([(point, unset), (point, Inst::effect(store.op, &args, None.into()))]);
    }
    added
}
