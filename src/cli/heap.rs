//! Memory for a short-lived process that works on large arrays.
//!
//! The first touch of a page costs more than most of what is then done with it. So all threads share one
//! heap of huge pages, and what one stage frees the next takes. Small blocks, which would contend for that
//! heap's lock, are recycled by each thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

/// The alignment of small blocks, and the size of the smallest.
const GRAIN: usize = 16;
const LARGEST_SMALL: usize = 32 << 10;
const CLASSES: usize = 40;

/// Small blocks are cut from chunks of this size, which are never given back.
const CHUNK: Layout = match Layout::from_size_align(4 * LARGEST_SMALL, GRAIN) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};

struct Stock {
    /// For each class, a list of free blocks, each holding the address of the next.
    free: [Cell<*mut u8>; CLASSES],
    /// What is left of the last chunk, and its length.
    rest: Cell<(*mut u8, usize)>,
}

thread_local! {
    static STOCK: Stock = const { Stock { free: [const { Cell::new(null_mut()) }; CLASSES], rest: Cell::new((null_mut(), 0)) } };
}

pub struct Recycling;

/// The class of a small block and its size. Above 128 bytes there are four classes to a doubling.
#[inline(always)]
fn class_of(layout: Layout) -> Option<(usize, usize)> {
    let grains = layout.size().saturating_sub(1) / GRAIN;
    let shift = (grains | 4).ilog2() as usize - 2;
    let is_small = layout.size() <= LARGEST_SMALL && layout.align() <= GRAIN;
    is_small.then(|| (4 * shift + (grains >> shift), (((grains >> shift) + 1) << shift) * GRAIN))
}

// SAFETY: a small block is an aligned part of a chunk with the size of its class, and is either in use or on
// one thread's list for that class. All other blocks are the system's, under their own layouts.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((class, size)) = class_of(layout) else { return unsafe { System.alloc(layout) } };
        STOCK.with(|Stock { free, rest }| {
            let block = free[class].get();
            if !block.is_null() {
                free[class].set(unsafe { block.cast::<*mut u8>().read() });
                return block;
            }
            let (start, length) = Some(rest.get())
                .filter(|rest| rest.1 >= size)
                .unwrap_or_else(|| (unsafe { System.alloc(CHUNK) }, CHUNK.size()));
            if !start.is_null() {
                rest.set((unsafe { start.add(size) }, length - size));
            }
            start
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((class, _)) = class_of(layout) else { return unsafe { System.dealloc(block, layout) } };
        STOCK.with(|stock| unsafe { block.cast::<*mut u8>().write(stock.free[class].replace(block)) });
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        if class_of(layout) == class_of(wanted) {
            return if class_of(layout).is_some() {
                block
            } else {
                unsafe { System.realloc(block, layout, size) }
            };
        }
        let moved = unsafe { self.alloc(wanted) };
        if !moved.is_null() {
            unsafe {
                block.copy_to_nonoverlapping(moved, layout.size().min(size));
                self.dealloc(block, layout);
            }
        }
        moved
    }
}

/// Sets the heap up. Call it before any other thread starts.
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub fn prepare() {
    /// Address space only: a page takes memory once it is used.
    const RESERVE: i32 = 1 << 30;
    const HUGE_PAGE: usize = 2 << 20;

    let is_roomy = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a live value.
        unsafe { libc::getrlimit(resource, &raw mut limit) == 0 && limit.rlim_cur / 4 >= RESERVE as u64 }
    };
    // SAFETY: these calls set options and give advice; a block is freed as it was allocated, or never.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        if !(is_roomy(libc::RLIMIT_DATA) && is_roomy(libc::RLIMIT_AS)) {
            return;
        }
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
        libc::mallopt(libc::M_TOP_PAD, RESERVE);
        let top = std::hint::black_box(libc::malloc(1 << 18));
        libc::free(top);
        libc::mallopt(libc::M_TOP_PAD, 1 << 20);
        let start = (top as usize).next_multiple_of(HUGE_PAGE);
        libc::madvise(start as *mut _, (libc::sbrk(0) as usize).saturating_sub(start), libc::MADV_HUGEPAGE);
        // What lies before the first huge page would cost a fault for each small one, so it is never used.
        std::hint::black_box(libc::malloc(start - top as usize));
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub fn prepare() {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_size_has_a_class_that_holds_it() {
        let mut sizes = [0; CLASSES];
        for wanted in 1..=LARGEST_SMALL {
            let (class, size) = class_of(Layout::array::<u8>(wanted).unwrap()).unwrap();
            assert!(size >= wanted && size % GRAIN == 0 && [0, size].contains(&sizes[class]));
            sizes[class] = size;
        }
        assert!(!sizes.contains(&0));
    }
}
