//! A bump allocator in front of mimalloc.
//!
//! Terms are many small allocations, on which mimalloc is much quicker than the system's allocator. But its first
//! allocation clears megabytes, which takes a third of the time of a small proof. Such a proof never gets that far.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicUsize, Ordering};

use mimalloc::MiMalloc;

/// All that a small proof allocates. Touching more, page by page, would cost as much as starting mimalloc.
const REGION_BYTES: usize = 1 << 20;

pub struct Allocator {
    /// Each byte is given out once, and never again.
    region: UnsafeCell<[u8; REGION_BYTES]>,
    used: AtomicUsize,
}

// SAFETY: `used` gives each part of the region to one caller.
unsafe impl Sync for Allocator {}

impl Allocator {
    pub const fn new() -> Allocator {
        Allocator { region: UnsafeCell::new([0; REGION_BYTES]), used: AtomicUsize::new(0) }
    }

    /// A block of the region, which is still all zeros.
    fn bump(&self, layout: Layout) -> Option<*mut u8> {
        let base = self.region.get().cast::<u8>();
        let padding = |used: usize| (base.addr() + used).wrapping_neg() & (layout.align() - 1);
        let end = |used: usize| (used + padding(used)).checked_add(layout.size()).filter(|&end| end <= REGION_BYTES);
        let used = self.used.fetch_update(Ordering::Relaxed, Ordering::Relaxed, end).ok()?;
        Some(base.wrapping_add(used + padding(used)))
    }

    fn is_in_region(&self, block: *mut u8) -> bool {
        block.addr().wrapping_sub(self.region.get().addr()) < REGION_BYTES
    }
}

// SAFETY: blocks of the region are aligned and disjoint, and mimalloc gets back only its own.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.bump(layout).unwrap_or_else(|| unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.bump(layout).unwrap_or_else(|| unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !self.is_in_region(block) {
            unsafe { MiMalloc.dealloc(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !self.is_in_region(block) {
            return unsafe { MiMalloc.realloc(block, layout, size) };
        }
        if size <= layout.size() {
            return block;
        }
        let larger = unsafe { self.alloc(Layout::from_size_align_unchecked(size, layout.align())) };
        if !larger.is_null() {
            unsafe { larger.copy_from_nonoverlapping(block, layout.size()) };
        }
        larger
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_aligned_and_keep_their_bytes_past_the_end_of_the_region() {
        static ALLOCATOR: Allocator = Allocator::new();
        let filled = |number: usize| unsafe {
            let layout = Layout::from_size_align(1 + number, 1 << (number % 9)).unwrap();
            let block = ALLOCATOR.alloc_zeroed(layout);
            assert!(block.addr().is_multiple_of(layout.align()));
            assert!(std::slice::from_raw_parts(block, layout.size()).iter().all(|&byte| byte == 0));
            block.write_bytes(number as u8, layout.size());
            (block, layout)
        };
        let blocks: Vec<_> = (0..2_000).map(filled).collect();
        assert!(ALLOCATOR.is_in_region(blocks[0].0) && !ALLOCATOR.is_in_region(blocks[1_999].0));
        for (number, (block, layout)) in blocks.into_iter().enumerate() {
            unsafe {
                let larger = ALLOCATOR.realloc(block, layout, 2 * layout.size());
                assert!(std::slice::from_raw_parts(larger, layout.size()).iter().all(|&byte| byte == number as u8));
                ALLOCATOR.dealloc(larger, Layout::from_size_align(2 * layout.size(), layout.align()).unwrap());
            }
        }
    }
}
