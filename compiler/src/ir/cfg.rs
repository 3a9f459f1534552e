//! Analyses of control flow and of calls. Those of a function need its blocks in reverse postorder.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

use super::{Block, Func, Function, Program, Users};

/// For each block, its predecessors in ascending order.
pub type Predecessors = SecondaryMap<Block, SmallVec<[Block; 2]>>;

pub fn predecessors(function: &Function) -> Predecessors {
    let mut predecessors = Predecessors::with_capacity(function.blocks.len());
    for (block, data) in &function.blocks {
        data.terminator.targets().iter().for_each(|&target| predecessors[target].push(block));
    }
    predecessors
}

/// The reachable blocks. The first target of a branch comes first, which keeps a loop together.
pub fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut seen = vec![false; function.blocks.len()];
    let mut order = Vec::new();
    let mut path = vec![(Block::ENTRY, function.blocks[Block::ENTRY].terminator.targets())];
    while let Some((block, targets)) = path.last_mut() {
        match targets.split_off_last() {
            Some(&next) if std::mem::replace(&mut seen[next.index()], true) => {}
            Some(&next) => path.push((next, function.blocks[next].terminator.targets())),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

pub struct Dominators {
    parents: Vec<Block>,
    /// The blocks in preorder of the tree. Each block's range in it is what the block dominates.
    pub preorder: Vec<Block>,
    ranges: Vec<std::ops::Range<usize>>,
}

impl Dominators {
    /// The source has no `goto`, so back edges never matter and one pass is enough.
    pub fn new(function: &Function, predecessors: &Predecessors) -> Self {
        let count = function.blocks.len();
        let mut parents = vec![Block::ENTRY; count];
        for block in function.blocks.keys().skip(1) {
            // From the last one back, so that the end of a long ladder is climbed just once.
            let forward = predecessors[block].iter().rev().copied().filter(|&from| from < block);
            let common = forward.reduce(|mut a, mut b| {
                while a != b {
                    if a > b { a = parents[a.index()] } else { b = parents[b.index()] }
                }
                a
            });
            parents[block.index()] = common.expect("the block is reachable");
        }

        let mut sizes = vec![1; count];
        (1..count).rev().for_each(|block| sizes[parents[block].index()] += sizes[block]);
        let (mut preorder, mut ranges) = (vec![Block::ENTRY; count], vec![0..count; count]);
        let mut next_child = vec![1; count];
        for block in 1..count {
            let start = next_child[parents[block].index()];
            next_child[parents[block].index()] += sizes[block];
            next_child[block] = start + 1;
            preorder[start] = Block::new(block);
            ranges[block] = start..start + sizes[block];
        }
        Self { parents, preorder, ranges }
    }

    /// The entry is its own parent.
    pub fn parent(&self, block: Block) -> Block {
        self.parents[block.index()]
    }

    /// Every block dominates itself.
    pub fn dominates(&self, above: Block, below: Block) -> bool {
        self.ranges[above.index()].contains(&self.ranges[below.index()].start)
    }
}

/// A function, with what the passes over its loops ask about it.
pub struct Flow<'a> {
    pub function: &'a Function,
    pub predecessors: Predecessors,
    pub dominators: Dominators,
    pub users: Users,
}

impl<'a> Flow<'a> {
    pub fn new(function: &'a Function, predecessors: Predecessors) -> Self {
        let dominators = Dominators::new(function, &predecessors);
        Self { function, predecessors, dominators, users: function.users() }
    }
}

pub struct Loop {
    pub header: Block,
    /// The one block outside the loop that jumps to the header, if there is just one.
    pub preheader: Option<Block>,
    /// The blocks that are in this loop and in no loop inside it, in order.
    pub blocks: Vec<Block>,
    pub parent: Option<usize>,
    pub innermost: bool,
}

pub struct Loops {
    /// A loop comes before the loop around it.
    pub all: Vec<Loop>,
    innermost: SecondaryMap<Block, Option<usize>>,
}

impl Loops {
    pub fn new(function: &Function, predecessors: &Predecessors) -> Self {
        let mut loops = Self { all: Vec::new(), innermost: SecondaryMap::new() };
        for header in function.blocks.keys().rev() {
            let (entries, latches) = predecessors[header]
                .split_at(predecessors[header].partition_point(|&from| from < header));
            if latches.is_empty() {
                continue;
            }
            let id = loops.all.len();
            let (mut blocks, mut innermost, mut pending) = (vec![header], true, latches.to_vec());
            loops.innermost[header] = Some(id);
            while let Some(block) = pending.pop() {
                let outermost = loops.around(block).last();
                match outermost {
                    None => {
                        loops.innermost[block] = Some(id);
                        blocks.push(block);
                        pending.extend(&predecessors[block]);
                    }
                    Some(inner) if inner != id => {
                        (loops.all[inner].parent, innermost) = (Some(id), false);
                        pending.extend(&predecessors[loops.all[inner].header]);
                    }
                    Some(_) => {}
                }
            }
            blocks.sort_unstable();
            let preheader = (entries.len() == 1).then(|| entries[0]);
            loops.all.push(Loop { header, preheader, blocks, parent: None, innermost });
        }
        loops
    }

    pub fn of(function: &Function) -> Self {
        Self::new(function, &predecessors(function))
    }

    /// The loops that a block is in, innermost first.
    pub fn around(&self, block: Block) -> impl Iterator<Item = usize> {
        std::iter::successors(self.innermost[block], |&id| self.all.get(id)?.parent)
    }

    pub fn repeats(&self, block: Block) -> bool {
        self.innermost[block].is_some()
    }
}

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
