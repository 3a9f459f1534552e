//! `--check-heap`: finds leaks and uses after free in the code that thac generates.

use std::collections::{BTreeMap, VecDeque};
use std::ptr::NonNull;

use super::Value;
use crate::layout::Tag;
use crate::memory::Block;

/// As a count or a length it is absurd, as a pointer it faults, and as a tag it is none.
const POISON: u8 = 0xdd;
const QUARANTINE_BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct Audit {
    pub(super) live: BTreeMap<NonNull<u8>, Tag>,
    /// Freed blocks stay poisoned here for a while, so that a late write can be seen.
    quarantine: VecDeque<Block>,
    quarantined: usize,
}

impl Audit {
    pub fn born(&mut self, block: NonNull<u8>, tag: Tag) {
        self.live.insert(block, tag);
    }

    pub fn died(&mut self, object: NonNull<u8>, block: Block) {
        self.live.remove(&object);
        // SAFETY: the block is ours now.
        unsafe { block.start().write_bytes(POISON, block.size()) };
        self.quarantined += block.size();
        self.quarantine.push_back(block);
        self.shrink_quarantine(QUARANTINE_BYTES);
    }

    fn shrink_quarantine(&mut self, bytes: usize) {
        while self.quarantined > bytes
            && let Some(block) = self.quarantine.pop_front()
        {
            self.quarantined -= block.size();
            // SAFETY: the block is ours, and `died` filled it.
            let contents =
                unsafe { std::slice::from_raw_parts(block.start().as_ptr(), block.size()) };
            let untouched = contents.iter().all(|&byte| byte == POISON);
            assert!(untouched, "heap check: an object was changed after it was freed");
        }
    }

    /// What is left can only be held by cycles of closures, so references from other objects
    /// must explain every count.
    pub fn finish(mut self, root: &Value, is_main: bool) {
        self.shrink_quarantine(0);
        let mut holders = BTreeMap::from([(root.address(), 1)]);
        for (&block, &tag) in &self.live {
            let count = |held: Value| {
                if held.tag.is_counted() {
                    *holders.entry(held.address()).or_default() += 1;
                }
            };
            // SAFETY: a live block holds a whole object with that tag.
            unsafe { super::references(tag, block, count) };
        }
        for (&block, &tag) in &self.live {
            let count = Value::new(tag, block.as_ptr() as i64).count().map(|count| count.get());
            let held = holders.remove(&block);
            assert!(count == held, "heap check: leaked {tag:?}, counted {count:?}, held {held:?}");
        }
        // A cycle in a loop's own heap may hold objects of the main one.
        assert!(
            holders.is_empty() || !is_main,
            "heap check: an object was freed while another held it"
        );
    }
}
