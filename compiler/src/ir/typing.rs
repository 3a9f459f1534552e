//! What each operation gives, and whether it can fail, for operands of given types.

use thac_runtime::abi::MAX_CELLS;

use super::{Effects, Gives, Op, Tag, Tags, Type, View};

impl Op {
    /// The type of the result, as far as the operands alone tell. It is `NEVER` if the
    /// instruction is sure to fail, and `None` unless the operation has exactly one result.
    pub fn result_type(self, args: &[Type]) -> Option<Type> {
        use View::*;
        if matches!(self.gives(), Gives::Nothing | Gives::Several) {
            return None;
        }
        if args.iter().any(|arg| arg.is_never()) {
            return Some(Type::NEVER);
        }
        let truth =
            |certain: Option<bool>| certain.map_or(Type::INT, |truth| Type::int(truth.into()));
        let list = |cells: &[Type], length| {
            Type::array(cells.iter().copied().fold(Type::NEVER, Type::join), length)
        };
        Some(match self.view(args) {
            Int { value } => Type::int(value),
            Unit { tag } => Type::plain(tag),
            Empty {} => Type::array(Type::NEVER, Some(0)),
            Argument { .. } => Type::INT.join(Type::plain(Tag::Absent)),
            Arithmetic { operator, left, right } => match (left.constant(), right.constant()) {
                (_, Some(right)) if !operator.accepts(right) => Type::NEVER,
                (Some(left), Some(right)) => Type::int(operator.apply(left, right)),
                _ => Type::INT,
            },
            Equal { left, right } => truth(equality(left, right)),
            Select { condition, yes, no } => {
                condition.constant().map_or(yes.join(no), |holds| if holds != 0 { yes } else { no })
            }
            Is { tags, value } if value.tags().within(tags) => Type::int(1),
            Is { tags, value } => truth((!value.tags().meets(tags)).then_some(false)),
            Assume { tags, value } => value.restrict(tags),
            Expect { check, value } => value.restrict(check.accepts()),
            ExpectArity { value, .. } => value.restrict(Tag::Module),
            AssumeModule { module, .. } | Closure { module, .. } => Type::module(module),

            Len { array } => array.length().map_or(Type::INT, Type::int),
            Index { array, index } | LoadCell { row: array, index } => {
                if in_range(array, index) == Some(false) { Type::NEVER } else { array.cell() }
            }
            InRange { index, length } => {
                match in_range(Type::iota().with_length(length.constant()), index) {
                    Some(false) => Type::NEVER,
                    _ => index,
                }
            }
            Iota { length, .. } => Type::iota().with_length(length.constant()),
            Pin { array } | Unpack { array } => array,
            Slice { array, .. } => array.widen(),
            Reserve { array, .. } => array.widen().scattered(),
            Concatenate { left, right } => left.join(right).widen().scattered(),
            Update { array, value, path } | PutCell { array, value, path } => {
                updated(array, value, path)
            }
            TakeCell { array, path } => updated(array, Type::array(Type::NEVER, None), path),
            List { cells } => list(cells, Some(cells.len() as i64)),
            Append { array, cells } => array.join(list(cells, None)),
            Push { array, path, cells, .. } => updated(array, list(cells, None), path),
            PartitionedAppend { table, index, cells } => {
                updated(table, list(cells, None), &[index])
            }
            Allocate { size } => match size.constant() {
                Some(size) if size as usize > MAX_CELLS => Type::NEVER,
                _ => Type::array(Type::VALUE, None),
            },
            Filled { open, length } => open.with_length(length.constant()),

            Walk { array } => array.walk(),
            Leaf { walk } => walk.leaf(),
            LeafIndex { fallback, .. } => Type::INT.join(fallback),
            Node { .. } | NodeCount {} | IsUnique { .. } | Advance { .. } | IsModule { .. } => {
                Type::INT
            }
            NewBox {} => Type::plain(Tag::Box),
            // Only inference over the whole program knows these.
            Load { .. } | Take { .. } | Capture { .. } | Constant { .. } | Outer { .. } => {
                Type::ANY
            }

            Assert { .. }
            | Drain { .. }
            | StoreCell { .. }
            | Fill { .. }
            | Connect { .. }
            | ConnectWith { .. }
            | Label { .. }
            | ConnectSlice { .. }
            | CheckSize { .. }
            | FusedConnect { .. }
            | Settle { .. }
            | Store { .. }
            | Call { .. }
            | Instantiate { .. }
            | Parallel { .. }
            | Trace { .. }
            | Retain { .. }
            | Release { .. } => unreachable!("{self:?} does not give one result"),
        })
    }

    /// Whether a check of the instruction may fail. Running out of memory does not count.
    pub fn may_fail(self, args: &[Type]) -> bool {
        self.has(Effects::CHECKS) && !passes_its_checks(self.view(args))
    }
}

/// Whether the types prove it. An operation that is not listed is taken to be able to fail.
fn passes_its_checks(view: View<Type>) -> bool {
    use View::*;
    match view {
        Arithmetic { operator, right, .. } => {
            operator.check().is_none() || right.constant().is_some_and(|it| operator.accepts(it))
        }
        Expect { check, value } => value.tags().within(check.accepts()),
        Assert { value, .. } => {
            !value.tags().has(Tag::Int) || value.constant().is_some_and(|value| value != 0)
        }
        Index { array, index }
        | LoadCell { row: array, index }
        | StoreCell { row: array, index, .. } => in_range(array, index) == Some(true),
        InRange { index, length } => {
            in_range(Type::iota().with_length(length.constant()), index) == Some(true)
        }
        _ => false,
    }
}

fn equality(left: Type, right: Type) -> Option<bool> {
    if !left.tags().meets(right.tags()) {
        Some(false)
    } else if left.is(Tag::Nil) && right.is(Tag::Nil) {
        Some(true)
    } else {
        left.constant().zip(right.constant()).map(|(left, right)| left == right)
    }
}

fn in_range(array: Type, index: Type) -> Option<bool> {
    match (array.length(), index.constant()) {
        (_, Some(..0)) => Some(false),
        (Some(length), Some(index)) => Some(index < length),
        _ => None,
    }
}

fn updated(array: Type, value: Type, indices: &[Type]) -> Type {
    let array = array.restrict(Tag::Array);
    let mut level = array;
    for &index in indices {
        if !level.tags().has(Tag::Array)
            || !index.tags().has(Tag::Int)
            || in_range(level, index) == Some(false)
        {
            return Type::NEVER;
        }
        level = level.restrict(Tag::Array).cell();
    }
    let stored =
        indices.iter().fold(value.restrict(Tags::VALUES), |cell, _| Type::array(cell, None));
    array.join(stored).with_length(array.length())
}
