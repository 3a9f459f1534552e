//! The intermediate representation: SSA with block parameters, and a [`Type`] on every value.
//!
//! A check that fails ends the process, so checks are plain instructions and not control flow.
//! Reference counts are implicit until the last pass, which writes them out.

mod arithmetic;
mod block;
pub mod cfg;
mod display;
mod op;
mod remark;
mod substitution;
mod table;
mod types;
mod typing;
pub mod verify;

pub use arithmetic::Arithmetic;
pub use block::{BlockData, Inst, Terminator};
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use indexmap::IndexSet;
pub use op::{Op, Place, Side, View};
pub use remark::{Remark, Serial};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;
pub use substitution::Substitution;
pub use table::{Effects, Gives};
pub use thac_runtime::abi::{
    Comparison, Constant, Description, Failure, Index, Indices, Iterations, LoopShape, Tag, Tags,
};
pub use types::Type;

use crate::source::Span;
use crate::variation::Variation;

macro_rules! entities {
    ($($(#[$doc:meta])* $name:ident = $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}

entities! {
    Value = "v";
    Block = "b";
    Func = "f";
    /// One `mod` in the text. A closure is one evaluation of it.
    Module = "m";
    /// A variable in memory. Boxes that may stand in for each other are one.
    Variable = "var";
    /// A place in the source, as reached through some chain of inlined `with` statements.
    Site = "site";
    /// The names that a `with` body wants from a module that is not known.
    Names = "names";
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Default)]
pub struct Program {
    pub functions: PrimaryMap<Func, Function>,
    pub modules: PrimaryMap<Module, ModuleData>,
    pub variables: PrimaryMap<Variable, VariableData>,
    pub sites: PrimaryMap<Site, SiteData>,
    /// Names are the numbers that [`ModuleData::members`] uses.
    pub names: PrimaryMap<Names, Vec<u32>>,
    pub parameters: Vec<Parameter>,
    /// The constant lists, each with its type.
    pub constants: Vec<(Vec<Constant>, Type)>,
    pub description: Description,
    pub remarks: Vec<Remark>,
    pub variation: Variation,
    /// Whether the reference counts have been written out.
    pub counted: bool,
}

#[derive(Clone)]
pub struct ModuleData {
    pub name: String,
    pub span: Span,
    pub arity: usize,
    /// The name of each result of `entry`.
    pub members: IndexSet<u32, FxBuildHasher>,
    /// What [`Op::Instantiate`] calls, for as long as one may. It takes the closure and then
    /// the arguments, and its signature is left alone.
    pub entry: Option<Func>,
}

#[derive(Clone)]
pub struct VariableData {
    pub name: Box<str>,
    /// Everything that is ever stored in it.
    pub ty: Type,
}

#[derive(Clone, Copy)]
pub struct SiteData {
    pub span: Span,
    /// The innermost module around it in the text.
    pub module: PackedOption<Module>,
    pub caller: Option<Site>,
    /// Whether the code is for just one of the variables that a name may turn out to mean.
    pub tentative: bool,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: String,
    pub default: String,
    pub help: String,
}

/// A function without blocks has been removed.
#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    /// The module whose body it is.
    pub module: Option<Module>,
    /// Between passes they are in reverse postorder, and all are reachable.
    pub blocks: PrimaryMap<Block, BlockData>,
    pub types: PrimaryMap<Value, Type>,
    pub results: Vec<Type>,
    /// For a parameter that stands for a variable, that variable.
    pub names: SecondaryMap<Value, PackedOption<Variable>>,
    /// For the function of a parallel loop, which takes how many iterations to skip, and a bound.
    pub shape: Option<LoopShape>,
}

impl Func {
    /// The top level of every file, in order.
    pub const MAIN: Self = Self(0);
}

impl Variable {
    /// For a box that stands for no variable of the source.
    pub const UNNAMED: Self = Self(u32::MAX - 1);
}

impl Block {
    pub const ENTRY: Self = Self(0);
}

impl Program {
    /// The functions that have not been removed.
    pub fn live(&self) -> impl Iterator<Item = (Func, &Function)> {
        self.functions.iter().filter(|(_, function)| !function.blocks.is_empty())
    }

    pub fn live_mut(&mut self) -> impl Iterator<Item = (Func, &mut Function)> {
        self.functions.iter_mut().filter(|(_, function)| !function.blocks.is_empty())
    }

    /// Gives whether `change` said so for any function.
    pub fn change_each(&mut self, mut change: impl FnMut(&mut Function) -> bool) -> bool {
        self.live_mut().fold(false, |changed, (_, function)| change(function) | changed)
    }

    pub fn size(&self) -> usize {
        self.live().map(|(_, function)| function.size()).sum()
    }

    /// Which functions are the entry of a module.
    pub fn entries(&self) -> SecondaryMap<Func, bool> {
        let mut entries = SecondaryMap::new();
        self.modules
            .values()
            .filter_map(|module| module.entry)
            .for_each(|entry| entries[entry] = true);
        entries
    }
}

impl Function {
    pub fn params(&self) -> &[Value] {
        &self.blocks[Block::ENTRY].params
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    pub fn first_site(&self) -> Option<Site> {
        self.insts().find_map(|inst| inst.site.expand())
    }

    pub fn insts_in(&self, blocks: &[Block]) -> impl Iterator<Item = &Inst> {
        blocks.iter().flat_map(|&block| &self.blocks[block].insts)
    }

    pub fn definitions_in(&self, blocks: &[Block]) -> FxHashSet<Value> {
        blocks.iter().flat_map(|&block| self.blocks[block].definitions()).collect()
    }

    /// The variables in its frame, each as often as it is used.
    pub fn locals(&self) -> impl Iterator<Item = Variable> {
        self.insts().filter_map(|inst| match inst.op.place() {
            Some(Place::Local(variable)) => Some(variable),
            _ => None,
        })
    }

    /// A measure of the code that it compiles to.
    pub fn size(&self) -> usize {
        self.blocks.values().map(BlockData::size).sum()
    }

    pub fn size_in(&self, blocks: &[Block]) -> usize {
        blocks.iter().map(|&block| self.blocks[block].size()).sum()
    }

    pub fn new_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn add_param(&mut self, block: Block, ty: Type) -> Value {
        let value = self.types.push(ty);
        self.blocks[block].params.push(value);
        value
    }

    pub fn types_of(&self, values: &[Value]) -> SmallVec<[Type; 4]> {
        values.iter().map(|&value| self.types[value]).collect()
    }

    pub fn may_fail(&self, inst: &Inst) -> bool {
        inst.op.has(Effects::CHECKS) && inst.op.may_fail(&self.types_of(&inst.args))
    }

    /// Whether a block's instructions are pure, and cannot fail.
    pub fn only_computes(&self, block: Block) -> bool {
        self.blocks[block].insts.iter().all(|inst| inst.op.is_pure() && !self.may_fail(inst))
    }

    /// An instruction that is in no block yet. It has a result unless the operation gives none.
    pub fn inst(&mut self, op: Op, args: &[Value], site: PackedOption<Site>) -> Inst {
        let ty = op.result_type(&self.types_of(args));
        Inst::new(op, args.into(), ty.map(|ty| self.types.push(ty)).into_iter().collect(), site)
    }

    /// Adds an instruction with one result to the end of a block.
    pub fn append(
        &mut self,
        block: Block,
        op: Op,
        args: &[Value],
        site: PackedOption<Site>,
    ) -> Value {
        let inst = self.inst(op, args, site);
        self.blocks[block].insts.push_mut(inst).result()
    }

    /// Like [`Self::append`], of an integer that no pass will fold. Only a constant may then have a
    /// constant's type.
    pub fn append_unfolded(&mut self, block: Block, op: Op, args: &[Value]) -> Value {
        let value = self.append(block, op, args, None.into());
        if !op.is_constant() {
            self.types[value] = Type::INT;
        }
        value
    }

    /// Adds an instruction without a result to the end of a block.
    pub fn append_effect(
        &mut self,
        block: Block,
        op: Op,
        args: &[Value],
        site: PackedOption<Site>,
    ) {
        self.blocks[block].insts.push(Inst::effect(op, args, site));
    }

    /// Ends a block with a branch to two new ones.
    pub fn branch(&mut self, block: Block, condition: Value) -> [Block; 2] {
        let targets = [self.new_block(), self.new_block()];
        self.blocks[block].terminator = Terminator::Branch(condition, targets);
        targets
    }

    pub fn jump(&mut self, block: Block, target: Block, args: &[Value]) {
        self.blocks[block].terminator = Terminator::Jump(target, args.to_vec());
    }

    /// Rewrites a block into what may be several. `rewrite` is given each instruction with the
    /// block to put its code in, and gives the block to go on in.
    pub fn expand(
        &mut self,
        block: Block,
        mut rewrite: impl FnMut(&mut Self, Block, Inst) -> Block,
    ) {
        let data = &mut self.blocks[block];
        let (insts, terminator) =
            (std::mem::take(&mut data.insts), std::mem::take(&mut data.terminator));
        let last = insts.into_iter().fold(block, |block, inst| rewrite(self, block, inst));
        self.blocks[last].terminator = terminator;
    }

    /// The rewrite for [`Self::expand`] that changes nothing.
    pub fn keep(&mut self, block: Block, inst: Inst) -> Block {
        self.blocks[block].insts.push(inst);
        block
    }

    /// How often each value is used.
    pub fn use_counts(&self) -> SecondaryMap<Value, u32> {
        let mut counts = SecondaryMap::with_capacity(self.types.len());
        self.blocks.values().flat_map(BlockData::uses).for_each(|value| counts[value] += 1);
        counts
    }

    /// The block that defines each value.
    pub fn defining_blocks(&self) -> SecondaryMap<Value, PackedOption<Block>> {
        let mut defining_blocks = SecondaryMap::with_capacity(self.types.len());
        for (block, data) in &self.blocks {
            data.definitions().for_each(|value| defining_blocks[value] = Some(block).into());
        }
        defining_blocks
    }
}
