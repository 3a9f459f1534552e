//! The functions that generated code calls.
//!
//! Each takes the context first. An [`Owned`] or [`Value`] argument passes on a reference that the
//! caller held; a Rust reference or a [`Borrowed`] value only borrows. None is told its place in the
//! source, because a fault finds that from the return address.

use crate::context::{Body, Context, LoopCall, MAILBOX_WORDS};
use crate::heap::{
    Array, Borrowed, Closure, End, Growth, Objects, Owned, Value, View, Walk, checked_length,
};
use crate::layout::{Failure, Indices};
use crate::{connect, fault, parallel};

macro_rules! calls {
    ($($(#[$doc:meta])* $call:ident = $function:ident($($param:ty),*) $(-> $result:ty)?;)*) => {
        /// Every runtime call that the compiler can emit.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Call {
            $($(#[$doc])* $call,)*
        }

        impl Call {
            pub const ALL: &[Self] = &[$(Self::$call),*];

            pub const fn symbol(self) -> &'static str {
                match self {
                    $(Self::$call => stringify!($function),)*
                }
            }

            /// How many words it takes after the context, and how many it gives back.
            pub const fn words(self) -> (usize, usize) {
                match self {
                    $(Self::$call => (
                        0 $(+ size_of::<$param>() / 8)*,
                        size_of::<($($result,)?)>() / 8,
                    ),)*
                }
            }
        }

        $(const _: unsafe extern "C" fn(&mut Context, $($param),*) $(-> $result)? = $function;)*
        $(const _: () = assert!(Call::$call.words().0 <= MAILBOX_WORDS);)*
    };
}

calls! {
    /// Reports a failed check, and does not return.
    Fail = thac_fail(Failure, Borrowed, Borrowed);
    /// Likewise for `assert`. The transfer slots hold the two sides, and then those indices.
    FailAssertion = thac_fail_assertion(Indices);
    /// Prints that many transfer slots.
    Trace = thac_trace(usize);
    /// The value that the command line gives a parameter, or `Absent`.
    Argument = thac_argument(usize) -> Value;
    /// The exponent is not negative.
    Power = thac_power(i64, u64) -> i64;

    /// An empty array with room for that many cells, with or without tags.
    Allocate = thac_allocate(i64, u64) -> Owned<Array>;
    /// The same cells, ready to be changed or to get that many more, and with tags if asked. Last
    /// comes how many of the new cells, which might hold the array, are in the transfer slots.
    Reserve = thac_reserve(Owned<Array>, i64, u64, usize) -> Owned<Array>;
    /// Adds an integer to that row of a table, by the time of `Drain`.
    Queue = thac_queue(Owned<Array>, usize, i64) -> Owned<Array>;
    Drain = thac_drain(&Array);
    /// That constant list of the manifest.
    Constant = thac_constant(usize) -> Value;
    /// The array that counts up from the first number, with as many cells as the second says.
    Run = thac_run(i64, usize) -> Owned<Array>;
    Slice = thac_slice(Owned<Array>, i64, i64) -> Owned<Array>;
    Concatenate = thac_concatenate(Owned<Array>, Owned<Array>) -> Owned<Array>;
    Equal = thac_equal(Borrowed, Borrowed) -> u64;
    /// A closure of that module, with that many captures, which the caller then fills.
    Closure = thac_closure(u64, u64) -> Owned<Closure>;
    /// A variable on the heap, with no value yet.
    NewBox = thac_new_box() -> Value;
    /// Frees an object whose count has reached zero.
    Free = thac_free(Value);
    Release = thac_release(Value);

    Walk = thac_walk(Owned<Array>) -> Owned<Walk>;
    /// Moves to the next leaf, if there is one.
    Advance = thac_advance(&mut Walk) -> u64;

    /// Fails unless the module takes that many arguments.
    CheckArity = thac_check_arity(Borrowed, u64);
    /// Takes a named variable of the instance just made out of the transfer slots.
    Member = thac_member(&Closure, u64) -> Value;
    /// Releases the variables that were not taken.
    DropInstance = thac_drop_instance(&Closure);

    /// Runs a parallel loop, given its function, its number in the manifest, and the start, bound
    /// and step of its counter. What it takes from outside, and gives, is in the transfer slots.
    Loop = thac_loop(Body, usize, i64, i64, i64);

    /// A node with that many properties, at most four, given as arguments.
    Node = thac_node(usize, i64, i64, i64, i64) -> i64;
    /// A node with that many properties, given in the transfer slots.
    WideNode = thac_wide_node(usize) -> i64;
    /// Must follow the node that brings the count to `NODE_PAUSE`.
    Pause = thac_pause();
    /// Follows the edge that fills the staging buffer.
    Flush = thac_flush();
    /// Connects any two values.
    Connect = thac_connect(Borrowed, Borrowed);
    /// Connects any value and a slice, given as an array and two bounds.
    ConnectSlice = thac_connect_slice(Borrowed, &Array, i64, i64);
    /// Connects two integers.
    Edge = thac_edge(i64, i64);
    /// As `Connect`, given a shape: twice the number of properties, plus one to make links. The
    /// properties are integers in the first transfer slots.
    ConnectWith = thac_connect_with(Borrowed, Borrowed, u64);
    /// As `Edge`, given such a shape.
    EdgeWith = thac_edge_with(i64, i64, u64);
    /// Gives a label its value. It takes whether the label is for edges, and the positions of the
    /// property and of the label in the description.
    Label = thac_label(u64, u64, u64, i64);
    /// Holds back an edge until `Settle`.
    Postpone = thac_postpone(i64, i64);
    /// Fails if the two lengths differ, and then makes the postponed edges.
    Settle = thac_settle(usize, usize);
}

#[unsafe(no_mangle)]
extern "C" fn thac_fail(cx: &mut Context, failure: Failure, first: Borrowed, second: Borrowed) {
    fault::failed(failure, first, second, cx.graph.node_count(), cx.arity(first))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_fail_assertion(cx: &mut Context, shown: Indices) {
    // SAFETY: generated code has lent that many.
    let slots = unsafe { cx.lent(2 + shown.iter().count()) };
    fault::assertion_failed(slots[0], slots[1], shown, &slots[2..])
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_trace(cx: &mut Context, count: usize) {
    if cx.setting.tracing {
        // SAFETY: generated code has lent that many.
        fault::trace(unsafe { cx.lent(count) });
    }
}

#[unsafe(no_mangle)]
extern "C" fn thac_argument(cx: &mut Context, parameter: usize) -> Value {
    cx.setting.arguments[parameter].map_or(Value::ABSENT, Value::int)
}

#[unsafe(no_mangle)]
extern "C" fn thac_power(_: &mut Context, base: i64, exponent: u64) -> i64 {
    power(base, exponent)
}

/// `**`, which wraps. The compiler folds constants with it.
pub fn power(mut base: i64, mut exponent: u64) -> i64 {
    let mut result = 1_i64;
    while exponent != 0 {
        if exponent & 1 == 1 {
            result = result.wrapping_mul(base);
        }
        base = base.wrapping_mul(base);
        exponent >>= 1;
    }
    result
}

#[unsafe(no_mangle)]
extern "C" fn thac_allocate(cx: &mut Context, capacity: i64, tagged: u64) -> Owned<Array> {
    cx.heap.array(checked_length(capacity), tagged != 0)
}

#[unsafe(no_mangle)]
extern "C" fn thac_constant(cx: &mut Context, number: usize) -> Value {
    let constant = cx.constant(number);
    cx.heap.constant(constant)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_reserve(
    cx: &mut Context,
    array: Owned<Array>,
    more: i64,
    tagged: u64,
    listed: usize,
) -> Owned<Array> {
    // SAFETY: generated code has lent that many.
    let cells = unsafe { cx.lent(listed) };
    let (more, objects) = (checked_length(more), Objects::Listed(cells));
    cx.heap.reserve(array, Growth { end: End::Back, more, tagged: tagged != 0, objects })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_queue(
    cx: &mut Context,
    table: Owned<Array>,
    row: usize,
    cell: i64,
) -> Owned<Array> {
    // SAFETY: the compiler has shown that the loop leaves the rows alone until it drains the table.
    unsafe { cx.heap.append_later(table, row, cell) }
}

#[unsafe(no_mangle)]
extern "C" fn thac_drain(cx: &mut Context, table: &Array) {
    cx.heap.drain(table);
}

#[unsafe(no_mangle)]
extern "C" fn thac_slice(
    cx: &mut Context,
    array: Owned<Array>,
    low: i64,
    high: i64,
) -> Owned<Array> {
    let range = array.clamp(low, high);
    cx.heap.slice(array, range)
}

#[unsafe(no_mangle)]
extern "C" fn thac_concatenate(
    cx: &mut Context,
    left: Owned<Array>,
    right: Owned<Array>,
) -> Owned<Array> {
    cx.heap.concatenate(left, right)
}

#[unsafe(no_mangle)]
extern "C" fn thac_equal(_: &mut Context, left: Borrowed, right: Borrowed) -> u64 {
    (left.view() == right.view()).into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_closure(cx: &mut Context, module: u64, captures: u64) -> Owned<Closure> {
    // SAFETY: generated code fills every capture before it uses the closure.
    unsafe { cx.heap.unfilled_closure(module as u32, captures as u32) }
}

#[unsafe(no_mangle)]
extern "C" fn thac_new_box(cx: &mut Context) -> Value {
    cx.heap.new_box().into()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_free(cx: &mut Context, object: Value) {
    // SAFETY: generated code has just dropped the last reference.
    unsafe { cx.heap.free(object) }
}

#[unsafe(no_mangle)]
extern "C" fn thac_release(cx: &mut Context, value: Value) {
    cx.heap.release(value);
}

#[unsafe(no_mangle)]
extern "C" fn thac_walk(cx: &mut Context, array: Owned<Array>) -> Owned<Walk> {
    cx.heap.walk(array)
}

#[unsafe(no_mangle)]
extern "C" fn thac_advance(_: &mut Context, walk: &mut Walk) -> u64 {
    walk.advance().into()
}

#[unsafe(no_mangle)]
extern "C" fn thac_check_arity(cx: &mut Context, module: Borrowed, count: u64) {
    if cx.arity(module) != Some(count) {
        thac_fail(cx, Failure::Arity, module, Borrowed::int(count as i64));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_member(cx: &mut Context, closure: &Closure, name: u64) -> Value {
    let slot = cx.module(closure).members.iter().position(|&member| u64::from(member) == name);
    // SAFETY: the module's entry has just left its members in the slots.
    slot.map_or(Value::ABSENT, |slot| unsafe { cx.take(slot) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_drop_instance(cx: &mut Context, closure: &Closure) {
    for slot in 0..cx.module(closure).members.len() {
        // SAFETY: as for `thac_member`.
        let value = unsafe { cx.take(slot) };
        cx.heap.release(value);
    }
}

#[unsafe(no_mangle)]
extern "C" fn thac_node(cx: &mut Context, arity: usize, a: i64, b: i64, c: i64, d: i64) -> i64 {
    cx.graph.add_node(&[a, b, c, d][..arity])
}

#[unsafe(no_mangle)]
extern "C" fn thac_wide_node(cx: &mut Context, arity: usize) -> i64 {
    let (graph, properties) = cx.graph_and_properties(arity);
    graph.add_node(properties)
}

#[unsafe(no_mangle)]
extern "C" fn thac_pause(cx: &mut Context) {
    cx.graph.pause();
}

#[unsafe(no_mangle)]
extern "C" fn thac_flush(cx: &mut Context) {
    cx.graph.flush();
}

#[unsafe(no_mangle)]
extern "C" fn thac_connect(cx: &mut Context, left: Borrowed, right: Borrowed) {
    connect::connect(&mut cx.graph, left.view(), right.view());
}

#[unsafe(no_mangle)]
extern "C" fn thac_connect_slice(
    cx: &mut Context,
    left: Borrowed,
    array: &Array,
    low: i64,
    high: i64,
) {
    let connect = |slice: &Array| connect::connect(&mut cx.graph, left.view(), View::Array(slice));
    array.with_slice(array.clamp(low, high), connect);
}

#[unsafe(no_mangle)]
extern "C" fn thac_edge(cx: &mut Context, to: i64, from: i64) {
    connect::edge(&mut cx.graph, to, from);
}

#[unsafe(no_mangle)]
extern "C" fn thac_connect_with(cx: &mut Context, left: Borrowed, right: Borrowed, shape: u64) {
    connect::connect(&mut cx.shaped(shape), left.view(), right.view());
}

#[unsafe(no_mangle)]
extern "C" fn thac_edge_with(cx: &mut Context, to: i64, from: i64, shape: u64) {
    connect::edge(&mut cx.shaped(shape), to, from);
}

#[unsafe(no_mangle)]
extern "C" fn thac_label(cx: &mut Context, is_edge: u64, property: u64, label: u64, value: i64) {
    cx.labels.give(is_edge != 0, property as usize, label as usize, value);
    if let Some(stream) = cx.graph.stream().filter(|_| is_edge != 0) {
        stream.relabel(&cx.labels.edge);
    }
}

#[unsafe(no_mangle)]
extern "C" fn thac_postpone(cx: &mut Context, to: i64, from: i64) {
    cx.postponed.push(to, from);
}

#[unsafe(no_mangle)]
extern "C" fn thac_settle(cx: &mut Context, left_len: usize, right_len: usize) {
    cx.postponed.settle(&mut cx.graph, left_len, right_len);
}

#[unsafe(no_mangle)]
extern "C" fn thac_run(cx: &mut Context, first: i64, len: usize) -> Owned<Array> {
    cx.heap.run(first, len)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn thac_loop(
    cx: &mut Context,
    body: Body,
    number: usize,
    start: i64,
    bound: i64,
    step: i64,
) {
    // SAFETY: this is that call, and `run` keeps to this context.
    parallel::run(cx, unsafe { LoopCall::new(body, number, [start, bound, step]) });
}
