//! Moves a loop to a function that runs some of its iterations: from the one of a given number,
//! until the counter reaches a given bound.

use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexSet;

use super::legality::Plan;
use crate::analysis::{Counted, Recurrence};
use crate::ir::{
    Arithmetic, Block, Comparison, Func, Function, Inst, LoopShape, Op, Tag, Terminator, Type,
    Value, Values,
};
use crate::passes::scalar::simplify_cfg;

const ADD: Op = Op::Arithmetic(Arithmetic::Add);

/// Gives the function, which is to be `func`. It returns how many iterations are done by then, if
/// anything depends on that, and the sums.
pub fn outline(caller: &mut Function, plan: &Plan, func: Func) -> Function {
    let (header, &Counted { ref test, preheader, exit, .. }) = (plan.blocks[0], &plan.counted);
    let (params, own_insts) =
        (caller.blocks[header].params.clone(), caller.blocks[header].insts.len());
    let blocks = enclose(caller, plan);
    let (mut body, outer) = copy(caller, &blocks);
    body.name = format!("{}.loop", caller.name);
    body.shape = Some(LoopShape { outer: outer.len(), ..plan.shape });
    body.results = vec![Type::INT; 1 + plan.shape.sums];
    simplify_cfg(&mut body);

    let firsts = caller.blocks[preheader].terminator.args().to_vec();
    let Recurrence { start, step } = &test.recurrence;
    let counter = [start, &test.bound, step].map(|it| it.emit(caller, preheader));
    let results: Values = body.results.iter().map(|&ty| caller.types.push(ty)).collect();
    let args = counter.into_iter().chain(outer).collect();
    let run = Inst::new(Op::Parallel(func), args, results.clone(), None.into());
    caller.blocks[preheader].insts.push(run);

    // The header stays, to define its values for the code behind the loop.
    let mut sums = results[1..].iter();
    let last = |(variable, first): (&Option<Recurrence>, Value)| match variable {
        Some(variable) => after(caller, preheader, variable, results[0]),
        None => caller.append_unfolded(preheader, ADD, &[first, *sums.next().expect("it is one")]),
    };
    let lasts: Vec<Value> = plan.variables.iter().zip(firsts).map(last).collect();
    caller.jump(preheader, header, &lasts);
    caller.blocks[header].params = params;
    caller.blocks[header].insts.truncate(own_insts);
    caller.jump(header, exit, &[]);
    body
}

/// An induction variable after so many iterations.
fn after(function: &mut Function, block: Block, variable: &Recurrence, done: Value) -> Value {
    let [start, step] = [&variable.start, &variable.step].map(|it| it.emit(function, block));
    let way = function.append_unfolded(block, Op::Arithmetic(Arithmetic::Multiply), &[done, step]);
    function.append_unfolded(block, ADD, &[start, way])
}

/// Gives the loop an entry, a test and an exit of its own. Gives all its blocks, from that entry.
fn enclose(function: &mut Function, plan: &Plan) -> Vec<Block> {
    let (header, [entry, exit]) = (plan.blocks[0], [(); 2].map(|()| function.new_block()));
    let [done, bound] = [(); 2].map(|()| function.add_param(entry, Type::INT));
    let [zero, one] = [0, 1].map(|it| function.append_unfolded(entry, Op::Int(it), &[]));
    let first = |it: &Option<_>| it.as_ref().map_or(zero, |it| after(function, entry, it, done));
    let mut firsts: Vec<Value> = plan.variables.iter().map(first).collect();

    let params = function.blocks[header].params.clone();
    let sums = params.iter().zip(&plan.variables).filter(|(_, it)| it.is_none()).map(|it| *it.0);
    let mut results: Vec<Value> = [zero].into_iter().chain(sums).collect();
    // A sum starts from 0 here, so it is no longer the constant that it may have been.
    params.iter().for_each(|&param| function.types[param] = Type::INT);
    if plan.needs_count {
        results[0] = function.add_param(header, Type::INT);
        firsts.push(done);
        for &latch in &plan.latches {
            let next = function.append_unfolded(latch, ADD, &[results[0], one]);
            let args = [function.blocks[latch].terminator.args(), &[next]].concat();
            function.jump(latch, header, &args);
        }
    }
    function.jump(entry, header, &firsts);
    function.blocks[exit].terminator = Terminator::Return(results);

    let Counted { test, body, .. } = &plan.counted;
    let (operator, targets) = match test.comparison {
        Comparison::Less => (Arithmetic::Less, [*body, exit]),
        Comparison::LessOrEqual => (Arithmetic::LessOrEqual, [*body, exit]),
        Comparison::Greater => (Arithmetic::Greater, [*body, exit]),
        Comparison::GreaterOrEqual => (Arithmetic::GreaterOrEqual, [*body, exit]),
        Comparison::NotEqual => (Arithmetic::Equal, [exit, *body]),
    };
    let holds = function.append_unfolded(header, Op::Arithmetic(operator), &[test.counter, bound]);
    function.blocks[header].terminator = Terminator::Branch(holds, targets);
    [&[entry], &plan.blocks[..], &[exit]].concat()
}

/// Gives a function of these blocks, and the values that it takes from outside.
fn copy(caller: &Function, blocks: &[Block]) -> (Function, IndexSet<Value>) {
    let (mut body, mut taken) = (Function::default(), Vec::new());
    let (inside, blocks) = (caller.definitions_in(blocks), IndexSet::<&Block>::from_iter(blocks));
    let (mut names, mut outer) = (SecondaryMap::<Value, Option<Value>>::new(), IndexSet::new());
    let target = |block: Block| Block::new(blocks.get_index_of(&block).expect("it has one exit"));
    for &&block in &blocks {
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
                    taken.push(Inst::new(op, Values::new(), [name][..].into(), None.into()));
                }
                name
            })
        };
        let copy = caller.blocks[block].renamed(rename, target);
        body.blocks.push(copy);
    }
    body.blocks[Block::ENTRY].insts.splice(..0, taken);
    (body, outer)
}
