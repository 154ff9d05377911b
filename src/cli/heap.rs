//! Tunes glibc's `malloc` for a short-lived process that works on large arrays.
//!
//! The first touch of a page costs more than most of what is then done with it. So all threads share one heap
//! of transparent huge pages, which is never trimmed: what one stage frees, the next one reuses. These are C
//! calls, and so `unsafe`. docs/contributing.md gives the measured gain.

/// Call this before any other thread starts.
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]
pub fn prepare() {
    /// How much address space the heap reserves. A page takes memory only once it is used.
    const RESERVE: i32 = 1 << 30;
    const HUGE_PAGE: usize = 2 << 20;

    let is_roomy = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a live value.
        unsafe { libc::getrlimit(resource, &raw mut limit) == 0 && limit.rlim_cur / 4 >= RESERVE as u64 }
    };
    // SAFETY: these calls only set options and give advice. Each block is freed once, or never.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        if !(is_roomy(libc::RLIMIT_DATA) && is_roomy(libc::RLIMIT_AS)) {
            return;
        }
        libc::mallopt(libc::M_MMAP_MAX, 0);
        libc::mallopt(libc::M_TRIM_THRESHOLD, i32::MAX);
        libc::mallopt(libc::M_TOP_PAD, RESERVE);
        // One allocation makes the heap grow by the whole reserve, which is then advised to use huge pages.
        let top = std::hint::black_box(libc::malloc(1 << 18));
        libc::free(top);
        libc::mallopt(libc::M_TOP_PAD, 1 << 20);
        let start = (top as usize).next_multiple_of(HUGE_PAGE);
        libc::madvise(start as *mut _, (libc::sbrk(0) as usize).saturating_sub(start), libc::MADV_HUGEPAGE);
        // The part before the first huge page would cost a fault for each small page, so it is allocated and
        // never used.
        std::hint::black_box(libc::malloc(start - top as usize));
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64")))]
pub fn prepare() {}
