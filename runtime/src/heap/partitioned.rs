//! Partitioned appends: those to the rows of a large table are sorted by ranges of rows, and made
//! when the loop ends. Each row then grows once, while it is in the cache.

use std::ptr::NonNull;

use super::cells::End;
use super::grow::{Growth, Objects};
use super::{Array, Heap, Owned};
use crate::layout::thresholds;

/// A cell, and the low bits of its row.
#[repr(C, packed(2))]
struct Append(i64, u16);

/// A table with appends that wait. It has a single holder, which looks at none of its rows.
pub struct Table {
    array: NonNull<Array>,
    /// How many more appends are made at once. Draining takes time for every row, which these pay for.
    direct: usize,
    /// A partition has 2 to this power of rows.
    bits: usize,
    partitions: Vec<Partition>,
}

/// Its pages have one size, so that rows can be made of the memory of those that have been drained.
#[derive(Default)]
struct Partition {
    open: Vec<Append>,
    full: Vec<Vec<Append>>,
}

impl Heap {
    /// Adds a cell to a row, now or in [`Self::drain`].
    ///
    /// # Safety
    /// The table's cells are arrays. Until it is drained it is not freed, shared or otherwise changed.
    #[inline]
    pub unsafe fn append_later(
        &mut self,
        table: Owned<Array>,
        row: usize,
        cell: i64,
    ) -> Owned<Array> {
        if let Some(waiting) = self.partitioned.iter_mut().rfind(|it| it.array == table.0)
            && let Some(Partition { open, .. }) = waiting.partitions.get_mut(row >> waiting.bits)
            && open.len() != open.capacity()
        {
            open.push(Append(cell, row as u16));
            return table;
        }
        // SAFETY: as the caller promised.
        unsafe { self.append_slowly(table, row, cell) }
    }

    #[inline(never)]
    unsafe fn append_slowly(
        &mut self,
        mut table: Owned<Array>,
        row: usize,
        cell: i64,
    ) -> Owned<Array> {
        let bits = thresholds().partition_bits;
        let at = self.partitioned.iter().rposition(|it| it.array == table.0);
        if at.is_none() {
            table = self.reserve(table, growth(0));
            let (array, direct) = (table.0, table.len() / 32);
            self.partitioned.push(Table { array, direct, bits, partitions: Vec::new() });
        }
        let at = at.unwrap_or(self.partitioned.len() - 1);
        let waiting = &mut self.partitioned[at];
        if waiting.direct > 0 {
            waiting.direct -= 1;
            // SAFETY: the table is reserved, and the new cell is written.
            unsafe { self.widen_row(&table, row, 1).write(cell) };
            return table;
        }
        waiting.partitions.resize_with(table.len().div_ceil(1 << bits), Partition::default);
        let partition = &mut waiting.partitions[row >> bits];
        let full =
            std::mem::replace(&mut partition.open, Vec::with_capacity(thresholds().page_appends));
        partition.full.extend((!full.is_empty()).then_some(full));
        partition.open.push(Append(cell, row as u16));
        if partition.full.len() * thresholds().page_appends >= thresholds().partition_appends {
            let partition = std::mem::take(partition);
            // SAFETY: the table is reserved.
            unsafe { self.drain_partition(&table, row >> bits, partition) };
        }
        table
    }

    /// Gives the rows all that waits for them, if anything.
    pub fn drain(&mut self, table: &Array) {
        if let Some(at) = self.partitioned.iter().rposition(|it| it.array == table.into()) {
            let partitions = self.partitioned.remove(at).partitions.into_iter().enumerate();
            for (index, partition) in partitions.filter(|(_, it)| !it.open.is_empty()) {
                // SAFETY: `append_later` was promised that the table stays as it reserved it.
                unsafe { self.drain_partition(table, index, partition) };
            }
        }
        // Generated code may append by itself again, once that cannot overtake one that waits.
        if self.partitioned.is_empty() {
            self.own_pushes = thresholds().direct_appends as i64;
        }
    }

    /// # Safety
    /// The table may be changed, and its cells are arrays.
    unsafe fn drain_partition(&mut self, table: &Array, index: usize, partition: Partition) {
        let rows = 1 << thresholds().partition_bits;
        let appends = || {
            let all = partition.full.iter().flatten().chain(&partition.open);
            all.map(|&Append(cell, row)| (cell, usize::from(row) & (rows - 1)))
        };
        let (mut counts, mut cursors) = (vec![0; rows], vec![NonNull::dangling(); rows]);
        appends().for_each(|(_, row)| counts[row] += 1);
        // SAFETY: each row gets a new cell for each of its appends, and does not move afterwards.
        unsafe {
            for (row, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
                cursors[row] = self.widen_row(table, index * rows + row, count);
            }
            appends().for_each(|(cell, row)| {
                cursors[row].write(cell);
                cursors[row] = cursors[row].add(1);
            });
        }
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
