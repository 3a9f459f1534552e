//! The state of one run of the program, which every generated function has a pointer to.

mod loops;

use std::ops::Range;
use std::ptr::NonNull;

pub use loops::{Body, LoopCall, SplitLoop};

use crate::connect::{Postponed, Shaped};
use crate::graph::{Builder, Labels};
use crate::heap::{Borrowed, Closure, Heap, Value, View};
use crate::layout::{Constant, Manifest, Module, Program, offsets};
use crate::memory::{self, Block};
use crate::system::{progress, stack::Stack};

/// Enough for the arguments of any runtime call.
pub const MAILBOX_WORDS: usize = 5;

/// What stays the same all through a run, on every thread.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub manifest: &'a Manifest<'a>,
    pub arguments: &'a [Option<i64>],
    pub tracing: bool,
    pub is_stream: bool,
    /// As `--threads` gives it.
    pub threads: Option<usize>,
}

/// What a thread remembers from one parallel loop to the next.
#[derive(Default)]
pub struct Loops {
    /// Whether it is inside one that is shared out, so that any further one is serial.
    pub is_inside: bool,
    /// Whether it is inside any that a stream has seen, so that no further one is divided.
    pub is_in_stream: bool,
    /// For each loop that has proved short: for how many more runs, of up to how many iterations,
    /// that is taken on trust.
    pub short: Vec<(u32, u64)>,
    /// Those of the threads that have helped.
    heaps: Vec<Heap>,
}

/// The fields that generated code touches most come first, where their offsets are short.
#[repr(C)]
pub struct Context<'a> {
    stack_limit: usize,
    /// The arguments, and then the result, of a runtime call that disturbs no register.
    mailbox: [u64; MAILBOX_WORDS],
    pub postponed: Postponed,
    pub graph: Builder,
    pub heap: Heap,
    pub setting: Setting<'a>,
    pub loops: Loops,
    pub labels: Labels<'a>,
    /// Those of the node or the edges that are being made.
    properties: Vec<i64>,
    slots: NonNull<Value>,
}

offsets!(Context<'_> {
    STACK_LIMIT = stack_limit,
    MAILBOX = mailbox,
    POSTPONED = postponed + Postponed::COUNT,
    NODE_COUNT = graph + Builder::NODE_COUNT,
    NODE_PAUSE = graph + Builder::NODE_PAUSE,
    NODE_ARITIES = graph + Builder::NODE_ARITIES,
    PROPERTY_CURSOR = graph + Builder::PROPERTY_CURSOR,
    EDGE_CURSOR = graph + Builder::EDGE_CURSOR,
    EDGE_END = graph + Builder::EDGE_END,
    EMPTY_ARRAY = heap + Heap::EMPTY,
    OWN_PUSHES = heap + Heap::OWN_PUSHES,
});

