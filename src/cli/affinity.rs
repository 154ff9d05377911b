//! Keeps two threads on different processors for a while.
//!
//! Linux, in a virtual machine above all, often starts or wakes a thread on the processor of its waker,
//! and takes milliseconds to move it to an idle one. A short job is over by then.

pub use system::Parting;

#[cfg(target_os = "linux")]
mod system {
    use std::os::unix::thread::JoinHandleExt;
    use std::thread::JoinHandle;

    use libc::{cpu_set_t, pthread_t};

    #[derive(Clone, Copy)]
    pub struct Parting {
        allowed: cpu_set_t,
        processor: usize,
        /// The thread that planned, and the second once it is known.
        threads: [pthread_t; 2],
    }

    fn confine(thread: pthread_t, processors: &cpu_set_t) {
        // SAFETY: the set is live, and so is the thread: the pool's threads run until the process ends.
        unsafe { libc::pthread_setaffinity_np(thread, size_of::<cpu_set_t>(), processors) };
    }

    impl Parting {
        /// `None` unless this thread may run on several processors.
        pub fn plan() -> Option<Self> {
            // SAFETY: zeros are an empty set, and the pointer is to a live one.
            unsafe {
                let mut allowed: cpu_set_t = std::mem::zeroed();
                let is_known = libc::sched_getaffinity(0, size_of::<cpu_set_t>(), &raw mut allowed) == 0;
                let processor = usize::try_from(libc::sched_getcpu()).ok()?;
                let has_room = is_known && libc::CPU_COUNT(&allowed) > 1;
                (has_room && processor < 8 * size_of::<cpu_set_t>()).then(|| Self {
                    allowed,
                    processor,
                    threads: [libc::pthread_self(); 2],
                })
            }
        }

        /// Keeps the thread that planned where it was, and the `second` everywhere else.
        pub fn begin(&mut self, second: &JoinHandle<()>) {
            let (mut here, mut elsewhere) = (self.allowed, self.allowed);
            // SAFETY: `plan` saw that the sets have room for this processor.
            unsafe {
                libc::CPU_ZERO(&mut here);
                libc::CPU_SET(self.processor, &mut here);
                libc::CPU_CLR(self.processor, &mut elsewhere);
            }
            self.threads[1] = second.as_pthread_t() as pthread_t;
            confine(self.threads[1], &elsewhere);
            confine(self.threads[0], &here);
        }

        /// Frees the calling thread of the limits that it took over from its parent.
        pub fn leave(&self) {
            // SAFETY: the call takes no argument and cannot fail.
            confine(unsafe { libc::pthread_self() }, &self.allowed);
        }

        pub fn end(&self) {
            self.threads.iter().for_each(|&thread| confine(thread, &self.allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    #[derive(Clone, Copy)]
    pub struct Parting;

    impl Parting {
        pub fn plan() -> Option<Self> {
            None
        }

        pub fn begin(&mut self, _: &std::thread::JoinHandle<()>) {}

        pub fn leave(&self) {}

        pub fn end(&self) {}
    }
}
