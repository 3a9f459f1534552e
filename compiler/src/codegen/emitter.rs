//! Translates one function to Cranelift's IR: its blocks, and the choice of code for each
//! instruction. The code itself is in the sibling modules.

use cranelift_codegen::ir::{self as clif, InstBuilder, SourceLoc};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;
use thac_runtime::abi;

use super::arrays::Header;
use super::control::UNREACHABLE;
use super::operand::{Operand, words};
use super::partitions::Split;
use super::places;
use super::plan::Plan;
use super::symbol::Symbol;
use crate::ir::{Block, Func, Function, Inst, Op, Tag, Terminator, Type, Value, View};

pub struct Emitter<'a, 'b, 'f> {
    pub plan: &'a Plan<'a>,
    pub b: &'b mut FunctionBuilder<'f>,
    pub c_convention: CallConv,
    pub context: clif::Value,
    pub func: Func,
    pub function: &'a Function,
    pub blocks: FxHashMap<Block, clif::Block>,
    /// In a partition, the address of the frame.
    pub frame: Option<(&'a Split, clif::Value)>,
    pub imports: FxHashMap<Symbol, clif::FuncRef>,
    /// Whether the current block may run often.
    pub hot: bool,
    /// Whether objects are made and freed there as a matter of course.
    pub allocates: bool,
    /// What has been loaded of each unpacked array.
    pub headers: FxHashMap<clif::Value, Header>,
    pub values: FxHashMap<Value, Operand>,
    /// The instructions that wait for an assertion to fail, by their results.
    pub deferred: FxHashMap<Value, &'a Inst>,
}

impl<'a, 'b, 'f> Emitter<'a, 'b, 'f> {
    pub fn new(plan: &'a Plan<'a>, b: &'b mut FunctionBuilder<'f>, c_convention: CallConv) -> Self {
        // Cranelift stores places relative to the first, and takes "one before it" for no place.
        b.func.params.ensure_base_srcloc(SourceLoc::new(0));
        let entry = b.create_block();
        b.append_block_params_for_function_params(entry);
        b.switch_to_block(entry);
        let (context, function) = (b.block_params(entry)[0], &plan.program.functions[Func::MAIN]);
        let (blocks, imports, headers, values, deferred) = Default::default();
        Self {
            plan,
            b,
            c_convention,
            context,
            func: Func::MAIN,
            function,
            blocks,
            frame: None,
            imports,
            hot: true,
            allocates: false,
            headers,
            values,
            deferred,
        }
    }

    pub fn define(mut self, symbol: Symbol) {
        let entry = self.b.current_block().expect("`new` has made one");
        let params = self.b.block_params(entry)[1..].to_vec();
        match symbol {
            Symbol::Function(func) => {
                (self.func, self.function) = (func, &self.plan.program.functions[func]);
                if let Some(split) = self.plan.splits.get(&func) {
                    return self.driver(split, &params);
                }
                self.declare_blocks(self.function.blocks.keys());
                self.jump(self.blocks[&Block::ENTRY], &params);
                self.define_blocks(self.function.blocks.keys());
            }
            Symbol::Partition(partition) => {
                let (func, position) = self.plan.partitions[partition as usize];
                (self.func, self.function) = (func, &self.plan.program.functions[func]);
                self.partition(&self.plan.splits[&func], position, params[0], params[1]);
            }
            Symbol::Main => self.c_main(params[0]),
            Symbol::Entry(module) => self.entry(module, params[0]),
            Symbol::PreserveAll(call) => self.preserve_all_stub(call),
            _ => unreachable!("not a function of this object"),
        }
    }

    pub fn declare_blocks(&mut self, blocks: impl Iterator<Item = Block>) {
        for block in blocks {
            let params = &self.function.blocks[block].params;
            let declared = self
                .block_with(params.iter().map(|&param| words(self.function.types[param])).sum());
            self.blocks.insert(block, declared);
        }
    }

