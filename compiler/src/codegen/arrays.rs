//! Code that reads arrays, and walks over them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types::I64};
use thac_runtime::abi::{Call, offsets};

use super::emitter::Emitter;
use super::memory::VALID;
use super::operand::{Operand, TagOf};
use crate::ir::{Failure, Op, Tag, Type, Value};

pub const CELL_SHIFT: i64 = 3;

/// The fields of an array that a loop needs in every iteration.
#[derive(Clone, Copy)]
pub struct Header {
    len: clif::Value,
    cells: clif::Value,
}

impl Emitter<'_, '_, '_> {
    pub fn empty(&mut self) -> clif::Value {
        self.load(self.context, offsets::EMPTY_ARRAY)
    }

    pub fn len(&mut self, array: Value) -> clif::Value {
        let pointer = self.payload(array);
        self.len_of(pointer, self.type_of(array))
    }

    /// Gives the same address as a word of its own, which the header is known by.
    pub fn unpack(&mut self, array: Value) -> clif::Value {
        let array = self.payload(array);
        let [len, cells] =
            [offsets::ARRAY_LEN, offsets::ARRAY_CELLS].map(|at| self.load(array, at));
        let unpacked = self.add(array, 0);
        self.headers.insert(unpacked, Header { len, cells });
        unpacked
    }

    pub fn len_of(&mut self, array: clif::Value, ty: Type) -> clif::Value {
        match (ty.length(), self.headers.get(&array)) {
            (Some(length), _) => self.int(length),
            (_, Some(header)) => header.len,
            _ => self.load(array, offsets::ARRAY_LEN),
        }
    }

    pub fn cell_address(&mut self, array: clif::Value, index: clif::Value) -> clif::Value {
        let cells = match self.headers.get(&array) {
            Some(header) => header.cells,
            None => self.load(array, offsets::ARRAY_CELLS),
        };
        // A constant goes last, where it becomes part of the load or the store.
        let (base, offset) = self.split_sum(index);
        let address = self.element(cells, base, CELL_SHIFT);
        if offset == 0 { address } else { self.add(address, offset << CELL_SHIFT) }
    }

    pub fn check_range(&mut self, array: clif::Value, ty: Type, index: clif::Value) {
        let len = self.len_of(array, ty);
        self.check_below(index, len);
    }

    pub fn check_below(&mut self, index: clif::Value, len: clif::Value) {
        let within = self.b.ins().icmp(IntCC::UnsignedLessThan, index, len);
        self.require_of(within, Failure::Range, &[index, len]);
    }

    pub fn index(&mut self, array: Value, index: Value, cell: Type, is_proven: bool) -> Operand {
        let (pointer, position) = (self.payload(array), self.payload(index));
        if !is_proven && Op::Index.may_fail(&[self.type_of(array), self.type_of(index)]) {
            self.check_range(pointer, self.type_of(array), position);
        }
        self.cell_of(array, position, cell)
    }

    /// The index is within range.
    pub fn cell_of(&mut self, array: Value, index: clif::Value, cell: Type) -> Operand {
        let pointer = self.payload(array);
        if !self.type_of(array).is_iota() {
            return self.read_cell(pointer, index, cell);
        }
        let start = self.int(0);
        let first = self.read_cell(pointer, start, cell).payload;
        Operand::new(Tag::Int, self.b.ins().iadd(first, index))
    }

    pub fn read_cell(&mut self, array: clif::Value, index: clif::Value, ty: Type) -> Operand {
        let address = self.cell_address(array, index);
        let payload = self.load(address, 0);
        if ty.tags().single().is_some() || ty.is_never() {
            return self.assemble(ty, &[payload]);
        }
        let (tags, after) = (self.load(array, offsets::ARRAY_TAGS), self.block_with(1));
        let (int, tagged) = (self.int(Tag::Int as i64), self.b.create_block());
        self.b.ins().brif(tags, tagged, &[], after, &[int.into()]);
        self.b.switch_to_block(tagged);
        let address = self.b.ins().iadd(tags, index);
        let tag = self.b.ins().uload8(I64, VALID, address, 0);
        Operand { tag: TagOf::Among(ty.tags(), self.enter(after, &[tag])[0]), payload }
    }

    /// The runtime is left to enter and leave arrays.
    pub fn advance(&mut self, walk: Value) -> clif::Value {
        let walk = self.payload(walk);
        if !self.hot {
            return self.runtime(Call::Advance, &[walk])[0];
        }
        let (turns, after) = (self.b.create_block(), self.block_with(1));
        let level = self.load(walk, offsets::WALK_INNERMOST);
        let [array, next] =
            [offsets::LEVEL_ARRAY, offsets::LEVEL_NEXT].map(|at| self.load(level, at));
        let len = self.load(array, offsets::ARRAY_LEN);
        let has_more = self.b.ins().icmp(IntCC::UnsignedLessThan, next, len);
        self.proceed_if(has_more, turns);
        let cell = self.read_cell(array, next, Type::VALUE);
        let tag = self.tag(cell);
        let is_leaf = self.compare(IntCC::NotEqual, tag, Tag::Array as i64);
        self.proceed_if(is_leaf, turns);
        self.store_value(cell, walk, offsets::WALK_LEAF);
        let (next, found) = (self.add(next, 1), self.int(1));
        self.store(next, level, offsets::LEVEL_NEXT);
        self.jump(after, &[found]);
        self.b.switch_to_block(turns);
        let found = self.runtime(Call::Advance, &[walk])[0];
        self.enter(after, &[found])[0]
    }

    pub fn leaf(&mut self, walk: Value, ty: Type) -> Operand {
        let walk = self.payload(walk);
        self.load_value(ty, walk, offsets::WALK_LEAF)
    }

    pub fn leaf_index(&mut self, walk: Value, depth: u32, fallback: Value) -> Operand {
        let (walk, fallback) = (self.payload(walk), self.operand(fallback));
        let [outermost, innermost] =
            [offsets::WALK_OUTERMOST, offsets::WALK_INNERMOST].map(|at| self.load(walk, at));
        let level = self.add(outermost, i64::from(depth) * offsets::LEVEL_BYTES);
        let found = self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, level, innermost);
        let level = self.b.ins().select(found, level, innermost);
        let next = self.load(level, offsets::LEVEL_NEXT);
        let index = self.add(next, -1);
        let tags = [self.int(Tag::Int as i64), self.tag(fallback)];
        Operand {
            tag: TagOf::Among(
                fallback.tags() | Tag::Int,
                self.b.ins().select(found, tags[0], tags[1]),
            ),
            payload: self.b.ins().select(found, index, fallback.payload),
        }
    }
}
