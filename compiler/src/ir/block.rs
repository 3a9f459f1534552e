//! Basic blocks, their instructions and their terminators.

use cranelift_entity::packed_option::PackedOption;

use super::table::Operand;
use super::{Block, Op, Place, Site, Value, Values, View};

#[derive(Clone, Default)]
pub struct BlockData {
    pub params: Vec<Value>,
    pub insts: Vec<Inst>,
    pub terminator: Terminator,
}

#[derive(Clone)]
pub struct Inst {
    pub op: Op,
    pub args: Values,
    pub results: Values,
    pub site: PackedOption<Site>,
    /// Whether its range check is known to pass, where it stands now.
    pub is_proven: bool,
}

#[derive(Clone, Default)]
pub enum Terminator {
    Jump(Block, Vec<Value>),
    /// To the first block unless the integer is 0. Neither block has parameters or another
    /// predecessor, so there is always a place for code that belongs to one edge.
    Branch(Value, [Block; 2]),
    Return(Vec<Value>),
    #[default]
    Unreachable,
}

impl Inst {
    pub fn new(op: Op, args: Values, results: Values, site: PackedOption<Site>) -> Self {
        Self { op, args, results, site, is_proven: false }
    }

    /// An instruction without a result.
    pub fn effect(op: Op, args: &[Value], site: PackedOption<Site>) -> Self {
        Self::new(op, args.into(), Values::new(), site)
    }

    #[inline]
    pub fn view(&self) -> View<'_, Value> {
        self.op.view(&self.args)
    }

    /// Each operand, with what the operation asks of it.
    pub fn operands(&self) -> impl Iterator<Item = (Value, Operand)> {
        self.args.iter().enumerate().map(|(position, &arg)| (arg, self.op.operand(position)))
    }

    /// Its only result.
    pub fn result(&self) -> Value {
        let [result] = self.results[..] else { unreachable!("{:?} gives one result", self.op) };
        result
    }

    /// The box of the variable that it reads or writes, if that is in one.
    pub fn boxed(&self) -> Option<Value> {
        self.args.first().copied().filter(|_| matches!(self.op.place(), Some(Place::Boxed(_))))
    }

    /// The index that it checks, and the array or the length that it checks it against.
    pub fn range_check(&self) -> Option<(Value, Value)> {
        let (View::Index { array: length, index }
        | View::LoadCell { row: length, index }
        | View::StoreCell { row: length, index, .. }
        | View::InRange { index, length }) = self.view()
        else {
            return None;
        };
        Some((index, length))
    }

    /// The value that it gives back under a narrower type, if that is what it does.
    pub fn narrowed(&self) -> Option<Value> {
        self.args.first().copied().filter(|_| self.op.narrows())
    }
}

impl BlockData {
    pub fn size(&self) -> usize {
        1 + self.insts.iter().filter(|inst| !inst.op.is_constant()).count()
    }

    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().chain(self.insts.iter().flat_map(|inst| &inst.results)).copied()
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.terminator.args()).copied()
    }

    pub fn uses_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).chain(self.terminator.args_mut())
    }

    /// A copy for another place, with its values, both used and defined, and its targets renamed.
    pub fn renamed(
        &self,
        mut value: impl FnMut(Value) -> Value,
        target: impl Fn(Block) -> Block,
    ) -> Self {
        let mut copy = self.clone();
        copy.uses_mut().for_each(|used| *used = value(*used));
        let results = copy.insts.iter_mut().flat_map(|inst| &mut inst.results);
        copy.params.iter_mut().chain(results).for_each(|defined| *defined = value(*defined));
        copy.terminator.targets_mut().iter_mut().for_each(|block| *block = target(*block));
        copy
    }
}

impl Terminator {
    pub fn args(&self) -> &[Value] {
        match self {
            Self::Jump(_, args) | Self::Return(args) => args,
            Self::Branch(condition, _) => std::slice::from_ref(condition),
            Self::Unreachable => &[],
        }
    }

    pub fn args_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Jump(_, args) | Self::Return(args) => args,
            Self::Branch(condition, _) => std::slice::from_mut(condition),
            Self::Unreachable => &mut [],
        }
    }

    pub fn targets(&self) -> &[Block] {
        match self {
            Self::Jump(target, _) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            Self::Return(_) | Self::Unreachable => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [Block] {
        match self {
            Self::Jump(target, _) => std::slice::from_mut(target),
            Self::Branch(_, targets) => targets,
            Self::Return(_) | Self::Unreachable => &mut [],
        }
    }
}
