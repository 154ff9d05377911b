//! Removes temporary files on a signal, and exits with a message when memory runs out.
//!
//! This needs `unsafe` code: safe Rust has no signal handlers, and a thread that waits for signals would add to
//! the start-up time of every run.

use std::ffi::{CString, c_int};
use std::fmt::Display;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

/// A node of an append-only list of temporary files. A signal handler can walk the list without a lock.
struct TempFileNode {
    path: CString,
    next: OnceLock<Box<TempFileNode>>,
}

static TEMP_FILES: OnceLock<Box<TempFileNode>> = OnceLock::new();

/// Registers the file at `path` for removal if the process is interrupted or aborts.
pub fn remove_on_signal(path: &Path) -> io::Result<()> {
    static LAST: Mutex<&OnceLock<Box<TempFileNode>>> = Mutex::new(&TEMP_FILES);
    let node = TempFileNode { path: CString::new(path.as_os_str().as_bytes())?, next: OnceLock::new() };
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    *last = &last.get_or_init(|| Box::new(node)).next;
    Ok(())
}

pub fn install() {
    let address = |handler: extern "C" fn(c_int)| handler as libc::sighandler_t;
    // SAFETY: the handlers only use atomics and call functions that are async-signal-safe.
    unsafe {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU] {
            // A signal that `nohup` or a shell's `&` has set to be ignored stays ignored.
            if libc::signal(signal, address(interrupted)) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
        libc::signal(libc::SIGABRT, address(aborted));
        // With SIGXFSZ ignored, a write past `ulimit -f` fails as it does on a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

fn remove_temp_files() {
    for node in std::iter::successors(TEMP_FILES.get(), |node| node.next.get()) {
        // SAFETY: the path ends in a zero byte and is never freed.
        unsafe { libc::unlink(node.path.as_ptr()) };
    }
}

/// Cleans up and raises the same signal again, so that `make` and shell loops see the interrupt and stop too.
extern "C" fn interrupted(signal: c_int) {
    remove_temp_files();
    // SAFETY: neither call takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// Handles SIGABRT. GMP aborts when an allocation fails, and `errno` is then still ENOMEM.
extern "C" fn aborted(_: c_int) {
    if io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM) {
        out_of_memory();
    }
    fail(&["error: internal fault\n  ", super::REPORT_BUG, "\n"])
}

/// The current task, as the out-of-memory message names it.
static TASK: Mutex<String> = Mutex::new(String::new());

/// Runs `work`. If memory runs out meanwhile, the message says "while `task`".
pub fn with_task_name<T>(task: impl Display, work: impl FnOnce() -> T) -> T {
    let set = |text| *TASK.lock().unwrap_or_else(PoisonError::into_inner) = text;
    set(format!(" while {task}"));
    let result = work();
    set(String::new());
    result
}

pub fn out_of_memory() -> ! {
    let task = TASK.try_lock();
    let task = task.as_deref().map_or("", String::as_str);
    fail(&["error: out of memory", task, "\n  raise the memory limit, or split or decimate the inputs\n"])
}

/// Prints `message` and exits with 2, without allocating. If several threads get here, only the first prints.
fn fail(message: &[&str]) -> ! {
    static ENDING: AtomicBool = AtomicBool::new(false);
    // SAFETY: each pointer and length are those of a live string.
    unsafe {
        while ENDING.swap(true, Ordering::Relaxed) {
            libc::pause();
        }
        remove_temp_files();
        for part in message {
            libc::write(libc::STDERR_FILENO, part.as_ptr().cast(), part.len());
        }
        libc::_exit(2)
    }
}
