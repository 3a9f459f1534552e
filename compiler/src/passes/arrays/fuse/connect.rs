//! Fuses a generator with `<-`, so that each edge is made as soon as its cell is known.
//!
//! `FusedConnect` puts off an edge that would fail, and `Settle` raises the error in its turn. That is
//! legal when:
//! - `flat-other`: the other side is an integer, or an array of integers.
//! - `flat-cells`: the cells are integers or nil.
//! - `no-other-edges`: no other edge is made in between, for it would have to come first.

use super::Generator;
use crate::ir::{Effects, Function, Op, Side, Tag, Tags, View};
use crate::passes::probe::{fired, holds};

pub fn connect(generator: &Generator, function: &mut Function) -> bool {
    let &Generator { open, size, side, other, .. } = generator;
    let (ty, cells) = (function.types[other], function.types[open].cell());
    let makes_edges = generator.span(function).any(|inst| inst.op.has(Effects::MAKES_EDGES));
    let fuses = holds("fuse/flat-other", ty.is(Tag::Int) || ty.is(Tag::Array) && !ty.has_tags())
        && holds("fuse/flat-cells", cells.tags().within(Tags::of(&[Tag::Int, Tag::Nil])))
        && holds("fuse/no-other-edges", !makes_edges);
    if !fuses {
        return false;
    }
    let site = generator.user.site;
    generator.rewrite(function, |function, block, inst| match inst.view() {
        _ if generator.is_opened_by(&inst) => {
            function.append_effect(block, Op::CheckSize, &[size], inst.site)
        }
        View::Fill { open: array, index, value, .. } if array == open => {
            function.append_effect(block, Op::FusedConnect(side), &[other, index, value], site)
        }
        View::Filled { open: array, .. } if array == open => {}
        _ if inst.args.contains(&generator.filled) => {
            let length = if ty.is(Tag::Int) {
                size
            } else {
                function.append(block, Op::Len, &[other], site)
            };
            function.append_effect(block, Op::Settle(side), &[length, size], site)
        }
        _ => function.blocks[block].insts.push(inst),
    });
    match side {
        Side::Left => fired("fuse/connect-generator-left"),
        Side::Right => fired("fuse/connect-generator-right"),
    }
}
