//! Gives a function a copy for each combination of argument types that it is called with, so that
//! one caller's types and modules do not blur another's.
//!
//! A copy starts with the original's types, which hold for all of its callers, so this is always
//! legal. The next inference tells the two apart.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::ir::{Func, Op, Program, Type};
use crate::passes::Limits;
use crate::passes::probe::fired;

const LARGEST: usize = 1500;

pub fn specialise(program: &mut Program, limits: &mut Limits) -> bool {
    // For each function, the argument types of each version. The first version is the original.
    let mut versions = SecondaryMap::<Func, Vec<(Vec<Type>, Func)>>::new();
    let mut sizes = SecondaryMap::<Func, usize>::new();
    program.live().for_each(|(func, function)| sizes[func] = function.size());
    let mut copies = Vec::new();
    let first_copy = program.functions.len();

    for (caller, function) in &mut program.functions {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            let Op::Call(callee) = inst.op else { continue };
            if callee == caller {
                continue;
            }
            let types: Vec<Type> =
                inst.args.iter().map(|&arg| function.types[arg].widen()).collect();
            let known = &mut versions[callee];
            if let Some(&(_, version)) = known.iter().find(|(theirs, _)| *theirs == types) {
                inst.op = Op::Call(version);
            } else if known.is_empty() {
                known.push((types, callee));
            } else if known.len() <= limits.thresholds.specialised_copies
                && sizes[callee] <= LARGEST
                && limits.spend(sizes[callee])
            {
                let copy = Func::new(first_copy + copies.len());
                copies.push(callee);
                fired("specialise/copy");
                known.push((types, copy));
                inst.op = Op::Call(copy);
            }
        }
    }

    for &original in &copies {
        let (mut function, copy) =
            (program.functions[original].clone(), program.functions.next_key());
        let insts = function.blocks.values_mut().flat_map(|block| &mut block.insts);
        insts
            .filter(|inst| inst.op == Op::Call(original))
            .for_each(|inst| inst.op = Op::Call(copy));
        program.functions.push(function);
    }
    !copies.is_empty()
}
