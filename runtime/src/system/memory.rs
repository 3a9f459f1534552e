//! Where all memory comes from. It is counted against a limit, and running out is a fault.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::Relaxed};

use crate::fault;

pub const HUGE_PAGE: usize = 2 << 20;
const LARGEST_PAGE: usize = 64 << 10;

/// Small runs never pay for finding out how much memory the machine has.
const SURELY_THERE: usize = 16 << 20;
/// Address space kept aside, so that there is some left to report its end with.
const RESERVE: usize = 1 << 20;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);
static LIMIT_UNKNOWN: AtomicBool = AtomicBool::new(false);
static CHOSEN_LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);
static RESERVED: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());

/// Why a request was turned down.
pub enum Refusal {
    /// It would pass `--max-memory`.
    Chosen(Size),
    /// It would pass what the machine, or the container, has.
    Machine(Size),
    System,
}

/// Without a chosen limit, the memory of the machine is the limit.
pub fn set_limit(chosen: Option<usize>) {
    RESERVED.store(map(RESERVE), Relaxed);
    CHOSEN_LIMIT.store(chosen.unwrap_or(usize::MAX), Relaxed);
    LIMIT_UNKNOWN.store(chosen.is_none(), Relaxed);
    LIMIT.store(chosen.unwrap_or(SURELY_THERE), Relaxed);
}

/// Makes room for a fault to be reported.
pub fn lift_limit() {
    LIMIT_UNKNOWN.store(false, Relaxed);
    LIMIT.store(usize::MAX, Relaxed);
    let reserved = RESERVED.swap(ptr::null_mut(), Relaxed);
    if !reserved.is_null() {
        // SAFETY: nothing ever uses the reserve, and the swap made it ours alone.
        unsafe { libc::munmap(reserved.cast(), RESERVE) };
    }
}

