//! Code for nodes and edges. Where it runs often, it writes straight into the runtime's logs.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use thac_runtime::abi::graph::{BLOCK, INLINE_PROPERTIES};
use thac_runtime::abi::{Call, MAX_CELLS, offsets};

use super::emitter::Emitter;
use super::memory::VALID;
use super::operand::Operand;
use crate::ir::{Failure, Side, Tag, Type, Value};

impl Emitter<'_, '_, '_> {
    fn low_bits(&mut self, word: clif::Value, modulus: usize) -> clif::Value {
        let mask = self.int(modulus as i64 - 1);
        self.b.ins().band(word, mask)
    }

    pub fn node(&mut self, properties: &[Value]) -> clif::Value {
        let arity = self.int(properties.len() as i64);
        let in_registers = Call::Node.words().0 - 1;
        if self.hot && properties.len() <= INLINE_PROPERTIES {
            self.stage_node(arity, properties)
        } else if properties.len() <= in_registers {
            let mut args: Vec<_> = [arity]
                .into_iter()
                .chain(properties.iter().map(|&property| self.payload(property)))
                .collect();
            args.resize(1 + in_registers, arity);
            self.runtime(Call::Node, &args)[0]
        } else {
            self.transfer(properties);
            self.runtime(Call::WideNode, &[arity])[0]
        }
    }

    fn stage_node(&mut self, arity: clif::Value, properties: &[Value]) -> clif::Value {
        if !properties.is_empty() {
            let cursor = self.load(self.context, offsets::PROPERTY_CURSOR);
            let words: Vec<_> = properties.iter().map(|&property| self.payload(property)).collect();
            self.store_words(&words, cursor, 0);
            let cursor = self.add(cursor, 8 * words.len() as i64);
            self.store(cursor, self.context, offsets::PROPERTY_CURSOR);
        }
        let id = self.load(self.context, offsets::NODE_COUNT);
        let position = self.low_bits(id, BLOCK);
        let address = self.element(self.context, position, 2);
        self.b.ins().istore32(VALID, arity, address, offsets::NODE_ARITIES);
        let count = self.add(id, 1);
        self.store(count, self.context, offsets::NODE_COUNT);
        let pause = self.load(self.context, offsets::NODE_PAUSE);
        let pauses = self.b.ins().icmp(IntCC::Equal, count, pause);
        self.rarely(pauses, |this| this.call_preserving_all(Call::Pause, &[]));
        id
    }

    /// Goes to `otherwise` unless both are nodes.
    fn proceed_if_nodes(&mut self, ends: [clif::Value; 2], otherwise: clif::Block) {
        let count = self.load(self.context, offsets::NODE_COUNT);
        for end in ends {
            let exists = self.b.ins().icmp(IntCC::UnsignedLessThan, end, count);
            self.proceed_if(exists, otherwise);
        }
    }

    fn log_edge(&mut self, to: clif::Value, from: clif::Value) {
        let half = self.int(32);
        let high = self.b.ins().ishl(from, half);
        let (cursor, edge) =
            (self.load(self.context, offsets::EDGE_CURSOR), self.b.ins().bor(to, high));
        self.store(edge, cursor, 0);
        let (cursor, end) = (self.add(cursor, 8), self.load(self.context, offsets::EDGE_END));
        self.store(cursor, self.context, offsets::EDGE_CURSOR);
        let full = self.b.ins().icmp(IntCC::Equal, cursor, end);
        self.rarely(full, |this| this.call_preserving_all(Call::Flush, &[]));
    }

    /// With `link`, the opposite edge follows, unless the two ends are one.
    fn log_edges(&mut self, [left, right]: [clif::Value; 2], link: bool) {
        self.log_edge(left, right);
        if link {
            let differ = self.b.ins().icmp(IntCC::NotEqual, left, right);
            self.when(differ, |this| this.log_edge(right, left));
        }
    }

    pub fn connect(&mut self, ends: [Value; 2], properties: &[Value], link: bool) {
        let ends = ends.map(|end| self.operand(end));
        let payloads = ends.map(|end| end.payload);
        let integers = ends.iter().all(|end| end.tags().within(Tag::Int));
        let shape = 2 * properties.len() as i64 + i64::from(link);
        let is_inline = self.hot && properties.is_empty();
        self.transfer(properties);
        if integers && !is_inline {
            return self.connect_by([Call::Edge, Call::EdgeWith], &payloads, shape, false);
        } else if !is_inline || !ends.iter().all(|end| end.tags().has(Tag::Int)) {
            return self.connect_values(ends, shape, false);
        }

        let (other, after) = (self.cold_block(), self.b.create_block());
        for end in ends.into_iter().filter(|end| !end.tags().within(Tag::Int)) {
            let is_integer = self.has_tag(end, Tag::Int.into());
            self.proceed_if(is_integer, other);
        }
        self.proceed_if_nodes(payloads, other);
        self.log_edges(payloads, link);
        self.jump(after, &[]);
        self.b.switch_to_block(other);
        if integers {
            self.fail(Failure::Node, ends.map(Some));
            return self.b.switch_to_block(after);
        }
        self.connect_values(ends, shape, !ends.iter().any(|end| end.tags().has(Tag::Array)));
        self.enter(after, &[]);
    }

    fn connect_values(&mut self, [left, right]: [Operand; 2], shape: i64, rare: bool) {
        let args = [self.tag(left), left.payload, self.tag(right), right.payload];
        self.connect_by([Call::Connect, Call::ConnectWith], &args, shape, rare);
    }

    /// Makes the first call for plain edges, and the second for any other shape.
    fn connect_by(&mut self, calls: [Call; 2], ends: &[clif::Value], shape: i64, rare: bool) {
        let call = calls[usize::from(shape != 0)];
        let args: Vec<_> =
            ends.iter().copied().chain((shape != 0).then(|| self.int(shape))).collect();
        if rare {
            self.call_preserving_all(call, &args);
        } else {
            self.runtime(call, &args);
        }
    }

    pub fn connect_slice(&mut self, left: Value, slice: &[Value]) {
        let left = self.operand(left);
        let mut args = vec![self.tag(left), left.payload];
        args.extend(slice.iter().map(|&part| self.payload(part)));
        self.runtime(Call::ConnectSlice, &args);
    }

    pub fn check_size(&mut self, size: Value) {
        let size = self.payload(size);
        let fits = self.compare(IntCC::UnsignedLessThanOrEqual, size, MAX_CELLS as i64);
        self.require_of(fits, Failure::Length, &[size]);
    }

    pub fn fused_connect(&mut self, side: Side, other: Value, index: Value, cell: Value) {
        let (later, after) = (self.cold_block(), self.b.create_block());
        let (mut partner, cell) = (self.payload(other), self.operand(cell));
        if !cell.tags().within(Tag::Int) {
            let is_integer = self.has_tag(cell, Tag::Int.into());
            self.proceed_if(is_integer, after);
        }
        if self.type_of(other).tags().has(Tag::Array) {
            // If the lengths differ, no edge matters.
            let (index, len) = (self.payload(index), self.len(other));
            let within = self.b.ins().icmp(IntCC::UnsignedLessThan, index, len);
            self.proceed_if(within, after);
            partner = self.cell_of(other, index, Type::INT).payload;
        }
        let ends = side.order(cell.payload, partner);
        let postponed = self.load(self.context, offsets::POSTPONED);
        let in_turn = self.compare(IntCC::Equal, postponed, 0);
        self.proceed_if(in_turn, later);
        self.proceed_if_nodes(ends, later);
        self.log_edge(ends[0], ends[1]);
        self.jump(after, &[]);
        self.b.switch_to_block(later);
        self.call_preserving_all(Call::Postpone, &ends);
        self.enter(after, &[]);
    }

    pub fn settle(&mut self, side: Side, length: Value, size: Value) {
        let (len, size) = (self.payload(length), self.payload(size));
        let (difference, postponed) =
            (self.b.ins().bxor(len, size), self.load(self.context, offsets::POSTPONED));
        let unsettled = self.b.ins().bor(difference, postponed);
        self.rarely(unsettled, |this| {
            this.call_preserving_all(Call::Settle, &side.order(size, len))
        });
    }
}
