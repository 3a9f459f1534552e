//! Memory that is handed out in small pieces and never given back.

use std::alloc::Layout;

use super::memory::{self, HUGE_PAGE};
use super::prefault;

const FIRST_BLOCK: usize = 32 << 10;
const LOOK_AHEAD_FROM: usize = 4 * HUGE_PAGE;
const ALIGNMENT: usize = 4096;

pub struct Arena {
    /// Pieces come from the first. The second is cleared in the meantime.
    rest: &'static mut [u8],
    ahead: &'static mut [u8],
    taken: usize,
    purpose: &'static str,
}

impl Arena {
    pub fn new(purpose: &'static str) -> Self {
        Self { rest: &mut [], ahead: &mut [], taken: 0, purpose }
    }

    /// Zeroed bytes. Pieces whose sizes are all multiples of a power of two, up to 4096, are
    /// aligned to it.
    #[inline]
    pub fn take(&mut self, size: usize) -> &'static mut [u8] {
        if self.rest.len() < size {
            self.grow(size);
        }
        self.rest.split_off_mut(..size).expect("there is room")
    }

    /// Blocks grow with the arena, so that a small graph touches no huge page and starts no thread.
    #[cold]
    fn grow(&mut self, needed: usize) {
        self.rest = std::mem::take(&mut self.ahead);
        if self.rest.len() < needed {
            self.rest =
                self.block(self.taken.clamp(FIRST_BLOCK, HUGE_PAGE).max(needed + ALIGNMENT));
        }
        if self.taken >= LOOK_AHEAD_FROM {
            self.ahead = self.block(HUGE_PAGE);
            prefault::soon(self.ahead.as_ptr(), self.ahead.len());
        }
    }

    fn block(&mut self, size: usize) -> &'static mut [u8] {
        self.taken += size;
        let layout = Layout::array::<u8>(size).expect("the size is small");
        let block = memory::allocate_zeroed(layout, self.purpose);
        // SAFETY: the block is initialised, ours alone, and never freed.
        let block = unsafe { std::slice::from_raw_parts_mut(block.as_ptr(), size) };
        let padding = block.as_ptr().align_offset(ALIGNMENT);
        &mut block[padding..]
    }
}
