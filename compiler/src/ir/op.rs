//! The table of operations: the operands, results and effects of each, stated once.

use super::table::{Effects, Gives, Operand, operand, operations};
use super::{Arithmetic, Failure, Func, Indices, Module, Names, Tag, Tags, Variable};

const ANY: Operand = Operand::ANY;
const INT: Operand = Operand::of(Tag::Int);
const ARRAY: Operand = Operand::of(Tag::Array);
const MODULE: Operand = Operand::of(Tag::Module);
const WALK: Operand = Operand::of(Tag::Walk);
// Lowering makes sure of these two, but their types say so only once they have been inferred.
const BOX: Operand = ANY;
const OWN_CLOSURE: Operand = ANY;

operations! {
    Int(value: i64) [] -> Owned, NONE;
    /// `Nil`, `Unset` or `Absent`.
    Unit(tag: Tag) [] -> Owned, NONE;
    /// The runtime's empty array.
    Empty [] -> Borrowed, READS;
    /// What the command line gives this parameter, or `Absent`.
    Argument(parameter: u32) [] -> Owned, NONE;

    Arithmetic(operator: Arithmetic) [left: INT, right: INT] -> Owned, CHECKS;
    Equal [left: ANY, right: ANY] -> Owned, NONE;
    Select [condition: INT, yes: INT, no: INT] -> Owned, NONE;

    /// 1 if the value's tag is one of these.
    Is(tags: Tags) [value: ANY] -> Owned, NONE;
    /// A branch has shown the value's tag to be one of these.
    Assume(tags: Tags) [value: ANY] -> Narrowed, NONE;
    /// Fails unless the check accepts the value's tag.
    Expect(check: Failure) [value: ANY] -> Narrowed, CHECKS;
    /// The message shows the two sides, if it `compares`, and each index that is not `Absent`.
    Assert { compares: bool, shown: Indices }
        [value: ANY, sides[2 * u32::from(compares)]: ANY, indices[..]: ANY] -> Nothing, CHECKS;

    Len [array: ARRAY] -> Owned, NONE;
    /// The same array, with its length and the address of its cells in registers.
    Unpack [array: ARRAY] -> Narrowed, READS;
    Index [array: ARRAY, index: INT] -> Borrowed, CHECKS;
    /// The index, if it is within range for that length.
    InRange [index: INT, length: INT] -> Owned, CHECKS;
    Slice [array: ARRAY.consumed(), low: INT, high: INT] -> Owned, ALLOCATES | EDITS;
    Concatenate [left: ARRAY.consumed(), right: ARRAY.consumed()]
        -> Owned, ALLOCATES | EDITS | GROWS;
    /// The array with another value in one cell.
    Update [array: ANY.consumed(), value: ANY.consumed(), path[..]: ANY] -> Owned, CHECKS | EDITS;
    /// The first half of an `Update` that is to store an array. The cell lets go of its value,
    /// and only `PutCell` may look at the result.
    TakeCell [array: ANY.consumed(), path[..]: ANY] -> Owned, CHECKS | EDITS;
    /// The second half, which has nothing left to check.
    PutCell [array: ANY.consumed(), value: ANY.consumed(), path[..]: ANY] -> Owned, EDITS | WRITES;
    List [cells[..]: ANY.consumed()] -> Owned, ALLOCATES | GROWS;
    /// That constant list of the program, made afresh.
    Constant(number: u32) [] -> Owned, ALLOCATES;
    /// The array that counts up from the first.
    Iota [first: INT, length: INT] -> Owned, ALLOCATES;
    Append [array: ARRAY.consumed(), cells[..]: ANY.consumed()] -> Owned, EDITS | GROWS;
    /// `Append` to the row down a path, which exists.
    Push(depth: u32) [array: ARRAY.consumed(), path[depth]: INT, cells[..]: ANY.consumed()]
        -> Owned, EDITS | GROWS;
    /// `Push(1)` whose row may get the cells as late as `Drain`. Until then the table has no other
    /// holder, and its rows are not looked at.
    PartitionedAppend [table: ARRAY.consumed(), index: INT, cells[..]: INT] -> Owned, EDITS | GROWS;
    Drain [table: ARRAY] -> Nothing, WRITES | EDITS | GROWS;

    /// The same array, under the one name by which a loop changes it in place.
    Pin [array: ARRAY.consumed()] -> Owned, EDITS | WRITES;
    /// 1 if the rows down the path exist, and they and the pinned array can be changed in place.
    IsUnique [array: ARRAY, path[..]: INT] -> Owned, READS;
    /// Like `Index`, of a cell that may have changed and is no object.
    LoadCell [row: ARRAY, index: INT] -> Owned, CHECKS | READS;
    /// Changes a cell this many levels down in a pinned array. Neither the old value nor the new
    /// one is an object.
    StoreCell(depth: u32) [row: ARRAY, index: INT, value: ANY, pinned: ARRAY]
        -> Nothing, CHECKS | WRITES;

    // A generator is `Allocate` or `Reserve`, a loop around `Fill`, and `Filled`.
    /// An *open* array, whose cells are not there yet.
    Allocate [size: INT] -> Owned, CHECKS | ALLOCATES;
    /// The same array, open for more cells. Its length stays until `Filled`.
    Reserve [array: ARRAY.consumed(), size: INT] -> Owned, CHECKS | EDITS | GROWS;
    /// In an `iota`, each value is one more than the last.
    Fill { iota: bool } [open: ARRAY, index: INT, value: ANY.consumed()] -> Nothing, WRITES;
    Filled [open: ARRAY.consumed(), length: INT] -> Owned, EDITS | WRITES;

    Node [properties[..]: INT] -> Owned, MAKES_NODES;
    NodeCount [] -> Owned, READS;
    Connect [left: ANY, right: ANY] -> Nothing, CHECKS | MAKES_EDGES;
    /// `Connect` with properties on its edges. A `link` has an edge each way.
    ConnectWith { link: bool } [left: ANY, right: ANY, properties[..]: INT]
        -> Nothing, CHECKS | MAKES_EDGES;
    /// `Connect` with a slice on the right.
    ConnectSlice [left: ANY, array: ARRAY, low: INT, high: INT] -> Nothing, CHECKS | MAKES_EDGES;
    // A generator that feeds `<-` is `CheckSize`, a loop around `FusedConnect`, and `Settle`.
    CheckSize [size: INT] -> Nothing, CHECKS;
    /// Connects a node or nil with the other side: a node, or that cell of a flat array.
    FusedConnect(side: Side) [other: ANY, index: INT, cell: ANY] -> Nothing, MAKES_EDGES;
    /// Raises the errors that `FusedConnect` has put off, the first being that the sides differ in length.
    Settle(side: Side) [length: INT, size: INT] -> Nothing, CHECKS | MAKES_EDGES;

    /// A position before the array's first leaf.
    Walk [array: ARRAY.consumed()] -> Owned, ALLOCATES;
    /// Moves on, and gives 0 if there is no leaf left.
    Advance [walk: WALK] -> Owned, READS | WRITES;
    Leaf [walk: WALK] -> Borrowed, READS;
    /// This index of the leaf, or the fallback if it has none.
    LeafIndex(depth: u32) [walk: WALK, fallback: ANY] -> Owned, READS;

    /// A variable on the heap, with no value.
    NewBox [] -> Owned, ALLOCATES;
    /// It gives `Unset` for a variable with no value, unless it is known to be `assigned`.
    Load { place: Place, assigned: bool } [boxed[place.boxes()]: BOX] -> Borrowed, READS;
    /// Like `Load`, but the variable gives up its reference. It must not be touched again before
    /// a `Store` that knows it to be `vacant`.
    Take { place: Place, assigned: bool } [boxed[place.boxes()]: BOX] -> Owned, READS | WRITES;
    Store { place: Place, vacant: bool } [boxed[place.boxes()]: BOX, value: ANY.consumed()]
        -> Nothing, WRITES;

    Closure(module: Module) [captures[..]: ANY.consumed()] -> Owned, ALLOCATES;
    Capture(module: Module, position: u32) [closure: OWN_CLOSURE] -> Borrowed, NONE;
    /// Fails unless the value is a module with this many parameters.
    ExpectArity(arity: u32) [value: ANY] -> Narrowed, CHECKS;
    IsModule(module: Module) [closure: MODULE] -> Owned, NONE;
    /// A branch has shown the closure to be one of this module.
    AssumeModule(module: Module) [closure: MODULE] -> Narrowed, NONE;
    Call(callee: Func) [arguments[..]: ANY.consumed()] -> Several, CHECKS | CALLS;
    /// For each name, the instance's variable or `Absent`. A variable that a closure captures
    /// comes as its box.
    Instantiate(names: Names) [closure: MODULE, arguments[..]: ANY.consumed()]
        -> Several, CHECKS | CALLS;

    /// Runs a loop whose iterations are independent. It gives their number, and the sums.
    Parallel(body: Func) [start: INT, bound: INT, step: INT, outer[..]: ANY] -> Several, CHECKS | CALLS;
    /// At the start of such a loop's function, one of the values that it takes from outside.
    Outer(position: u32) [] -> Borrowed, READS;

    /// Gives its value to a label in the program's description.
    Label { of_edges: bool, property: u32, label: u32 } [value: INT] -> Nothing, CHECKS | WRITES;
    Trace [values[..]: ANY] -> Nothing, PRINTS;
    Retain [value: ANY] -> Nothing, WRITES;
    Release [value: ANY.consumed()] -> Nothing, WRITES;
}

