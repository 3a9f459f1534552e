//! The state of one run of the program, which every generated function has a pointer to.

use std::alloc::Layout;
use std::ptr::NonNull;

use crate::connect::{Postponed, Shaped};
use crate::graph::{Builder, Labels};
use crate::heap::{Borrowed, Closure, Frozen, Heap, Value, View};
use crate::layout::{Constant, Manifest, Module, Program, offsets};
use crate::memory;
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
    pub heaps: Vec<Heap>,
}

/// The function of a parallel loop, which takes how many iterations to skip, and the bound of its
/// counter. Only generated code can make one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Body(unsafe extern "C" fn(*mut Context, i64, i64));

/// A copy of a context's slots, whose objects stay with that context.
pub struct Slots(Vec<[i64; 2]>);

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
    /// Those of the edges that are being made.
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

    /// The first transfer slots, in which generated code has lent values.
    pub fn borrowed(&self, count: usize) -> &[Borrowed<'_>] {
        assert!(count <= self.setting.manifest.transfer_slots);
        // SAFETY: the slots exist, and `Borrowed` has the layout of `Value`.
        unsafe { std::slice::from_raw_parts(self.slots.as_ptr().cast(), count) }
    }

    /// The graph, for edges whose properties generated code has put in the first transfer slots.
    #[inline]
    pub fn shaped(&mut self, shape: u64) -> Shaped<'_> {
        let mut properties = std::mem::take(&mut self.properties);
        properties.clear();
        properties.extend(self.borrowed(shape as usize / 2).iter().map(|value| value.payload()));
        self.properties = properties;
        Shaped { graph: &mut self.graph, properties: &self.properties, is_link: shape % 2 == 1 }
    }

    pub fn heap_and_borrowed(&mut self, count: usize) -> (&mut Heap, &[Borrowed<'_>]) {
        assert!(count <= self.setting.manifest.transfer_slots);
        // SAFETY: the slots exist, behind the context, and `Borrowed` has the layout of `Value`.
        (&mut self.heap, unsafe { std::slice::from_raw_parts(self.slots.as_ptr().cast(), count) })
    }

    /// Moves a value out of a slot that owns one.
    pub fn take(&mut self, slot: usize) -> Value {
        assert!(slot < self.setting.manifest.transfer_slots + self.setting.manifest.global_slots);
        // SAFETY: the slot exists, and memory starts out as unset values.
        unsafe { self.slots.add(slot).replace(Value::ABSENT) }
    }
}

impl Context<'_> {
    /// The transfer slots, and then the globals.
    fn words(&mut self) -> &mut [[i64; 2]] {
        let count = self.setting.manifest.transfer_slots + self.setting.manifest.global_slots;
        // SAFETY: the slots exist, and a value is two words.
        unsafe { std::slice::from_raw_parts_mut(self.slots.as_ptr().cast(), count) }
    }

    /// A copy of the first so many slots, or of all.
    pub fn save(&mut self, count: Option<usize>) -> Slots {
        let words = self.words();
        Slots(words[..count.unwrap_or(words.len())].to_vec())
    }

    pub fn restore(&mut self, slots: &Slots) {
        self.words()[..slots.0.len()].copy_from_slice(&slots.0);
    }

    /// The payloads of the first transfer slots, where a loop leaves integers.
    pub fn integers(&mut self, count: usize) -> impl Iterator<Item = &mut i64> {
        self.words()[..count].iter_mut().map(|[_, payload]| payload)
    }

    /// Freezes what a loop can reach: the values in the first transfer slots, and the globals.
    pub fn freeze(&self, outer: usize, most: usize) -> Option<Frozen> {
        let Manifest { transfer_slots, global_slots, .. } = *self.setting.manifest;
        let slots = (0..outer).chain(transfer_slots..transfer_slots + global_slots);
        // SAFETY: these slots hold values, and a vacant global is unset.
        Frozen::new(slots.map(|slot| unsafe { self.slots.add(slot).cast().read() }), most)
    }

    /// What it takes from outside must be in the transfer slots.
    #[inline]
    pub fn call(&mut self, body: Body, [start, bound]: [i64; 2]) {
        // SAFETY: generated code has given the function, for a context like this one.
        unsafe { body.0(self, start, bound) }
    }
}

/// Does work with a new context, on a stack of its own. `callers` are for faults to show.
pub fn within<'a>(
    setting: Setting<'a>,
    (graph, heap): (Builder, Heap),
    stack: Stack,
    callers: &[usize],
    work: &mut dyn FnMut(&mut Context<'a>),
) -> (Builder, Heap, Labels<'a>) {
    let slot_count = setting.manifest.transfer_slots + setting.manifest.global_slots;
    let size = Context::SLOTS + slot_count * size_of::<Value>();
    let layout = Layout::from_size_align(size, align_of::<Context>()).expect("the slots fit");
    let block = memory::allocate_zeroed(layout, "variables");
    let mut pointer = block.cast::<Context>();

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
            slots: block.add(Context::SLOTS).cast(),
        });
        stack.run(callers, &mut || work(pointer.as_mut()));
        let Context { graph, heap, labels, loops, .. } = pointer.read();
        memory::free(block, layout);
        loops.heaps.into_iter().for_each(|heap| heap.finish(false));
        (graph, heap, labels)
    }
}

/// Runs the program from start to end, adding to the graph.
pub fn run<'a>(program: &Program, setting: Setting<'a>, graph: Builder) -> (Builder, Labels<'a>) {
    let Manifest { transfer_slots, global_slots, all_frames, recursive_frame, .. } =
        *setting.manifest;
    let stack = Stack::new(all_frames, recursive_frame)
        .unwrap_or_else(|shortage| memory::exhausted(shortage, "the stack"));
    let heap = Heap::new(setting.manifest.check_heap);
    let (graph, heap, labels) = within(setting, (graph, heap), stack, &[], &mut |cx| {
        cx.graph.offer_thread(setting.threads);
        let pointer = std::ptr::from_mut(cx);
        // SAFETY: `main` was compiled for this manifest, and the count lies in the context.
        unsafe {
            let nodes = pointer.byte_add(Context::NODE_COUNT).cast();
            progress::watching(nodes, || (program.main)(pointer.cast()));
        }
        for slot in transfer_slots..transfer_slots + global_slots {
            let value = cx.take(slot);
            cx.heap.release(value);
        }
        cx.graph.withdraw_thread();
    });
    heap.finish(true);
    (graph, labels)
}
