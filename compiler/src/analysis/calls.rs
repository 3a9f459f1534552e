//! Which function calls which, and where that leads in a circle.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use crate::ir::{Func, Program};

/// The direct calls of a program.
pub struct CallGraph {
    /// Callees come before their callers, except within a cycle.
    pub bottom_up: Vec<Func>,
    pub call_counts: SecondaryMap<Func, u32>,
    /// A function that is on a cycle shares this with the others that it can reach and return from.
    cycles: SecondaryMap<Func, PackedOption<Func>>,
}

impl CallGraph {
    /// Kosaraju's algorithm, with explicit stacks.
    pub fn new(program: &Program) -> Self {
        let (mut callees, mut callers) =
            (SecondaryMap::<_, Vec<Func>>::new(), SecondaryMap::<_, Vec<Func>>::new());
        for (caller, function) in program.live() {
            for inst in function.insts() {
                if let Some(callee) = inst.op.callee() {
                    callees[caller].push(callee);
                    callers[callee].push(caller);
                }
            }
        }

        let (mut bottom_up, mut seen) = (Vec::new(), SecondaryMap::<Func, bool>::new());
        for (root, _) in program.live() {
            let mut path: Vec<Func> =
                (!std::mem::replace(&mut seen[root], true)).then_some(root).into_iter().collect();
            while let Some(&func) = path.last() {
                match callees[func].pop() {
                    Some(callee) => {
                        path.extend((!std::mem::replace(&mut seen[callee], true)).then_some(callee))
                    }
                    None => bottom_up.extend(path.pop()),
                }
            }
        }

        let mut components = SecondaryMap::<Func, PackedOption<Func>>::new();
        let mut cycles = components.clone();
        for &root in bottom_up.iter().rev() {
            let mut pending = vec![root];
            while let Some(func) = pending.pop() {
                if components[func].is_none() {
                    components[func] = root.into();
                    pending.extend(&callers[func]);
                }
            }
        }
        let mut call_counts = SecondaryMap::new();
        for &func in &bottom_up {
            call_counts[func] = callers[func].len() as u32;
            if callers[func].iter().any(|&caller| components[caller] == components[func]) {
                cycles[func] = components[func];
            }
        }
        Self { bottom_up, call_counts, cycles }
    }

    pub fn is_recursive(&self, func: Func) -> bool {
        self.cycles[func].is_some()
    }

    /// Whether a call from one to the other can lead back to the caller.
    pub fn recurs(&self, caller: Func, callee: Func) -> bool {
        self.is_recursive(caller) && self.cycles[caller] == self.cycles[callee]
    }
}
