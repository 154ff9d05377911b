//! The program's allocator: the system's, tuned for a short-lived process that works on large arrays.
//!
//! The first touch of a page costs more than most of what is then done with it. So with glibc all threads share
//! one heap, which is never trimmed: what one stage frees, the next one reuses. Its first pages are faulted in
//! many at a time, and the rest are transparent huge pages. Each thread reuses the small blocks that it frees, without a lock.
//! An allocator and these C calls are `unsafe`. docs/contributing.md gives the measured gain.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

use super::signals::out_of_memory;

pub use tuning::prepare;

/// Blocks of up to this many bytes are small. Their sizes are rounded up to a multiple of `GRAIN`.
const MAX_SMALL: usize = 1024;
const GRAIN: usize = 16;

/// A thread keeps at most this many bytes of free blocks of each small size. glibc keeps only seven blocks, and locks the heap for
/// any more.
const MAX_KEPT: usize = 64 << 10;

/// Free blocks of one size. Each holds the address of the next.
struct FreeList {
    first: Cell<*mut u8>,
    bytes: Cell<usize>,
}

thread_local! {
    static FREE_LISTS: [FreeList; MAX_SMALL / GRAIN + 1] =
        const { [const { FreeList { first: Cell::new(null_mut()), bytes: Cell::new(0) } }; MAX_SMALL / GRAIN + 1] };
}

/// A failure ends the program with a message.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The layout that the system is asked for in place of a small one.
#[inline(always)]
fn small_layout(layout: Layout) -> Option<Layout> {
    let is_small = layout.size() <= MAX_SMALL && layout.align() <= GRAIN;
    is_small.then(|| Layout::from_size_align(layout.size().next_multiple_of(GRAIN), GRAIN).ok())?
}

#[inline(always)]
fn ready_for_use(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    }
    tuning::prefault_to(block as usize + size);
    block
}

// SAFETY: every block comes from `System`, and goes back to it or to a free list, with the same layout. A block in a list is
// not in use, and has the room and the alignment for an address. No call unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let small = small_layout(layout);
        let take = |size: usize| {
            FREE_LISTS.with(|lists| {
                let FreeList { first, bytes } = &lists[size / GRAIN];
                let block = Some(first.get()).filter(|block| !block.is_null())?;
                first.set(unsafe { block.cast::<*mut u8>().read() });
                bytes.set(bytes.get() - size);
                Some(block)
            })
        };
        small
            .and_then(|small| take(small.size()))
            .unwrap_or_else(|| ready_for_use(unsafe { System.alloc(small.unwrap_or(layout)) }, layout.size()))
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if layout.size().min(size) > MAX_SMALL {
            return ready_for_use(unsafe { System.realloc(block, layout, size) }, size);
        }
        // SAFETY: the caller promises that the new layout is valid, and both blocks hold the bytes copied.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            moved.copy_from_nonoverlapping(block, size.min(layout.size()));
            self.dealloc(block, layout);
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let small = small_layout(layout);
        let keep = |size: usize| {
            FREE_LISTS.with(|lists| {
                let FreeList { first, bytes } = &lists[size / GRAIN];
                let has_room = bytes.get() < MAX_KEPT;
                if has_room {
                    unsafe { block.cast::<*mut u8>().write(first.replace(block)) };
                    bytes.set(bytes.get() + size);
                }
                has_room
            })
        };
        if !small.is_some_and(|small| keep(small.size())) {
            unsafe { System.dealloc(block, small.unwrap_or(layout)) }
        }
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
mod tuning {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;

    /// How much address space the heap reserves. A page takes memory only once it is allocated.
    const RESERVE: i32 = 1 << 30;

    /// This much of the heap has small pages. A virtual machine often gives its free huge pages back to its host,
    /// and fetching one again takes milliseconds. That can add a half to the time of a small job.
    const SMALL_PAGES: usize = 48 << 20;

    const HUGE_PAGE: usize = 2 << 20;

    /// Small pages are faulted in by this many bytes at a time. It is a multiple of any page size.
    const PREFAULT_STEP: usize = 128 << 10;

    /// The address up to which pages are faulted in. It is `usize::MAX` while no more are to be.
    static PREFAULTED: AtomicUsize = AtomicUsize::new(usize::MAX);
    static FIRST_HUGE_PAGE: AtomicUsize = AtomicUsize::new(0);

    /// Call this before any other thread starts.
    pub fn prepare() {
        let is_roomy = |resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: the pointer is to a live value.
            unsafe { libc::getrlimit(resource, &raw mut limit) == 0 && limit.rlim_cur / 4 >= RESERVE as u64 }
        };
        // SAFETY: these calls only set options and give advice. The one block is freed once.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            if !(is_roomy(libc::RLIMIT_DATA) && is_roomy(libc::RLIMIT_AS)) {
                return;
            }
            libc::mallopt(libc::M_MMAP_MAX, 0);
            libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
            libc::mallopt(libc::M_TOP_PAD, RESERVE);
            // One allocation makes the heap grow by the whole reserve.
            let top = std::hint::black_box(libc::malloc(1 << 18));
            libc::free(top);
            libc::mallopt(libc::M_TOP_PAD, 1 << 20);
            let (huge, end) =
                ((top as usize + SMALL_PAGES).next_multiple_of(HUGE_PAGE), libc::sbrk(0) as usize);
            if !top.is_null() && huge < end {
                libc::madvise(huge as *mut _, end - huge, libc::MADV_HUGEPAGE);
                FIRST_HUGE_PAGE.store(huge, Relaxed);
                PREFAULTED.store((top as usize).next_multiple_of(PREFAULT_STEP), Relaxed);
            }
        }
    }

    /// Faults in the small pages before the address `end` with one call, where touching them takes one each.
    #[inline(always)]
    pub fn prefault_to(end: usize) {
        if end > PREFAULTED.load(Relaxed) {
            prefault(end);
        }
    }

    #[cold]
    fn prefault(end: usize) {
        let (end, huge) = (end.next_multiple_of(PREFAULT_STEP), FIRST_HUGE_PAGE.load(Relaxed));
        let start = PREFAULTED.fetch_max(if end < huge { end } else { usize::MAX }, Relaxed);
        // SAFETY: this advice changes no byte. Before Linux 5.14 it fails, and pages are faulted in one by one.
        unsafe {
            libc::madvise(start as *mut _, end.min(huge).saturating_sub(start), libc::MADV_POPULATE_WRITE)
        };
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
mod tuning {
    pub fn prepare() {}

    pub fn prefault_to(_: usize) {}
}
