//! Memory for a short-lived process that works on large arrays.
//!
//! The first touch of a page costs more than most of what is then done with it. So all threads share one
//! heap of huge pages, and what one stage frees the next takes. Small blocks, which would contend for that
//! heap's lock, are recycled by each thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

/// Small blocks come in multiples of this size, which is also their alignment.
const GRAIN: usize = 16;
const CLASSES: usize = 128;

/// How many blocks of one size a thread holds on to.
const MOST_SPARES: u32 = 128;

/// Free blocks of one size, each holding the address of the next.
struct Spares {
    first: Cell<*mut u8>,
    count: Cell<u32>,
}

thread_local! {
    static SPARES: [Spares; CLASSES] = const { [const { Spares { first: Cell::new(null_mut()), count: Cell::new(0) } }; CLASSES] };
}

pub struct Recycling;

/// The class of a small block, and the layout that all blocks of that class have.
#[inline(always)]
fn class_of(layout: Layout) -> Option<(usize, Layout)> {
    let class = layout.size().div_ceil(GRAIN);
    let whole = Layout::from_size_align(class * GRAIN, GRAIN).ok();
    whole.filter(|_| class < CLASSES && layout.align() <= GRAIN).map(|whole| (class, whole))
}

// SAFETY: a block of a class always has that class's layout with the system, so it serves any request of
// the class. A spare block is unused, aligned, and large enough for a pointer, as no request is empty.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((class, whole)) = class_of(layout) else { return unsafe { System.alloc(layout) } };
        SPARES.with(|spares| {
            let (Spares { first, count }, block) = (&spares[class], spares[class].first.get());
            if block.is_null() {
                return unsafe { System.alloc(whole) };
            }
            first.set(unsafe { block.cast::<*mut u8>().read() });
            count.set(count.get() - 1);
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((class, whole)) = class_of(layout) else { return unsafe { System.dealloc(block, layout) } };
        SPARES.with(|spares| {
            let Spares { first, count } = &spares[class];
            if count.get() == MOST_SPARES {
                return unsafe { System.dealloc(block, whole) };
            }
            unsafe { block.cast::<*mut u8>().write(first.replace(block)) };
            count.set(count.get() + 1);
        });
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        if class_of(layout).is_none() && class_of(wanted).is_none() {
            return unsafe { System.realloc(block, layout, size) };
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
    const PAGES: usize = 1 << 16;

    let is_roomy = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a live value.
        unsafe { libc::getrlimit(resource, &raw mut limit) == 0 && limit.rlim_cur / 4 >= RESERVE as u64 }
    };
    // SAFETY: these calls set options and give advice; the one block is freed as it was allocated.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        if !(is_roomy(libc::RLIMIT_DATA) && is_roomy(libc::RLIMIT_AS)) {
            return;
        }
        let start = (libc::sbrk(0) as usize).next_multiple_of(PAGES);
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
        libc::mallopt(libc::M_TOP_PAD, RESERVE);
        libc::free(std::hint::black_box(libc::malloc(1 << 18)));
        libc::mallopt(libc::M_TOP_PAD, 1 << 20);
        libc::madvise(start as *mut _, (libc::sbrk(0) as usize).saturating_sub(start), libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub fn prepare() {}
