//! Keeps the first two threads on different processors at the start of a run, if the machine is idle.
//!
//! Linux, above all in a virtual machine, often wakes a thread on the processor of its waker, and takes
//! milliseconds to move it to an idle one. A short job is over by then. A pinned thread cannot leave a
//! processor that another program is using. So threads are pinned only if no other program is running, and
//! only for a short time.
//!
//! A thread or a child process inherits the pinning of the thread that starts it. The threads of
//! `--arithmetic gmp` therefore share one processor until all threads are unpinned.

pub use system::Pinning;

#[cfg(target_os = "linux")]
mod system {
    use std::time::Duration;
    use std::{fs, thread};

    use rustix::thread::{CpuSet, Pid, sched_getaffinity, sched_getcpu, sched_setaffinity};

    /// How long threads stay pinned. It is short because other programs may start meanwhile.
    const DURATION: Duration = Duration::from_millis(200);

    /// Pinning only changes the speed, so each failure to pin or unpin is ignored.
    #[derive(Clone, Copy)]
    pub struct Pinning {
        allowed: CpuSet,
        first_processor: usize,
    }

    impl Pinning {
        /// Call this on the first thread. Returns `None` unless it is the only thread that is ready to run
        /// on the whole machine, and it may use several processors.
        pub fn if_idle() -> Option<Self> {
            let load = fs::read_to_string("/proc/loadavg").ok()?;
            let (allowed, first_processor) = (sched_getaffinity(None).ok()?, sched_getcpu());
            let has_room = allowed.count() > 1 && first_processor < CpuSet::MAX_CPU;
            (runnable_threads(&load)? == 1 && has_room).then_some(Self { allowed, first_processor })
        }

        /// Keeps the calling thread on the processor where [`Self::if_idle`] ran.
        pub fn pin_first(&self) {
            let mut only = CpuSet::new();
            only.set(self.first_processor);
            let _ = sched_setaffinity(None, &only);
        }

        /// Keeps the calling thread, and those that it starts, off the first thread's processor. After
        /// [`DURATION`] all threads are unpinned.
        pub fn pin_others(&self) {
            let mut others = self.allowed;
            others.unset(self.first_processor);
            let _ = sched_setaffinity(None, &others);
            let pinning = *self;
            let timer = thread::Builder::new().spawn(move || {
                thread::sleep(DURATION);
                pinning.unpin_all();
            });
            if timer.is_err() {
                self.unpin_all();
            }
        }

        /// Lets every thread of the process run on all allowed processors again.
        pub fn unpin_all(&self) {
            for task in fs::read_dir("/proc/self/task").into_iter().flatten().flatten() {
                if let Some(id) = task.file_name().to_str().and_then(|name| Pid::from_raw(name.parse().ok()?))
                {
                    let _ = sched_setaffinity(Some(id), &self.allowed);
                }
            }
        }
    }

    /// The fourth field of `/proc/loadavg` is `RUNNABLE/ALL`.
    fn runnable_threads(load: &str) -> Option<u32> {
        load.split(' ').nth(3)?.split_once('/')?.0.parse().ok()
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn the_count_of_runnable_threads_is_read() {
            assert_eq!(runnable_threads("0.52 1.00 2.25 3/187 4096\n"), Some(3));
            assert_eq!(runnable_threads(""), None);
        }

        #[test]
        fn unpinning_reaches_a_thread_that_inherited_its_pinning() {
            let allowed = sched_getaffinity(None).unwrap();
            let pinning = Pinning { allowed, first_processor: sched_getcpu() };
            pinning.pin_first();
            let child = thread::spawn(move || {
                assert_eq!(sched_getaffinity(None).unwrap().count(), 1);
                pinning.unpin_all();
                sched_getaffinity(None).unwrap()
            });
            assert_eq!([child.join().unwrap(), sched_getaffinity(None).unwrap()], [allowed; 2]);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    #[derive(Clone, Copy)]
    pub struct Pinning;

    impl Pinning {
        pub fn if_idle() -> Option<Self> {
            None
        }

        pub fn pin_first(&self) {}

        pub fn pin_others(&self) {}

        pub fn unpin_all(&self) {}
    }
}