impl<'a> Context<'a> {
    pub fn constant(&self, number: usize) -> &'a [Constant] {
        &self.setting.manifest.constants[number]
    }

    /// The slots lie behind the context, so that one register reaches both.
    pub const SLOTS: usize = size_of::<Self>().next_multiple_of(align_of::<Value>());

    pub fn module(&self, closure: &Closure) -> &Module {
        &self.setting.manifest.modules[closure.module as usize]
    }

    /// How many arguments a value takes, if it is a module.
    pub fn arity(&self, value: Borrowed) -> Option<u64> {
        match value.view() {
            View::Module(closure) => Some(self.module(closure).arity.into()),
            _ => None,
        }
    }

    /// The first transfer slots.
    ///
    /// # Safety
    /// Generated code has lent so many values there, for `'v`.
    pub unsafe fn lent<'v>(&self, count: usize) -> &'v [Borrowed<'v>] {
        // SAFETY: the slots exist, behind the context, and `Borrowed` has the layout of `Value`.
        unsafe { std::slice::from_raw_parts(self.slots.as_ptr().cast(), count) }
    }

    /// The graph, and the properties that generated code has put in the first transfer slots.
    #[inline]
    pub fn graph_and_properties(&mut self, count: usize) -> (&mut Builder, &[i64]) {
        assert!(count <= self.setting.manifest.transfer_slots);
        // SAFETY: the slots exist, and no payload is taken for a pointer.
        let lent = unsafe { self.lent(count) };
        self.properties.clear();
        self.properties.extend(lent.iter().map(|value| value.payload()));
        (&mut self.graph, &self.properties)
    }

    #[inline]
    pub fn shaped(&mut self, shape: u64) -> Shaped<'_> {
        let (graph, properties) = self.graph_and_properties(shape as usize / 2);
        Shaped { graph, properties, is_link: shape % 2 == 1 }
    }

    /// Moves a value out of a slot.
    ///
    /// # Safety
    /// The slot exists, and owns its value.
    pub unsafe fn take(&mut self, slot: usize) -> Value {
        // SAFETY: as the caller promised.
        unsafe { self.slots.add(slot).replace(Value::ABSENT) }
    }

    /// The slots of the global variables.
    fn globals(&self) -> Range<usize> {
        let Manifest { transfer_slots, global_slots, .. } = *self.setting.manifest;
        transfer_slots..transfer_slots + global_slots
    }
}

/// Does work with a new context, on a stack of its own. `callers` are for faults to show.
fn within<'a>(
    setting: Setting<'a>,
    (graph, heap): (Builder, Heap),
    stack: Stack,
    callers: &[usize],
    work: &mut dyn FnMut(&mut Context<'a>),
) -> (Builder, Heap, Labels<'a>) {
    let slot_count = setting.manifest.transfer_slots + setting.manifest.global_slots;
    let block = Block::zeroed(Context::SLOTS + slot_count * size_of::<Value>(), "variables");
    let mut pointer = block.start().cast::<Context>();
    const { assert!(align_of::<Context>() <= memory::ALIGNMENT) };

    // SAFETY: the block has room for the context and its slots, and is freed only after the
    // context has been moved out again.
    unsafe {
        pointer.write(Context {
            stack_limit: stack.limit(),
            mailbox: [0; _],
            postponed: Postponed::default(),
            graph,
            heap,
            setting,
            loops: Loops::default(),
            labels: Labels::new(&setting.manifest.description),
            properties: Vec::new(),
            slots: block.start().add(Context::SLOTS).cast(),
        });
        stack.run(callers, &mut || work(pointer.as_mut()));
        let Context { graph, heap, labels, loops, .. } = pointer.read();
        loops.heaps.into_iter().for_each(|heap| heap.finish(false));
        (graph, heap, labels)
    }
}

/// Runs the program from start to end, adding to the graph. All else that it made is then freed.
pub fn run<'a>(program: &Program, setting: Setting<'a>, graph: Builder) -> (Builder, Labels<'a>) {
    let Manifest { all_frames, recursive_frame, .. } = *setting.manifest;
    let stack = Stack::new(all_frames, recursive_frame)
        .unwrap_or_else(|shortage| memory::exhausted(shortage, "the stack"));
    // SAFETY: only generated code gets its objects, and that has returned before the heap is dropped.
    let heap = unsafe { Heap::new(setting.manifest.check_heap) };
    let (graph, heap, labels) = within(setting, (graph, heap), stack, &[], &mut |cx| {
        cx.graph.offer_thread(setting.threads);
        let pointer = std::ptr::from_mut(cx);
        // SAFETY: `main` was compiled for this manifest, and the count lies in the context.
        unsafe {
            let nodes = pointer.byte_add(Context::NODE_COUNT).cast();
            progress::watching(nodes, || (program.main)(pointer.cast()));
        }
        for slot in cx.globals() {
            // SAFETY: a global owns its value, and a vacant one is unset.
            let value = unsafe { cx.take(slot) };
            cx.heap.release(value);
        }
        cx.graph.withdraw_thread();
    });
    heap.finish(true);
    (graph, labels)
}