/// Where a generator stands in `<-`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    /// The two operands from left to right.
    pub fn order<T>(self, generator: T, other: T) -> [T; 2] {
        if self == Self::Left { [generator, other] } else { [other, generator] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Global(Variable),
    /// In the frame of the one function that uses it.
    Local(Variable),
    /// In the box that is the instruction's first operand.
    Boxed(Variable),
}

impl Place {
    pub fn variable(self) -> Variable {
        let (Self::Global(variable) | Self::Local(variable) | Self::Boxed(variable)) = self;
        variable
    }

    /// How many operands it takes to get there.
    fn boxes(self) -> u32 {
        matches!(self, Self::Boxed(_)).into()
    }
}

impl Op {
    #[inline]
    pub fn view<T: Copy>(self, args: &[T]) -> View<'_, T> {
        self.try_view(args).expect("the operation has its operands")
    }

    pub fn has(self, effects: Effects) -> bool {
        self.effects().meets(effects)
    }

    pub fn is_constant(self) -> bool {
        matches!(self, Self::Int(_) | Self::Unit(_))
    }

    pub fn is_call(self) -> bool {
        self.has(Effects::CALLS)
    }

    /// The function that it runs, if that is known.
    pub fn callee(self) -> Option<Func> {
        let (Self::Call(callee) | Self::Parallel(callee)) = self else { return None };
        Some(callee)
    }

    pub fn narrows(self) -> bool {
        self.gives() == Gives::Narrowed
    }

    /// Whether the same operands always give the same result or the same failure, and nothing
    /// else happens.
    pub fn is_pure(self) -> bool {
        self.gives() != Gives::Nothing && self.effects().within(Effects::CHECKS)
    }

    /// The variable that it reads or writes.
    pub fn place(self) -> Option<Place> {
        let (Self::Load { place, .. } | Self::Take { place, .. } | Self::Store { place, .. }) =
            self
        else {
            return None;
        };
        Some(place)
    }

    pub fn stored(self) -> Option<Variable> {
        let Self::Store { place, .. } = self else { return None };
        Some(place.variable())
    }
}
