//! Makes room to change an array, or to add cells at either end, without copying it each time.
//!
//! An array that nothing else holds grows in its own block. One that is shared is copied once, to a
//! *buffer*: a block that only slices see. A slice that reaches the buffer's end can then grow in
//! place, since no other slice can see beyond its own end.

use std::ptr::NonNull;

use super::cells::{End, copy_cells};
use super::{Array, Heap, Owned, Value, checked_length, references};
use crate::layout::{Tag, thresholds};

/// An array that has started to grow gets room for at least this many cells.
const FIRST_CAPACITY: usize = 4;

/// What is about to be added to an array.
#[derive(Clone, Copy)]
pub struct Growth<'a> {
    pub end: End,
    pub more: usize,
    /// Whether the array is to have tags.
    pub tagged: bool,
    pub objects: Objects<'a>,
}

/// Those of the new cells that may hold other objects.
#[derive(Clone, Copy)]
pub enum Objects<'a> {
    Listed(&'a [super::Borrowed<'a>]),
    CellsOf(&'a Array),
}

impl Heap {
    /// The same cells, in an array that may be changed, or if there are to be more, that may get
    /// them. It has tags if it had them or is to have them.
    #[inline]
    pub fn reserve(&mut self, array: Owned<Array>, growth: Growth) -> Owned<Array> {
        let growth = Growth { tagged: growth.tagged || array.is_tagged(), ..growth };
        if array.is_writable() && array.fits(growth) {
            array
        } else if array.owner.is_none() && array.count.get() > 1 && array.len() <= self.short {
            // The usual way to get here, in a search that extends a short path many times.
            self.copied(array, growth, 0)
        } else {
            self.make_room(array, growth)
        }
    }

    #[inline(never)]
    fn make_room(&mut self, mut array: Owned<Array>, growth: Growth) -> Owned<Array> {
        let (len, more) = (array.len(), growth.more);
        let buffer = self.buffer_of(&array);
        // SAFETY: the slice keeps its buffer alive.
        let (has_room, is_alone) =
            buffer.map(|it| unsafe { it.as_ref() }).map_or((false, false), |it| {
                (
                    it.fits(growth) && array.reaches(it, growth.end),
                    it.count.get() + array.count.get() == 2,
                )
            });

        let may_claim = more == 0 || buffer.is_some_and(|it| has_room && !leads_to(growth, it));
        if is_alone && (!has_room || !may_claim || self.loses_patience(len)) {
            array = self.adopt(array);
        } else if is_alone && more == 0 {
            return array;
        } else if let Some(buffer) = buffer.filter(|_| may_claim && more > 0) {
            return self.claim(array, buffer, growth);
        }

        if array.is_writable() {
            return if array.fits(growth) { array } else { self.enlarge(array, growth) };
        }
        // A copy is no waste if it is small, or hardly larger than what is added.
        if more == 0 || len <= self.short || len < 4 * more {
            return self.copied(array, growth, 0);
        }
        let slack = if buffer.is_some() { len / 2 } else { len / 8 };
        let buffer = self.copied(array, growth, slack + more).into_buffer();
        // SAFETY: the new slice takes over the reference.
        let slice = self.slice_of(Owned(buffer), unsafe { buffer.as_ref() }, 0..len);
        self.claim(slice, buffer, growth)
    }

    /// The owner of a slice, if only slices see it. One that only this slice holds is cut to fit.
    fn buffer_of(&mut self, slice: &Array) -> Option<NonNull<Array>> {
        let owner = slice.owner?;
        // SAFETY: the slice keeps its owner alive.
        let header = unsafe { owner.as_ref() };
        // Another thread may be looking at a frozen one.
        let (count, is_buffer) =
            (header.count.get(), header.is_buffer() && !header.count.is_frozen());
        if count == 1 {
            let mut owner = Owned(owner);
            let start = (slice.cells as usize - owner.cells as usize) / size_of::<i64>();
            self.cut(&mut owner, start..start + slice.len());
            return Some(owner.into_buffer());
        }
        is_buffer.then_some(owner)
    }

    /// Generated code changes a slice only through the runtime. But making its buffer an array again
    /// may cost a copy later, so that waits until the calls have cost as much.
    fn loses_patience(&mut self, len: usize) -> bool {
        self.slow_changes += 1;
        let loses = 8 * self.slow_changes > len;
        self.slow_changes *= usize::from(!loses);
        loses
    }

    /// The buffer in place of the one slice of it, which it has been cut to fit.
    fn adopt(&mut self, slice: Owned<Array>) -> Owned<Array> {
        let mut buffer = slice.owner.expect("it is a slice");
        // SAFETY: nothing else refers to either, and the slice's reference passes to the caller.
        unsafe {
            buffer.as_mut().owner = None;
            self.blocks.free(slice.0.cast(), size_of::<Array>());
        }
        Owned(buffer)
    }

