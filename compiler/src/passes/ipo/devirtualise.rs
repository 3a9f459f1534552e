//! Turns a `with` on one of a few known modules into direct calls, behind tests if there are
//! several.
//!
//! The closure's type lists every module that can arrive, and `ExpectArity` has left only those
//! that take these arguments. One without an entry has no closure. It is legal when:
//! - `tested`: each module but the last is tested for.

use crate::ir::{Block, Function, Inst, Module, ModuleData, Op, Program, Tag, Type, Values, View};
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

pub fn devirtualise(program: &mut Program) -> bool {
    let mut changed = false;
    for function in program.functions.values_mut() {
        let known = |function: &Function, inst: &Inst| match inst.view() {
            View::Instantiate { names, closure, .. } => {
                Some((names, function.types[closure].modules()?))
            }
            _ => None,
        };
        if !function.insts().any(|inst| known(function, inst).is_some()) {
            continue;
        }
        for block in function.blocks.keys() {
            function.expand(block, |function, block, inst| {
                let Some((names, modules)) = known(function, &inst) else {
                    return function.keep(block, inst);
                };
                let targets = modules.map(|module| (module, &program.modules[module]));
                dispatch(function, block, &inst, &program.names[names], targets)
            });
        }
        simplify_cfg(function);
        changed = true;
    }
    changed
}

/// Gives the block in which the calls meet again.
fn dispatch<'a>(
    function: &mut Function,
    mut block: Block,
    inst: &Inst,
    names: &[u32],
    targets: impl Iterator<Item = (Module, &'a ModuleData)>,
) -> Block {
    let View::Instantiate { closure, arguments, .. } = inst.view() else { unreachable!() };
    let after = function.new_block();
    function.blocks[after].params = inst.results.to_vec();
    let mut targets =
        targets.filter_map(|(module, data)| Some((module, data.entry?, data))).peekable();
    while let Some((module, entry, data)) = targets.next() {
        let mut arm = block;
        let is_last = holds("devirtualise/tested", targets.peek().is_none());
        if is_last {
            fired("devirtualise/call");
        } else {
            fired("devirtualise/test");
            let is_this = function.append(block, Op::IsModule(module), &[closure], None.into());
            [arm, block] = function.branch(block, is_this);
        }
        let closure = match function.types[closure] == Type::module(module) {
            true => closure,
            false => function.append(arm, Op::AssumeModule(module), &[closure], None.into()),
        };

        // Until the next inference, a member has the type of the name that it answers to.
        let results: Values = data.members.iter().map(|_| function.types.push(Type::ANY)).collect();
        let args = [&[closure], arguments].concat().into();
        let call = Inst::new(Op::Call(entry), args, results.clone(), inst.site);
        function.blocks[arm].insts.push(call);
        let answer = |(name, &asked)| match data.members.get_index_of(name) {
            Some(position) => {
                function.types[results[position]] = function.types[asked];
                results[position]
            }
            None => function.append(arm, Op::Unit(Tag::Absent), &[], None.into()),
        };
        let answers: Values = names.iter().zip(&inst.results).map(answer).collect();
        function.jump(arm, after, &answers);
    }
    after
}
