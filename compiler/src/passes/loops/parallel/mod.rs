//! Makes a function of each outermost loop whose iterations are independent, so that the runtime can
//! share them out among threads and shards. It says of the others why they are serial.
//!
//! It runs after the last inference, and leaves all types as they are.

mod legality;
mod outline;
mod reductions;

use cranelift_entity::EntityRef;

use crate::analysis::{CallEffects, CallGraph, Flow, Loop};
use crate::ir::{Func, Function, Op, Program, Remark, Serial, Site};
use crate::passes::probe::fired;
use crate::passes::scalar::simplify_cfg;
use legality::{Legality, Plan};

pub fn parallel(program: &mut Program) -> bool {
    let (effects, calls) = (CallEffects::new(program), CallGraph::new(program));
    let mut bodies = Vec::new();
    let thresholds = program.variation.thresholds;
    let first_body = program.functions.len();
    for (func, function) in &mut program.functions {
        if function.blocks.len() <= 1 || function.size() > thresholds.huge_function {
            continue;
        }
        let (is_main, is_recursive) = (func == Func::MAIN, calls.is_recursive(func));
        let (flow, effects) = (Flow::new(function), &effects);
        let legality = Legality { flow, effects, thresholds, is_main, is_recursive };
        let mut chooser =
            Chooser { legality: &legality, plans: Vec::new(), remarks: &mut program.remarks };
        for each in legality.flow.loops.all.iter().rev().filter(|each| each.parent.is_none()) {
            chooser.choose(each, true);
        }
        let plans = chooser.plans;
        let any = !plans.is_empty();
        for plan in plans {
            plan.note_features();
            let body = Func::new(first_body + bodies.len());
            bodies.push(outline::outline(function, &plan, body));
        }
        if any {
            simplify_cfg(function);
        }
    }
    let changed = !bodies.is_empty() && fired("parallel/outline");
    bodies.into_iter().for_each(|body| _ = program.functions.push(body));
    changed
}

struct Chooser<'a> {
    legality: &'a Legality<'a>,
    plans: Vec<Plan>,
    remarks: &'a mut Vec<Remark>,
}

impl Chooser<'_> {
    /// Tries a loop, and those inside it. Only the outermost are worth a remark if serial.
    fn choose(&mut self, each: &Loop, is_outermost: bool) {
        let Legality { flow, thresholds, .. } = self.legality;
        let inner = each.children.iter().map(|&id| &flow.loops.all[id]);
        // This is the loop that `versioning` has left for rare iterations, and no loop of the source.
        if flow.function.blocks[each.header].insts.iter().any(|inst| inst.op == Op::Pin) {
            return inner.for_each(|inner| self.choose(inner, is_outermost));
        }
        let (plan, before) = (self.legality.plan(each), self.plans.len());
        let is_few = |trips| trips < thresholds.few_iterations as u64;
        if plan.as_ref().map_or(true, |plan| plan.counted.test.trips().is_some_and(is_few)) {
            inner.for_each(|inner| self.choose(inner, false));
        }
        let is_divisible = plan.as_ref().is_ok_and(|plan| plan.shape.is_divisible);
        let serial = match plan {
            Ok(_) if self.plans.len() > before => Some((Serial::Few, None)),
            Ok(plan) => {
                let only_nodes = plan.shape.is_skippable && plan.is_cheap;
                self.plans.push(plan);
                only_nodes.then_some((Serial::Cheap, None))
            }
            Err(why) => Some(why),
        };
        let site = site_of(flow.function, each).filter(|_| is_outermost || serial.is_none());
        self.remarks.extend(site.map(|site| Remark { site, serial, is_divisible }));
    }
}

/// That of its test, or else of whatever comes first in it.
fn site_of(function: &Function, each: &Loop) -> Option<Site> {
    let test = function.blocks[each.header].insts.iter().rev();
    test.chain(function.insts_in(&each.blocks)).find_map(|inst| inst.site.expand())
}