/// The tightest of `--max-memory` and `ulimit -v`.
pub fn address_limit() -> usize {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the call only fills in `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    CHOSEN_LIMIT.load(Relaxed).min(limit.rlim_cur as usize)
}

/// The number after `key` in a file of the kernel's.
fn figure(path: &str, key: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

fn machine_limit() -> usize {
    let installed = |key| figure("/proc/meminfo", key).map(|kib| kib << 10);
    let machine = installed("MemTotal:").map(|ram| ram + installed("SwapTotal:").unwrap_or(0));
    let container = figure("/sys/fs/cgroup/memory.max", "");
    machine.into_iter().chain(container).min().unwrap_or(usize::MAX)
}

/// The most memory that has been resident at once.
pub fn peak() -> usize {
    // Unlike `getrusage`, this leaves out what the process held before `exec`.
    figure("/proc/self/status", "VmHWM:").map(|kib| kib << 10).unwrap_or_else(|| {
        // SAFETY: all zeros is a valid `rusage`, and the call only fills it in.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        };
        (usage.ru_maxrss as usize) << if cfg!(target_os = "macos") { 0 } else { 10 }
    })
}

fn charge(size: usize, purpose: &str) {
    let before = IN_USE.fetch_add(size, Relaxed);
    if before + size > LIMIT.load(Relaxed) {
        over_limit(before, size, purpose);
    }
}

#[cold]
fn over_limit(before: usize, size: usize, purpose: &str) {
    static LEARNING: AtomicBool = AtomicBool::new(false);
    if LIMIT_UNKNOWN.load(Relaxed) {
        // Reading the limit allocates, which comes back here.
        if LEARNING.swap(true, Relaxed) {
            return;
        }
        LIMIT.store(machine_limit(), Relaxed);
        LIMIT_UNKNOWN.store(false, Relaxed);
    }
    let limit = LIMIT.load(Relaxed);
    if before + size > limit {
        let chosen = limit == CHOSEN_LIMIT.load(Relaxed);
        let refusal = if chosen { Refusal::Chosen } else { Refusal::Machine };
        fault::out_of_memory(purpose, Size(size), Size(before), refusal(Size(limit)));
    }
}

fn granted(pointer: *mut u8, size: usize, purpose: &str) -> NonNull<u8> {
    NonNull::new(pointer).unwrap_or_else(|| {
        let before = IN_USE.load(Relaxed) - size;
        fault::out_of_memory(purpose, Size(size), Size(before), Refusal::System)
    })
}

/// Fresh pages of zeros, or null. They are not counted.
pub fn map(size: usize) -> *mut u8 {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: a new anonymous mapping touches no memory that is in use.
    let pages =
        unsafe { libc::mmap(ptr::null_mut(), size, access, flags | libc::MAP_NORESERVE, -1, 0) };
    if pages == libc::MAP_FAILED { ptr::null_mut() } else { pages.cast() }
}

/// Large blocks are mapped directly, to get huge pages and to grow without being copied.
fn is_mapped(size: usize) -> bool {
    size >= HUGE_PAGE
}

/// Whole huge pages, where that wastes little.
fn mapped_size(size: usize) -> usize {
    size.next_multiple_of(if size >= 8 * HUGE_PAGE { HUGE_PAGE } else { LARGEST_PAGE })
}

/// Not every kernel aligns a mapping for huge pages, so this maps more and trims both ends.
fn map_huge(size: usize) -> *mut u8 {
    let size = mapped_size(size);
    let wide = map(size + HUGE_PAGE);
    if wide.is_null() {
        return wide;
    }
    // Mappings grow downwards. Keeping the upper part lets the kernel merge it with the last one.
    let lead = HUGE_PAGE - wide as usize % HUGE_PAGE;
    // SAFETY: all three ranges lie in the new mapping, and advice changes no contents.
    unsafe {
        let pages = wide.add(lead);
        libc::munmap(wide.cast(), lead);
        libc::munmap(pages.add(size).cast(), HUGE_PAGE - lead);
        #[cfg(target_os = "linux")]
        libc::madvise(pages.cast(), size, libc::MADV_HUGEPAGE);
        pages
    }
}

#[inline(never)]
fn obtain(
    layout: Layout,
    purpose: &str,
    small: unsafe fn(&System, Layout) -> *mut u8,
) -> NonNull<u8> {
    let size = layout.size();
    assert!(size > 0);
    charge(size, purpose);
    // SAFETY: the size is not zero.
    let pointer = if is_mapped(size) { map_huge(size) } else { unsafe { small(&System, layout) } };
    granted(pointer, size, purpose)
}

/// `purpose` names what ran out, should it come to that.
pub fn allocate(layout: Layout, purpose: &str) -> NonNull<u8> {
    obtain(layout, purpose, System::alloc)
}

pub fn allocate_zeroed(layout: Layout, purpose: &str) -> NonNull<u8> {
    obtain(layout, purpose, System::alloc_zeroed)
}

/// # Safety
/// The block came from this module with that layout, and is not used again.
#[inline(never)]
pub unsafe fn free(block: NonNull<u8>, layout: Layout) {
    IN_USE.fetch_sub(layout.size(), Relaxed);
    // SAFETY: the size tells where the block came from.
    unsafe {
        if is_mapped(layout.size()) {
            libc::munmap(block.as_ptr().cast(), mapped_size(layout.size()));
        } else {
            System.dealloc(block.as_ptr(), layout);
        }
    }
}

/// Moves a block to one of another size.
///
/// # Safety
/// As for [`free`].
#[inline(never)]
pub unsafe fn resize(block: NonNull<u8>, old: Layout, size: usize, purpose: &str) -> NonNull<u8> {
    #[cfg(target_os = "linux")]
    if is_mapped(old.size()) && size > old.size() {
        let more = size - old.size();
        charge(more, purpose);
        let (from, to) = (mapped_size(old.size()), mapped_size(size));
        // SAFETY: the block is one whole mapping, which the caller gives up.
        let pages = unsafe { libc::mremap(block.as_ptr().cast(), from, to, libc::MREMAP_MAYMOVE) };
        let pages = if pages == libc::MAP_FAILED { ptr::null_mut() } else { pages.cast() };
        return granted(pages, more, purpose);
    }
    let layout = Layout::from_size_align(size, old.align()).expect("the size was checked");
    let moved = allocate(layout, purpose);
    // SAFETY: both blocks hold that many bytes, and the caller gives up the old one.
    unsafe {
        moved.copy_from_nonoverlapping(block, old.size().min(size));
        free(block, old);
    }
    moved
}

/// Sends Rust's own allocations the same way, so that none of them can abort.
#[cfg(feature = "executable")]
mod global {
    use super::*;

    const PURPOSE: &str = "working space";

    struct Counted;

    #[global_allocator]
    static ALLOCATOR: Counted = Counted;

    // SAFETY: each method passes its caller's promises on to a function that asks for the same.
    unsafe impl GlobalAlloc for Counted {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            allocate(layout, PURPOSE).as_ptr()
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            allocate_zeroed(layout, PURPOSE).as_ptr()
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            // SAFETY: see above.
            unsafe { free(NonNull::new_unchecked(block), layout) }
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            // SAFETY: see above.
            unsafe { resize(NonNull::new_unchecked(block), layout, size, PURPOSE).as_ptr() }
        }
    }
}

/// A number of bytes, as people read them.
#[derive(Clone, Copy)]
pub struct Size(pub usize);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let power = self.0.max(1).ilog2() / 10;
        let tenths = (self.0 as u128 * 10) >> (10 * power);
        match ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize] {
            "bytes" => write!(f, "{} bytes", self.0),
            unit => write!(f, "{}.{} {unit}", tenths / 10, tenths % 10),
        }
    }
}
