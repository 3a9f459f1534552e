//! Calls the function of a parallel loop: whole, a block of iterations at a time, or on several threads.
//!
//! Generated code puts what the loop takes from outside in the transfer slots. The function leaves a
//! count and its sums there, so each further call needs those values put back.

use std::marker::PhantomData;
use std::ops::Range;

use super::{Context, within};
use crate::graph::Builder;
use crate::heap::{Borrowed, Frozen, Heap, Value};
use crate::layout::{Iterations, LoopShape};
use crate::system::stack::{self, Stack};
use crate::system::threads;

/// It takes how many iterations to skip, and the bound of its counter.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Body(unsafe extern "C" fn(*mut Context, i64, i64));

/// A loop that generated code has asked for, and that has not begun.
pub struct LoopCall<'v> {
    body: Body,
    number: usize,
    counter: [i64; 3],
    lent: PhantomData<Borrowed<'v>>,
}

/// A loop that runs in blocks.
pub struct SplitLoop<'v> {
    body: Body,
    shape: LoopShape,
    iterations: Iterations,
    outer: Vec<Borrowed<'v>>,
}

/// A loop whose objects are frozen, so that other threads may see them.
pub struct SharedLoop<'v> {
    each: &'v SplitLoop<'v>,
    globals: Vec<Borrowed<'v>>,
    _frozen: Frozen,
}

// SAFETY: all that its values lead to is frozen, and an iteration changes no frozen object.
unsafe impl Sync for SharedLoop<'_> {}

impl<'v> LoopCall<'v> {
    /// # Safety
    /// Generated code has called the runtime for that loop, and waits for `'v`. This and all that is
    /// made from it are used only with that caller's context, or the one that they give to a helper.
    pub unsafe fn new(body: Body, number: usize, counter: [i64; 3]) -> Self {
        Self { body, number, counter, lent: PhantomData }
    }

    /// Its position in the manifest, and the start, bound and step of its counter.
    pub fn arguments(&self) -> (usize, [i64; 3]) {
        (self.number, self.counter)
    }

    #[inline]
    pub fn run(self, cx: &mut Context) {
        // SAFETY: the slots are as generated code left them.
        unsafe { self.body.0(cx, 0, self.counter[1]) }
    }

    /// Its iterations must be countable.
    pub fn split(self, cx: &Context) -> SplitLoop<'v> {
        let shape = cx.setting.manifest.loops[self.number];
        let [start, bound, step] = self.counter;
        let iterations = Iterations::new(shape.comparison, start, bound, step).expect("it ends");
        // SAFETY: as above.
        let outer = unsafe { cx.lent(shape.outer) }.to_vec();
        SplitLoop { body: self.body, shape, iterations, outer }
    }
}

impl SplitLoop<'_> {
    /// Runs some of its iterations, and adds to the sums.
    pub fn run(&self, cx: &mut Context, block: &Range<u64>, sums: &mut [i64]) {
        assert!(block.start < block.end && block.end <= self.iterations.count);
        let [skipped, bound] = self.iterations.part(block);
        // SAFETY: the function finds what it was lent, and leaves so many integers.
        let results = unsafe {
            cx.slots.cast::<Borrowed>().as_ptr().copy_from(self.outer.as_ptr(), self.outer.len());
            self.body.0(cx, skipped, bound);
            cx.lent(1 + self.shape.sums)
        };
        let parts = results[1..].iter().map(|part| part.payload());
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum = sum.wrapping_add(part));
    }

    /// Leaves the results for generated code.
    pub fn finish(self, cx: &mut Context, sums: &[i64]) {
        for (slot, &result) in
            (0..=self.shape.sums).zip([self.iterations.count as i64].iter().chain(sums))
        {
            // SAFETY: there is a transfer slot for each result, which owns nothing.
            unsafe { cx.slots.add(slot).write(Value::int(result)) };
        }
    }

    /// Freezes all that it can reach, unless that takes looking at more than so many cells.
    pub fn share(&self, cx: &Context, most: usize) -> Option<SharedLoop<'_>> {
        // SAFETY: globals hold values or are unset, and an iteration neither assigns one nor keeps an object.
        unsafe {
            let globals = cx.lent(cx.globals().end)[cx.globals()].to_vec();
            let frozen = Frozen::new(self.outer.iter().chain(&globals).copied(), most)?;
            Some(SharedLoop { each: self, globals, _frozen: frozen })
        }
    }
}

impl SharedLoop<'_> {
    /// Does work on this thread, and on up to so many others, whose graphs start as relays to nowhere.
    /// Each has a heap of its own, because a cycle that an iteration leaves behind holds frozen
    /// objects without being counted.
    pub fn run(
        self,
        cx: &mut Context,
        helpers: usize,
        work: &(dyn Fn(&mut Context, &SplitLoop) + Sync),
    ) {
        let (setting, manifest, mut callers) = (cx.setting, cx.setting.manifest, Vec::new());
        stack::return_addresses(|address| {
            callers.push(address);
            true
        });
        let shared = &self;
        let help = |heap: Heap| {
            let Ok(stack) = Stack::new(manifest.all_frames, manifest.recursive_frame) else {
                return heap;
            };
            let mut work = |cx: &mut Context| {
                let Self { each, globals, .. } = shared;
                // SAFETY: the context has those slots, and never releases what is in them.
                unsafe {
                    let slots = cx.slots.add(cx.globals().start).cast::<Borrowed>();
                    slots.as_ptr().copy_from(globals.as_ptr(), globals.len());
                }
                cx.loops.is_in_stream = true;
                work(cx, each);
            };
            within(setting, (Builder::relaying(), heap), stack, &callers, &mut work).1
        };

        let mut heaps = std::mem::take(&mut cx.loops.heaps);
        // SAFETY: an iteration keeps no object, and frees only those that it has made.
        let new = || unsafe { Heap::new(manifest.check_heap) };
        heaps.resize_with(heaps.len().max(1 + helpers), new);
        let busy = heaps.split_off(heaps.len() - helpers);
        std::mem::swap(&mut cx.heap, &mut heaps[0]);
        let returned = threads::beside(busy, &help, || work(cx, self.each));
        std::mem::swap(&mut cx.heap, &mut heaps[0]);
        heaps.extend(returned);
        cx.loops.heaps = heaps;
    }
}