    pub fn define_blocks(&mut self, blocks: impl Iterator<Item = Block>) {
        for block in blocks {
            let data = &self.function.blocks[block];
            let heat = &self.plan.heat[self.func];
            (self.hot, self.allocates) =
                (heat.hot.contains(block), heat.allocating.contains(block));
            self.b.switch_to_block(self.blocks[&block]);
            let params = self.b.block_params(self.blocks[&block]).to_vec();
            self.bind_words(&data.params, &self.function.types_of(&data.params), &params);
            for inst in &data.insts {
                self.b.set_srcloc(places::of(self.plan.program, inst));
                if let [result] = inst.results[..]
                    && self.plan.deferrable[self.func].contains(result)
                {
                    self.deferred.insert(result, inst);
                } else if let Some(result) = self.inst(inst) {
                    self.bind(inst.result(), result);
                }
            }
            self.terminator(&data.terminator);
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match *terminator {
            Terminator::Jump(target, ref args) => match self.blocks.get(&target) {
                Some(&block) => {
                    let args = self.all_words(
                        args,
                        &self.function.types_of(&self.function.blocks[target].params),
                    );
                    self.jump(block, &args);
                }
                None => self.leave(Some(target), args),
            },
            Terminator::Branch(condition, targets) => {
                let condition = self.payload(condition);
                let blocks = targets.map(|target| {
                    self.blocks.get(&target).copied().unwrap_or_else(|| self.b.create_block())
                });
                self.branch(condition, blocks);
                for (target, block) in targets.into_iter().zip(blocks) {
                    if !self.blocks.contains_key(&target) {
                        self.b.switch_to_block(block);
                        self.leave(Some(target), &[]);
                    }
                }
            }
            Terminator::Return(ref results) if self.frame.is_some() => self.leave(None, results),
            Terminator::Return(ref results) => {
                let results: Vec<_> = results.iter().map(|&it| self.operand(it)).collect();
                self.return_(&results);
            }
            Terminator::Unreachable => _ = self.b.ins().trap(UNREACHABLE),
        }
    }

    /// The one way out of a function, whole or in partitions. The runtime calls that of a parallel
    /// loop, and takes its results from the transfer slots.
    pub fn return_(&mut self, results: &[Operand]) {
        let mut words = Vec::new();
        for (position, (&result, &ty)) in results.iter().zip(&self.function.results).enumerate() {
            match self.function.shape {
                Some(_) => {
                    self.store_value(result, self.context, self.plan.transfer_slot(position))
                }
                None => words.extend(self.split(result, ty)),
            }
        }
        self.b.ins().return_(&words);
    }

    /// Gives the result, if the instruction has one that still has to be bound.
    fn inst(&mut self, inst: &Inst) -> Option<Operand> {
        use View::*;
        let ty = inst.results.first().map_or(Type::NEVER, |&result| self.type_of(result));
        let int = |payload| Some(Operand::new(Tag::Int, payload));
        let an_array = |payload| Some(Operand::new(Tag::Array, payload));
        match inst.view() {
            Int { value } if words(ty) > 0 => return int(self.int(value)),
            Int { .. } | Unit { .. } => {}
            Argument { parameter } => {
                let parameter = self.int(parameter.into());
                let words = self.runtime(abi::Call::Argument, &[parameter]);
                return Some(self.tagged(ty, &words));
            }
            Arithmetic { operator, left, right } => {
                return int(self.arithmetic(operator, left, right));
            }
            Equal { left, right } => return int(self.equal(left, right)),
            Select { condition, yes, no } => return int(self.select([condition, yes, no])),
            Is { tags, value } => return int(self.is(value, tags)),
            Assume { value, .. }
            | AssumeModule { closure: value, .. }
            | Expect { value, .. }
            | ExpectArity { value, .. } => return Some(self.narrow(inst.op, value)),
            Assert { value, sides, shown, indices, .. } => {
                self.assert(value, sides, shown, indices)
            }

            Empty {} => return an_array(self.empty()),
            Unpack { array } => return an_array(self.unpack(array)),
            Len { array } => return int(self.len(array)),
            Index { array, index } | LoadCell { row: array, index } => {
                return Some(self.index(array, index, ty, inst.is_proven));
            }
            InRange { index, length } => {
                let [index, length] = [index, length].map(|it| self.payload(it));
                if !inst.is_proven && self.function.may_fail(inst) {
                    self.check_below(index, length);
                }
                return int(index);
            }
            Iota { .. } => return an_array(self.runtime_on(abi::Call::Run, &inst.args)[0]),
            NodeCount {} => return int(self.load(self.context, abi::offsets::NODE_COUNT)),
            Slice { .. } => return an_array(self.runtime_on(abi::Call::Slice, &inst.args)[0]),
            Concatenate { .. } => {
                return an_array(self.runtime_on(abi::Call::Concatenate, &inst.args)[0]);
            }
            Update { array, value, path } => {
                return an_array(self.update(array, Some(value), path, ty));
            }
            TakeCell { array, path } => return an_array(self.update(array, None, path, ty)),
            PutCell { array, value, path } => return an_array(self.put_cell(array, value, path)),
            Pin { array } => return Some(self.operand(array)),
            IsUnique { array, path } => return int(self.is_unique(array, path)),
            StoreCell { row, index, value, .. } => {
                self.store_cell(row, index, value, inst.is_proven)
            }
            List { cells } => return an_array(self.list(cells, ty)),
            Constant { number } => {
                let number = self.int(self.plan.constant_number(number));
                return an_array(self.runtime(abi::Call::Constant, &[number])[1]);
            }
            Append { array, cells } => return an_array(self.append(array, &[], cells, ty)),
            Push { array, path, cells, .. } => {
                return an_array(self.append(array, path, cells, ty));
            }
            PartitionedAppend { table, index, cells } => {
                return an_array(self.partitioned_append(table, index, cells, ty));
            }
            Drain { table } => self.drain(table),
            Allocate { .. } => return an_array(self.room(abi::Call::Allocate, &inst.args, ty)),
            Reserve { .. } => return an_array(self.room(abi::Call::Reserve, &inst.args, ty)),
            Fill { open, index, value, .. } => self.fill(open, index, value),
            Filled { open, length } => return an_array(self.filled(open, length)),
            Walk { array } => {
                return Some(Operand::new(
                    Tag::Walk,
                    self.runtime_on(abi::Call::Walk, &[array])[0],
                ));
            }
            Advance { walk } => return int(self.advance(walk)),
            Leaf { walk } => return Some(self.leaf(walk, ty)),
            LeafIndex { depth, walk, fallback } => {
                return Some(self.leaf_index(walk, depth, fallback));
            }

            Node { properties } => return int(self.node(properties)),
            Connect { left, right } => self.connect([left, right], &[], false),
            ConnectWith { link, left, right, properties } => {
                self.connect([left, right], properties, link)
            }
            Label { of_edges, property, label, value } => {
                let [a, b, c] = [of_edges.into(), property, label].map(|it| self.int(it.into()));
                let value = self.payload(value);
                self.runtime(abi::Call::Label, &[a, b, c, value]);
            }
            ConnectSlice { left, array, low, high } => {
                self.connect_slice(left, &[array, low, high])
            }
            CheckSize { size } => self.check_size(size),
            FusedConnect { side, other, index, cell } => {
                self.fused_connect(side, other, index, cell)
            }
            Settle { side, length, size } => self.settle(side, length, size),

            NewBox {} => {
                return Some(Operand::new(Tag::Box, self.runtime(abi::Call::NewBox, &[])[1]));
            }
            Load { place, boxed, .. } => return Some(self.load_variable(place, boxed, ty)),
            Take { place, boxed, .. } => return Some(self.take_variable(place, boxed, ty)),
            Store { place, vacant, boxed, value } => {
                self.store_variable(place, boxed, value, vacant)
            }
            Retain { value } => self.with_operand(value, Self::retain),
            Release { value } => self.with_operand(value, Self::release),

            Closure { module, captures } => return Some(self.closure(module, captures)),
            Capture { position, closure, .. } => return Some(self.capture(closure, position, ty)),
            IsModule { module, closure } => return int(self.is_module(closure, module)),
            Call { callee, .. } => self.call_module(callee, inst),
            Instantiate { names, closure, arguments } => {
                self.instantiate(names, closure, arguments, inst)
            }
            Parallel { body, start, bound, step, outer } => {
                self.parallel(body, [start, bound, step], outer, inst)
            }
            Outer { position } => {
                return Some(self.load_value(
                    ty,
                    self.context,
                    self.plan.transfer_slot(position as usize),
                ));
            }
            Trace { values } => self.trace(values),
        }
        None
    }

    fn with_operand(&mut self, value: Value, action: fn(&mut Self, Operand)) {
        let operand = self.operand(value);
        action(self, operand);
    }

    fn narrow(&mut self, op: Op, value: Value) -> Operand {
        let operand = self.operand(value);
        match op {
            Op::Expect(check) => self.expect(operand, check),
            Op::ExpectArity(arity) => {
                let args = [self.tag(operand), operand.payload, self.int(arity.into())];
                self.runtime(abi::Call::CheckArity, &args);
            }
            _ => {}
        }
        operand
    }
}
