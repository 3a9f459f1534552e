//! Memory with an owner, which knows what it is for.

use std::alloc::Layout;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::{ALIGNMENT, allocate, free, resize};

/// It is aligned to [`ALIGNMENT`], and starts out uninitialised.
pub struct Block {
    start: NonNull<u8>,
    size: usize,
}

// SAFETY: it owns its memory, and does not look at it.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}

fn layout(size: usize) -> Layout {
    Layout::from_size_align(size.max(1), ALIGNMENT).expect("sizes are checked")
}

impl Block {
    pub fn new(size: usize, purpose: &str) -> Self {
        Self { start: allocate(layout(size), false, purpose), size }
    }

    pub fn zeroed(size: usize, purpose: &str) -> Self {
        Self { start: allocate(layout(size), true, purpose), size }
    }

    #[inline]
    pub fn start(&self) -> NonNull<u8> {
        self.start
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// Keeps the contents, but may move them.
    pub fn grow(&mut self, size: usize, purpose: &str) {
        assert!(size > self.size);
        // SAFETY: that is the block's layout, and the new one takes its place.
        self.start = unsafe { resize(self.start, layout(self.size), size, purpose) };
        self.size = size;
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: that is the block's layout.
        unsafe { free(self.start, layout(self.size)) }
    }
}

/// A block that starts out as zeros.
pub struct Bytes(Block);

impl Bytes {
    pub fn new(size: usize, purpose: &str) -> Self {
        Self(Block::zeroed(size, purpose))
    }
}

impl Deref for Bytes {
    type Target = [u8];
    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the block is initialised, and ours alone.
        unsafe { std::slice::from_raw_parts(self.0.start.as_ptr(), self.0.size) }
    }
}

impl DerefMut for Bytes {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.0.start.as_ptr(), self.0.size) }
    }
}