    /// Takes cells at the buffer's end for a slice that reaches it, and that nothing else holds.
    fn claim(
        &mut self,
        slice: Owned<Array>,
        mut buffer: NonNull<Array>,
        growth: Growth,
    ) -> Owned<Array> {
        // SAFETY: there is room, and nothing but this heap looks at a buffer's header.
        unsafe { buffer.as_mut().widen_with_integers(growth.end, growth.more) };
        if slice.count.get() == 1 {
            return slice;
        }
        // SAFETY: the slice keeps its buffer alive.
        let own = self.slice_of(unsafe { buffer.as_ref() }.share(), &slice, 0..slice.len());
        self.release(slice);
        own
    }

    /// Moves an array that nothing else holds to a larger block.
    fn enlarge(&mut self, array: Owned<Array>, growth: Growth) -> Owned<Array> {
        let len = array.len();
        if growth.tagged || growth.end == End::Front || array.spare_capacity(End::Front) > 0 {
            let slack = if growth.more > 0 {
                len.max(FIRST_CAPACITY).saturating_sub(growth.more)
            } else {
                0
            };
            return self.copied(array, growth, slack);
        }
        let step = if len >= thresholds().long_array { len / 16 } else { len };
        let capacity =
            checked_length((len + growth.more) as i64).max(len + step).max(FIRST_CAPACITY);
        let size = size_of::<Array>() + Array::storage(capacity, false);
        // SAFETY: nothing else refers to the block, and without tags the cells stay put.
        unsafe {
            let moved = self.blocks.grow(array.0.cast(), array.block_size(), size).cast();
            Array::lay_out(moved, capacity, false);
            Owned(moved)
        }
    }

    /// A copy with room for the growth, and with more at the back and at the end that grows.
    #[inline]
    fn copied(&mut self, array: Owned<Array>, growth: Growth, slack: usize) -> Owned<Array> {
        let len = array.len();
        let needed = checked_length((len + growth.more) as i64);
        let front = if growth.end == End::Front { growth.more + slack } else { 0 };
        let capacity = if len == 0 && needed > 0 { needed.max(FIRST_CAPACITY) } else { needed };
        let mut copy = self.array(capacity + slack + front.min(slack), growth.tagged);
        // SAFETY: the copy is new and empty, with that much room.
        unsafe {
            copy.0.as_mut().narrow(front..front);
            copy_cells(&mut copy, End::Back, &array, 0..len);
        }
        self.release(array);
        copy
    }
}

impl Array {
    fn fits(&self, growth: Growth) -> bool {
        self.spare_capacity(growth.end) >= growth.more && self.is_tagged() == growth.tagged
    }

    /// Whether a slice goes all the way to that end of its buffer.
    fn reaches(&self, buffer: &Self, end: End) -> bool {
        match end {
            End::Front => self.cells == buffer.cells,
            End::Back => self.payloads().as_ptr_range().end == buffer.payloads().as_ptr_range().end,
        }
    }
}

/// Whether the new cells may hold the buffer, which would then never be freed. The search gives up
/// when it has cost many times what adding them does, and at a box: that may get the buffer later,
/// and may be in the middle of an assignment now.
fn leads_to(growth: Growth, buffer: NonNull<Array>) -> bool {
    let mut pending = Vec::new();
    let look = |pending: &mut Vec<Value>, object: Value| {
        // SAFETY: the new cells keep it alive.
        let array = (object.tag == Tag::Array)
            .then(|| unsafe { object.address().cast::<Array>().as_ref() });
        let cost = object.breadth();
        if object.tag.is_counted() && array.is_none_or(Array::is_tagged) {
            pending.push(object);
        }
        cost
    };
    let most = thresholds().searched_cells + thresholds().searched_for_each_cell * growth.more;
    let mut cost = 0;
    match growth.objects {
        Objects::Listed(cells) => cells
            .iter()
            .for_each(|it| cost += look(&mut pending, Value::new(it.tag(), it.payload()))),
        Objects::CellsOf(array) => {
            array.objects(0..array.len(), |it| cost += look(&mut pending, it))
        }
    }
    while let Some(object) = pending.pop() {
        let gives_up = object.tag == Tag::Box || cost > most;
        if gives_up || object.address() == buffer.cast() {
            return true;
        }
        // SAFETY: as above.
        unsafe { references(object.tag, object.address(), |it| cost += look(&mut pending, it)) };
    }
    false
}
