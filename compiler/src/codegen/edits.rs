//! Code that makes arrays and changes them, in place when nothing else holds them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use thac_runtime::abi::{Call, offsets};

use super::arrays::CELL_SHIFT;
use super::emitter::Emitter;
use super::memory::VALID;
use super::operand::Operand;
use crate::ir::{Failure, Tag, Type, Value};

impl Emitter<'_, '_, '_> {
    /// Writes consecutive cells. An array whose type has tags must have been given them.
    fn write_cells(&mut self, array: clif::Value, ty: Type, start: clif::Value, cells: &[Value]) {
        let cells: Vec<Operand> = cells.iter().map(|&cell| self.operand(cell)).collect();
        let payloads: Vec<_> = cells.iter().map(|cell| cell.payload).collect();
        let address = self.cell_address(array, start);
        self.store_words(&payloads, address, 0);
        if ty.has_tags() {
            let tags = self.load(array, offsets::ARRAY_TAGS);
            let address = self.b.ins().iadd(tags, start);
            for (offset, cell) in (0..).zip(cells) {
                let tag = self.tag(cell);
                self.b.ins().istore8(VALID, tag, address, offset);
            }
        }
    }

    /// `Allocate` or `Reserve`.
    pub fn room(&mut self, call: Call, args: &[Value], ty: Type) -> clif::Value {
        let mut words: Vec<_> = args.iter().map(|&arg| self.payload(arg)).collect();
        words.push(self.int(ty.has_tags().into()));
        words.extend((call == Call::Reserve).then(|| self.int(0)));
        self.runtime(call, &words)[0]
    }

    pub fn fill(&mut self, array: Value, index: Value, cell: Value) {
        let (pointer, index) = (self.payload(array), self.payload(index));
        self.write_cells(pointer, self.type_of(array), index, &[cell]);
    }

    pub fn filled(&mut self, array: Value, len: Value) -> clif::Value {
        let (array, len) = (self.payload(array), self.payload(len));
        self.store(len, array, offsets::ARRAY_LEN);
        array
    }

    pub fn list(&mut self, cells: &[Value], ty: Type) -> clif::Value {
        let args = [self.int(cells.len() as i64), self.int(ty.has_tags().into())];
        let (array, start) = (self.runtime(Call::Allocate, &args)[0], self.int(0));
        self.write_cells(array, ty, start, cells);
        self.store(args[0], array, offsets::ARRAY_LEN);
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

    /// The array, or a copy of it, held by nothing else and with room for these cells. A copy takes
    /// the array's place in the cell that it came from.
    fn writable(
        &mut self,
        array: clif::Value,
        cells: &[Value],
        tagged: bool,
        parent: Option<(clif::Value, clif::Value)>,
    ) -> clif::Value {
        let (slow, after) = (self.cold_block(), self.block_with(1));
        let more = cells.len() as i64;
        self.proceed_if_writable(array, more, tagged, slow);
        self.jump(after, &[array]);

        self.b.switch_to_block(slow);
        let mut holders = cells.to_vec();
        holders.retain(|&cell| self.type_of(cell).may_hold_objects());
        self.transfer(&holders);
        let [more, tagged, holders] =
            [more, tagged.into(), holders.len() as i64].map(|it| self.int(it));
        let args = [array, more, tagged, holders];
        let copy = if self.allocates {
            self.runtime(Call::Reserve, &args)[0]
        } else {
            self.call_preserving_all(Call::Reserve, &args);
            self.load(self.context, offsets::MAILBOX)
        };
        if let Some((parent, index)) = parent {
            let address = self.cell_address(parent, index);
            self.store(copy, address, 0);
        }
        self.enter(after, &[copy])[0]
    }

    /// Adds cells to the row down a path, which may be empty, and gives the outermost array.
    pub fn append(
        &mut self,
        array: Value,
        path: &[Value],
        cells: &[Value],
        mut ty: Type,
    ) -> clif::Value {
        let (mut row, mut outermost, mut parent) = (self.payload(array), None, None);
        for &index in path {
            let (above, index) = (self.writable(row, &[], false, parent), self.payload(index));
            outermost.get_or_insert(above);
            ty = ty.cell().restrict(Tag::Array);
            (row, parent) = (self.read_cell(above, index, ty).payload, Some((above, index)));
        }
        let row = self.writable(row, cells, ty.has_tags(), parent);
        let start = self.load(row, offsets::ARRAY_LEN);
        self.write_cells(row, ty, start, cells);
        let len = self.add(start, cells.len() as i64);
        self.store(len, row, offsets::ARRAY_LEN);
        outermost.unwrap_or(row)
    }

    /// Whether a table has too many rows for the cache, so that its pushes are queued.
    fn is_large(&mut self, table: Value) -> clif::Value {
        let (len, least) = (self.len(table), self.plan.thresholds.partitioned_rows);
        self.compare(IntCC::SignedGreaterThanOrEqual, len, least as i64)
    }

    pub fn partitioned_append(
        &mut self,
        table: Value,
        index: Value,
        cells: &[Value],
        ty: Type,
    ) -> clif::Value {
        let (at_once, after, is_large) =
            (self.b.create_block(), self.block_with(1), self.is_large(table));
        self.proceed_if(is_large, at_once);
        let own = self.load(self.context, offsets::OWN_PUSHES);
        let own = self.add(own, -1);
        self.store(own, self.context, offsets::OWN_PUSHES);
        let is_long = self.compare(IntCC::SignedLessThan, own, 0);
        self.proceed_if(is_long, at_once);
        let (start, row) = (self.payload(table), self.payload(index));
        let queued = cells.iter().fold(start, |table, &cell| {
            let cell = self.payload(cell);
            self.runtime(Call::Queue, &[table, row, cell])[0]
        });
        self.jump(after, &[queued]);
        self.b.switch_to_block(at_once);
        let pushed = self.append(table, &[index], cells, ty);
        self.enter(after, &[pushed])[0]
    }

    pub fn drain(&mut self, table: Value) {
        let is_large = self.is_large(table);
        self.when(is_large, |this| _ = this.runtime_on(Call::Drain, &[table]));
    }

    /// Goes down the indices, making each array on the way writable. With no `cell`, the old
    /// one is released and nothing takes its place.
    pub fn update(
        &mut self,
        array: Value,
        cell: Option<Value>,
        indices: &[Value],
        mut after: Type,
    ) -> clif::Value {
        let (mut current, mut before) = (self.operand(array), self.type_of(array));
        // An update that is sure to fail has no type to go by.
        after = after.join(before);
        let (mut outermost, mut parent) = (None, None);
        for (depth, &index) in (1..).zip(indices) {
            let index = self.operand(index);
            self.expect(current, Failure::Indexed);
            self.expect(index, Failure::Index);
            before = before.restrict(Tag::Array);
            self.check_range(current.payload, before, index.payload);

            let is_last = depth == indices.len();
            let array = self.writable(current.payload, &[], is_last && after.has_tags(), parent);
            outermost.get_or_insert(array);
            (parent, before) = (Some((array, index.payload)), before.cell());
            if !is_last || before.is_counted() {
                current = self.read_cell(array, index.payload, before);
            }
            if is_last {
                if let Some(cell) = cell {
                    self.write_cells(array, after, index.payload, &[cell]);
                }
                if before.is_counted() {
                    self.release(current);
                }
            }
            after = after.restrict(Tag::Array).cell();
        }
        outermost.expect("there is an index")
    }

    pub fn put_cell(&mut self, array: Value, cell: Value, indices: &[Value]) -> clif::Value {
        let outermost = self.payload(array);
        let (&last, path) = indices.split_last().expect("there is an index");
        let nested = Type::array(Type::array(Type::VALUE, None), None);
        let innermost = path.iter().fold(outermost, |array, &index| {
            let index = self.payload(index);
            self.read_cell(array, index, nested.cell()).payload
        });
        let index = self.payload(last);
        self.write_cells(innermost, nested, index, &[cell]);
        outermost
    }

    pub fn is_unique(&mut self, array: Value, path: &[Value]) -> clif::Value {
        let (no, after) = (self.cold_block(), self.block_with(1));
        let (mut row, mut ty) = (self.payload(array), self.type_of(array));
        for &index in path {
            self.proceed_if_writable(row, 0, false, no);
            let (index, len) = (self.payload(index), self.len_of(row, ty));
            let within = self.b.ins().icmp(IntCC::UnsignedLessThan, index, len);
            self.proceed_if(within, no);
            ty = ty.cell();
            row = self.read_cell(row, index, ty).payload;
        }
        self.proceed_if_writable(row, 0, ty.has_tags(), no);
        let one = self.int(1);
        self.jump(after, &[one]);
        self.b.switch_to_block(no);
        let zero = self.int(0);
        self.enter(after, &[zero])[0]
    }

    pub fn store_cell(&mut self, row: Value, index: Value, cell: Value, is_proven: bool) {
        let (pointer, position) = (self.payload(row), self.payload(index));
        if !is_proven {
            self.check_range(pointer, self.type_of(row), position);
        }
        self.fill(row, index, cell);
    }
}
