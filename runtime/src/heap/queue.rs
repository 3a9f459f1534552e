//! Pushes to the rows of a large table, put off until a loop ends and then made row by row.

use std::ptr::NonNull;

use super::cells::End;
use super::grow::{Growth, Objects};
use super::{Array, Heap, Owned};
use crate::layout::thresholds;

/// The arena gets no more.
const MOST_PAGES: usize = 128;

/// A cell, and the position of its row within a group.
type Entry = [u8; 10];
type Page = Box<[u8]>;

/// While it has one, a table has a single holder, which looks at none of its rows.
pub struct Queue {
    table: NonNull<Array>,
    /// How many more pushes are made at once, since a huge table's groups take long to repay.
    at_once: usize,
    bits: usize,
    groups: Vec<Group>,
}

#[derive(Default)]
struct Group {
    /// How many entries the open page has.
    len: usize,
    open: Page,
    full: Vec<Page>,
}

impl Group {
    #[inline]
    fn each(&self, mut visit: impl FnMut(usize, i64)) {
        let mask = (1 << thresholds().partition_bits) - 1;
        let full = self.full.iter().map(|page| page.as_chunks().0);
        for page in full.chain([&self.open.as_chunks().0[..self.len]]) {
            for &[low, high, cell @ ..] in page as &[Entry] {
                visit(
                    usize::from(u16::from_le_bytes([low, high])) & mask,
                    i64::from_le_bytes(cell),
                );
            }
        }
    }
}

impl Heap {
    /// Adds a cell to a row that exists, now or in [`Self::drain`].
    #[inline]
    pub fn queue(&mut self, table: Owned<Array>, row: usize, cell: i64) -> Owned<Array> {
        let queue = self.queues.iter_mut().rfind(|queue| queue.table == table.0);
        if let Some(group) = queue.and_then(|queue| queue.groups.get_mut(row >> queue.bits))
            && let Some(entry) = group.open.as_chunks_mut().0.get_mut(group.len)
        {
            let [low, high, bytes @ ..]: &mut Entry = entry;
            ([*low, *high], *bytes) = ((row as u16).to_le_bytes(), cell.to_le_bytes());
            group.len += 1;
            return table;
        }
        self.queue_slowly(table, row, cell)
    }

    #[inline(never)]
    fn queue_slowly(&mut self, mut table: Owned<Array>, row: usize, cell: i64) -> Owned<Array> {
        let bits = thresholds().partition_bits;
        let Some(queue) = self.queues.iter_mut().rfind(|queue| queue.table == table.0) else {
            table = self.reserve(table, growth(0));
            let at_once = self.short * (table.len() >> bits);
            self.queues.push(Queue { table: table.0, at_once, bits, groups: Vec::new() });
            return self.queue(table, row, cell);
        };
        if queue.at_once > 0 {
            queue.at_once -= 1;
            // SAFETY: the table has a queue, and the new cell is written.
            unsafe { self.widen_row(&table, row, 1).write(cell) };
            return table;
        }
        queue.groups.resize_with(table.len().div_ceil(1 << bits), Group::default);
        let group = &mut queue.groups[row >> bits];
        if group.full.len() * group.len >= thresholds().partition_appends {
            let group = std::mem::take(group);
            self.drain_group(&table, row >> bits << bits, group);
            return self.queue(table, row, cell);
        }
        let bytes = (thresholds().page_appends * size_of::<Entry>()).next_power_of_two();
        let full = std::mem::replace(&mut group.open, vec![0; bytes].into());
        group.full.extend((std::mem::take(&mut group.len) > 0).then_some(full));
        self.queue(table, row, cell)
    }

    /// Gives the rows all that has been queued for them, if anything.
    pub fn drain(&mut self, table: &Array) {
        let Some(at) = self.queues.iter().rposition(|it| it.table == table.into()) else {
            return self.rest();
        };
        for (first, group) in
            (0..).step_by(1 << thresholds().partition_bits).zip(self.queues.remove(at).groups)
        {
            self.drain_group(table, first, group);
        }
        self.rest();
    }

    /// Lets generated code push by itself again, once no push can overtake one that waits.
    fn rest(&mut self) {
        if self.queues.is_empty() {
            self.own_pushes = thresholds().direct_appends as i64;
        }
    }

    fn drain_group(&mut self, table: &Array, first: usize, group: Group) {
        if group.full.is_empty() && group.len <= 8 * self.short {
            // SAFETY: the table has had a queue, and the new cell is written.
            group.each(|row, cell| unsafe { self.widen_row(table, first + row, 1).write(cell) });
        } else {
            self.drain_by_rows(table, first, &group);
        }
        // Short rows are made of the pages that the arena gets, and long ones of those that are freed.
        let wanted = MOST_PAGES.saturating_sub(self.blocks.arena.returned());
        for page in group.full.into_iter().take(wanted) {
            self.blocks.arena.give_back(Box::leak(page));
        }
    }

    fn drain_by_rows(&mut self, table: &Array, first: usize, group: &Group) {
        let rows = 1 << thresholds().partition_bits;
        let (mut counts, mut cursors) = (vec![0; rows], vec![NonNull::dangling(); rows]);
        group.each(|row, _| counts[row] += 1);
        for (row, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            // SAFETY: the table has had a queue, and the new cells are written below.
            cursors[row] = unsafe { self.widen_row(table, first + row, count) };
        }
        // SAFETY: each row has a new cell for each of its entries, and has not moved since.
        group.each(|row, cell| unsafe {
            cursors[row].write(cell);
            cursors[row] = cursors[row].add(1);
        });
    }

    /// Gives the first of so many new cells at the end of a row.
    ///
    /// # Safety
    /// The table may be changed, and its cells are arrays. The caller writes integers to the cells.
    unsafe fn widen_row(&mut self, table: &Array, row: usize, more: usize) -> NonNull<i64> {
        assert!(row < table.len());
        // SAFETY: the cell's reference is put back, and `reserve` gives room that nothing else sees.
        unsafe {
            let place = table.cells.add(row).cast::<Owned<Array>>();
            let mut wider = self.reserve(place.read(), growth(more));
            let header = wider.0.as_mut();
            header.widen_with_integers(End::Back, more);
            let first = NonNull::new_unchecked(header.cells.add(header.len - more));
            place.write(wider);
            first
        }
    }
}

fn growth(more: usize) -> Growth<'static> {
    Growth { end: End::Back, more, tagged: false, objects: Objects::Listed(&[]) }
}
