//! Moves a loop to a function that runs it from one value of its counter up to a bound.

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexSet;

use super::legality::Plan;
use crate::ir::{
    Arithmetic, Block, Func, Function, Inst, Op, Tag, Terminator, Type, Value, Values,
};
use crate::passes::scalar::simplify_cfg;

/// Gives the function, which is to be `func`. It returns the counter's last value, and the sums.
pub fn outline(caller: &mut Function, plan: &Plan, func: Func) -> Function {
    let (mut body, outer) = copy(caller, plan);
    body.name = format!("{}.loop", caller.name);
    body.shape = Some(thac_runtime::abi::LoopShape { outer: outer.len(), ..plan.shape });
    simplify_cfg(&mut body);

    // The header stays, to define its parameters for the code behind the loop.
    let (header, before) = (plan.blocks[0], plan.preheader);
    let exit = caller.blocks[header].terminator.targets()[1];
    let mut values = caller.blocks[before].terminator.args().to_vec();
    let mut fixed = |value: Value| match caller.types[value].constant() {
        Some(constant) => caller.append(before, Op::Int(constant), &[], None.into()),
        None => value,
    };
    let (bound, mut step) = (fixed(plan.counter.bound), fixed(plan.counter.step.0));
    if plan.counter.step.1 {
        let zero = caller.append(before, Op::Int(0), &[], None.into());
        step =
            caller.append(before, Op::Arithmetic(Arithmetic::Subtract), &[zero, step], None.into());
    }
    let start = values.remove(plan.counter.position);
    let args = [start, bound, step].into_iter().chain(outer).collect();
    let results: Values = body.results.iter().map(|&ty| caller.types.push(ty)).collect();
    let run = Inst::new(Op::Parallel(func), args, results.clone(), None.into());
    caller.blocks[before].insts.push(run);
    for (value, &sum) in values.iter_mut().zip(&results[1..]) {
        *value =
            caller.append(before, Op::Arithmetic(Arithmetic::Add), &[*value, sum], None.into());
    }
    values.insert(plan.counter.position, results[0]);
    caller.jump(before, header, &values);
    caller.blocks[header].insts.clear();
    caller.jump(header, exit, &[]);
    body
}

/// Gives the function, and the values that it takes from outside.
fn copy(caller: &Function, plan: &Plan) -> (Function, IndexSet<Value>) {
    let mut body = Function::default();
    let (entry, exit) = (body.new_block(), body.new_block());
    let [start, bound] = [(); 2].map(|()| body.add_param(entry, Type::INT));
    let inside = caller.definitions_in(&plan.blocks);
    let (mut names, mut outer) = (SecondaryMap::<Value, Option<Value>>::new(), IndexSet::new());
    let target =
        |block: Block| plan.blocks.binary_search(&block).map_or(exit, |at| Block::new(at + 2));

    for &block in &plan.blocks {
        let rename = |value: Value| {
            *names[value].get_or_insert_with(|| {
                let ty = caller.types[value];
                let name = body.types.push(ty);
                if !inside.contains(&value) {
                    let op = match (ty.constant(), ty.is(Tag::Nil)) {
                        (Some(constant), _) => Op::Int(constant),
                        (_, true) => Op::Unit(Tag::Nil),
                        _ => Op::Outer(outer.insert_full(value).0 as u32),
                    };
                    let inst = Inst::new(op, Values::new(), [name][..].into(), None.into());
                    body.blocks[entry].insts.push(inst);
                }
                name
            })
        };
        let copy = caller.blocks[block].renamed(rename, target);
        body.blocks.push(copy);
    }

    let header = target(plan.blocks[0]);
    let data = &mut body.blocks[header];
    let condition = data.terminator.args()[0];
    let test =
        data.insts.iter_mut().find(|inst| inst.results[..] == [condition]).expect("it is counted");
    let counter = data.params[plan.counter.position];
    test.args.iter_mut().filter(|arg| **arg != counter).for_each(|arg| *arg = bound);

    let mut results = data.params.clone();
    let zero = body.append(entry, Op::Int(0), &[], None.into());
    let args: Vec<_> = results.iter().map(|&it| if it == counter { start } else { zero }).collect();
    body.jump(entry, header, &args);
    // A sum starts from 0 here, so it is no longer the constant that it may have been.
    results.iter().for_each(|&param| body.types[param] = Type::INT);
    results[..=plan.counter.position].rotate_right(1);
    body.results = vec![Type::INT; results.len()];
    body.blocks[exit].terminator = Terminator::Return(results);
    (body, outer)
}
