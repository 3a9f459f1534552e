//! Memory that is handed out in small pieces and never freed.

use std::alloc::Layout;
use std::collections::VecDeque;

use crate::system::budget::BUDGET;
use crate::system::pages::HUGE_PAGE;
use crate::system::prefault::{self, Ticket};

const FIRST_BLOCK: usize = 32 << 10;
const LOOK_AHEAD_FROM: usize = 4 * HUGE_PAGE;
const PAGES_AHEAD: usize = 2;
const LARGEST_REGION: usize = 16 * HUGE_PAGE;
const ALIGNMENT: usize = 4096;

pub struct Arena {
    /// Where pieces come from.
    rest: &'static mut [u8],
    /// Huge pages that another thread clears in the meantime.
    ahead: VecDeque<(&'static mut [u8], Ticket)>,
    /// Untouched huge pages. They are mapped several at once, since `mmap` waits for that thread.
    region: &'static mut [u8],
    /// Pieces that have been given back, which are cut up before any fresh memory.
    returned: Vec<&'static mut [u8]>,
    taken: usize,
    purpose: &'static str,
}

impl Arena {
    pub fn new(purpose: &'static str) -> Self {
        Self {
            rest: &mut [],
            ahead: VecDeque::new(),
            region: &mut [],
            returned: Vec::new(),
            taken: 0,
            purpose,
        }
    }

    /// Pieces whose sizes are all multiples of a power of two, up to 4096, are aligned to it.
    #[inline]
    pub fn take(&mut self, size: usize) -> &'static mut [u8] {
        if self.rest.len() < size {
            self.grow(size);
        }
        self.rest.split_off_mut(..size).expect("there is room")
    }

    /// Like [`Self::take`], for the one size of all that are given back.
    pub fn reuse(&mut self, size: usize) -> &'static mut [u8] {
        self.returned.pop().unwrap_or_else(|| self.take(size))
    }

    /// How many pieces have been given back and not used yet.
    pub fn returned(&self) -> usize {
        self.returned.len()
    }

    pub fn give_back(&mut self, piece: &'static mut [u8]) {
        self.returned.push(piece);
    }

    /// Blocks grow with the arena, so that a small graph touches no huge page and starts no thread.
    #[cold]
    fn grow(&mut self, needed: usize) {
        if let Some(piece) = self.returned.pop_if(|piece| piece.len() >= needed) {
            self.rest = piece;
            return;
        }
        if self.taken < LOOK_AHEAD_FROM || needed > HUGE_PAGE {
            let size = self.taken.clamp(FIRST_BLOCK, HUGE_PAGE).max(needed + ALIGNMENT);
            self.rest = self.block(size);
            return;
        }
        // If the other thread is behind, both clear a page.
        self.rest = match self.ahead.pop_front_if(|(_, ticket)| ticket.is_done()) {
            Some((page, _)) => page,
            None => self.huge_page(),
        };
        if self.ahead.len() < PAGES_AHEAD {
            let page = self.huge_page();
            let ticket = prefault::soon(page.as_ptr(), page.len());
            self.ahead.push_back((page, ticket));
        }
    }

    fn huge_page(&mut self) -> &'static mut [u8] {
        if self.region.is_empty() {
            // Under a cap, pages that are never used could be what the run then lacks.
            let most = match BUDGET.address_limit() {
                usize::MAX => BUDGET.group_limit().map_or(usize::MAX, |allowed| allowed / 256),
                _ => HUGE_PAGE,
            };
            let wanted = LARGEST_REGION.min(self.taken / 4).min(most).max(HUGE_PAGE);
            self.region = self.block(wanted.next_multiple_of(HUGE_PAGE));
        }
        self.region
            .split_off_mut(..HUGE_PAGE)
            .expect("a block this large is aligned, and loses no padding")
    }

    fn block(&mut self, size: usize) -> &'static mut [u8] {
        self.taken += size;
        let layout = Layout::array::<u8>(size).expect("the size is small");
        let block = super::allocate_zeroed(layout, self.purpose);
        // SAFETY: the block is initialised, ours alone, and never freed.
        let block = unsafe { std::slice::from_raw_parts_mut(block.as_ptr(), size) };
        let padding = block.as_ptr().align_offset(ALIGNMENT);
        &mut block[padding..]
    }
}
