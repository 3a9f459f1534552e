//! Code for arrays and for walks over them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types::I64};
use thac_runtime::abi::{Call, offsets};

use super::emitter::Emitter;
use super::memory::VALID;
use super::operand::{Operand, TagOf};
use crate::ir::{Block, Failure, Kind, Op, Tag, Value};

const CELL_SHIFT: i64 = 3;

/// The fields of an array that a loop needs in every round.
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
        self.len_of(pointer, self.kind(array))
    }

    /// The loop uses the array, so nothing can move its cells or change its length meanwhile.
    pub fn load_header(&mut self, preheader: Block, array: Value) {
        let array = self.payload(array);
        let [len, cells] =
            [offsets::ARRAY_LEN, offsets::ARRAY_CELLS].map(|at| self.load(array, at));
        self.headers.insert((preheader, array), Header { len, cells });
    }

    fn header(&self, array: clif::Value) -> Option<Header> {
        self.headers.get(&(self.inner_loop?, array)).copied()
    }

    fn len_of(&mut self, array: clif::Value, kind: Kind) -> clif::Value {
        match (kind.length(), self.header(array)) {
            (Some(length), _) => self.int(length),
            (_, Some(header)) => header.len,
            _ => self.load(array, offsets::ARRAY_LEN),
        }
    }

    fn cell_address(&mut self, array: clif::Value, index: clif::Value) -> clif::Value {
        let cells = match self.header(array) {
            Some(header) => header.cells,
            None => self.load(array, offsets::ARRAY_CELLS),
        };
        self.element(cells, index, CELL_SHIFT)
    }

    fn check_range(&mut self, array: clif::Value, kind: Kind, index: clif::Value) {
        let len = self.len_of(array, kind);
        let within = self.b.ins().icmp(IntCC::UnsignedLessThan, index, len);
        self.require_of(within, Failure::Range, &[index, len]);
    }

    pub fn index(&mut self, array: Value, index: Value, cell: Kind) -> Operand {
        let (pointer, position) = (self.payload(array), self.payload(index));
        if Op::Index.may_fail(&[self.kind(array), self.kind(index)]) {
            self.check_range(pointer, self.kind(array), position);
        }
        self.cell_of(array, position, cell)
    }

    /// The index is within range.
    pub fn cell_of(&mut self, array: Value, index: clif::Value, cell: Kind) -> Operand {
        let pointer = self.payload(array);
        if !self.kind(array).is_run() {
            return self.read_cell(pointer, index, cell);
        }
        let start = self.int(0);
        let first = self.read_cell(pointer, start, cell).payload;
        Operand::new(Tag::Int, self.b.ins().iadd(first, index))
    }

    fn read_cell(&mut self, array: clif::Value, index: clif::Value, kind: Kind) -> Operand {
        let address = self.cell_address(array, index);
        let payload = self.load(address, 0);
        if kind.tags().single().is_some() || kind.is_never() {
            return self.assemble(kind, &[payload]);
        }
        let (tags, after) = (self.load(array, offsets::ARRAY_TAGS), self.block_with(1));
        let (int, tagged) = (self.int(Tag::Int as i64), self.b.create_block());
        self.b.ins().brif(tags, tagged, &[], after, &[int.into()]);
        self.b.switch_to_block(tagged);
        let address = self.b.ins().iadd(tags, index);
        let tag = self.b.ins().uload8(I64, VALID, address, 0);
        Operand { tag: TagOf::Among(kind.tags(), self.enter(after, &[tag])[0]), payload }
    }

    /// An array whose kind has tags must have been given them.
    fn write_cell(&mut self, array: clif::Value, kind: Kind, index: clif::Value, cell: Operand) {
        let address = self.cell_address(array, index);
        self.store(cell.payload, address, 0);
        if kind.has_tags() {
            let (tags, tag) = (self.load(array, offsets::ARRAY_TAGS), self.tag(cell));
            let address = self.b.ins().iadd(tags, index);
            self.b.ins().istore8(VALID, tag, address, 0);
        }
    }

    /// `Allocate` or `Reserve`.
    pub fn room(&mut self, call: Call, args: &[Value], kind: Kind) -> clif::Value {
        let mut words: Vec<_> = args.iter().map(|&arg| self.payload(arg)).collect();
        words.push(self.int(kind.has_tags().into()));
        self.runtime(call, &words)[0]
    }

    pub fn fill(&mut self, array: Value, index: Value, cell: Value) {
        let (pointer, index, cell) = (self.payload(array), self.payload(index), self.operand(cell));
        self.write_cell(pointer, self.kind(array), index, cell);
    }

    pub fn filled(&mut self, array: Value, len: Value) -> clif::Value {
        let (array, len) = (self.payload(array), self.payload(len));
        self.store(len, array, offsets::ARRAY_LEN);
        array
    }

    fn write_cells(&mut self, array: clif::Value, kind: Kind, start: clif::Value, cells: &[Value]) {
        for (position, &cell) in (0..).zip(cells) {
            let (index, cell) = (self.add(start, position), self.operand(cell));
            self.write_cell(array, kind, index, cell);
        }
    }

    pub fn list(&mut self, cells: &[Value], kind: Kind) -> clif::Value {
        let args = [self.int(cells.len() as i64), self.int(kind.has_tags().into())];
        let (array, start) = (self.runtime(Call::Allocate, &args)[0], self.int(0));
        self.write_cells(array, kind, start, cells);
        array
    }

    /// Goes on if nothing else holds the array, and it has room for more cells.
    fn proceed_if_writable(
        &mut self,
        array: clif::Value,
        more: i64,
        tagged: bool,
        slow: clif::Block,
    ) {
        let count = self.load(array, offsets::COUNT);
        let alone = self.compare(IntCC::Equal, count, 1);
        self.proceed_if(alone, slow);
        // A slice has no end, and so no room, not even for the cells that it has.
        let mut has_room = self.load(array, offsets::ARRAY_END);
        if more > 0 {
            let (cells, len) =
                (self.load(array, offsets::ARRAY_CELLS), self.load(array, offsets::ARRAY_LEN));
            let len = self.add(len, more);
            let needed = self.element(cells, len, CELL_SHIFT);
            has_room = self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, needed, has_room);
        }
        self.proceed_if(has_room, slow);
        if tagged {
            let tags = self.load(array, offsets::ARRAY_TAGS);
            self.proceed_if(tags, slow);
        }
    }

    /// The array, or a copy of it, held by nothing else and with room for more cells.
    /// `moved` runs only if it is not the same.
    fn writable(
        &mut self,
        array: clif::Value,
        more: i64,
        tagged: bool,
        moved: impl FnOnce(&mut Self, clif::Value),
    ) -> clif::Value {
        let (slow, after) = (self.cold_block(), self.block_with(1));
        self.proceed_if_writable(array, more, tagged, slow);
        self.jump(after, &[array]);

        self.b.switch_to_block(slow);
        let args = [array, self.int(more), self.int(tagged.into())];
        self.quietly(Call::Reserve, &args);
        let copy = self.load(self.context, offsets::MAILBOX);
        moved(self, copy);
        self.enter(after, &[copy])[0]
    }

    pub fn append(&mut self, array: Value, cells: &[Value], kind: Kind) -> clif::Value {
        let array = self.payload(array);
        let array = self.writable(array, cells.len() as i64, kind.has_tags(), |_, _| {});
        let start = self.load(array, offsets::ARRAY_LEN);
        self.write_cells(array, kind, start, cells);
        let len = self.add(start, cells.len() as i64);
        self.store(len, array, offsets::ARRAY_LEN);
        array
    }

    /// Goes down the indices, making each array on the way writable. With no `cell`, the old
    /// one is released and nothing takes its place.
    pub fn update(
        &mut self,
        array: Value,
        cell: Option<Value>,
        indices: &[Value],
        mut after: Kind,
    ) -> clif::Value {
        let (mut current, mut before) = (self.operand(array), self.kind(array));
        // An update that is sure to fail has no kind to go by.
        after = after.join(before);
        let (mut outermost, mut parent) = (None, None);
        for (depth, &index) in (1..).zip(indices) {
            let index = self.operand(index);
            self.expect(current, Failure::Indexed);
            self.expect(index, Failure::Index);
            before = before.restrict(Tag::Array);
            self.check_range(current.payload, before, index.payload);

            let is_last = depth == indices.len();
            let array =
                self.writable(current.payload, 0, is_last && after.has_tags(), |this, copy| {
                    if let Some((parent, index)) = parent {
                        let address = this.cell_address(parent, index);
                        this.store(copy, address, 0);
                    }
                });
            outermost.get_or_insert(array);
            (parent, before) = (Some((array, index.payload)), before.cell());
            if !is_last || before.is_counted() {
                current = self.read_cell(array, index.payload, before);
            }
            if is_last {
                if let Some(cell) = cell.map(|cell| self.operand(cell)) {
                    self.write_cell(array, after, index.payload, cell);
                }
                if before.is_counted() {
                    self.release(current);
                }
            }
            after = after.restrict(Tag::Array).cell();
        }
        outermost.expect("there is an index")
    }

    pub fn refill(&mut self, array: Value, cell: Value, indices: &[Value]) -> clif::Value {
        let (outermost, cell) = (self.payload(array), self.operand(cell));
        let (&last, path) = indices.split_last().expect("there is an index");
        let nested = Kind::array(Kind::array(Kind::VALUE, None), None);
        let innermost = path.iter().fold(outermost, |array, &index| {
            let index = self.payload(index);
            self.read_cell(array, index, nested.cell()).payload
        });
        let index = self.payload(last);
        self.write_cell(innermost, nested, index, cell);
        outermost
    }

    pub fn owns(&mut self, array: Value, path: &[Value]) -> clif::Value {
        let (no, after) = (self.cold_block(), self.block_with(1));
        let (mut row, mut kind) = (self.payload(array), self.kind(array));
        for &index in path {
            self.proceed_if_writable(row, 0, false, no);
            let (index, len) = (self.payload(index), self.len_of(row, kind));
            let within = self.b.ins().icmp(IntCC::UnsignedLessThan, index, len);
            self.proceed_if(within, no);
            kind = kind.cell();
            row = self.read_cell(row, index, kind).payload;
        }
        self.proceed_if_writable(row, 0, kind.has_tags(), no);
        let one = self.int(1);
        self.jump(after, &[one]);
        self.b.switch_to_block(no);
        let zero = self.int(0);
        self.enter(after, &[zero])[0]
    }

    pub fn poke(&mut self, row: Value, index: Value, cell: Value) {
        let (pointer, position) = (self.payload(row), self.payload(index));
        self.check_range(pointer, self.kind(row), position);
        self.fill(row, index, cell);
    }

    pub fn leaf(&mut self, walk: Value, kind: Kind) -> Operand {
        let walk = self.payload(walk);
        self.load_value(kind, walk, offsets::WALK_LEAF)
    }

    pub fn leaf_index(&mut self, walk: Value, depth: u32, fallback: Value) -> Operand {
        let args = [self.payload(walk), self.int(depth.into())];
        let (index, fallback) = (self.runtime(Call::WalkIndex, &args)[0], self.operand(fallback));
        let found = self.compare(IntCC::SignedGreaterThanOrEqual, index, 0);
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
