//! Ending without litter on a signal, and with a message when memory runs out.
//!
//! This is the program's only `unsafe` code: the standard library has no signal handlers, and a thread that
//! waits for signals would cost every run its start and could not answer an abort.

use std::ffi::{CString, c_int};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// A list that only grows, so that a handler can walk it at any moment without a lock.
struct Litter {
    path: CString,
    next: OnceLock<Box<Litter>>,
}

static LITTER: OnceLock<Box<Litter>> = OnceLock::new();

/// Has the file at `path` removed if the process is interrupted or aborts.
pub fn remove_on_signal(path: &Path) -> io::Result<()> {
    let mut node =
        Box::new(Litter { path: CString::new(path.as_os_str().as_bytes())?, next: OnceLock::new() });
    let mut slot = &LITTER;
    while let Err(refused) = slot.set(node) {
        (node, slot) = (refused, &slot.wait().next);
    }
    Ok(())
}

pub fn install() {
    let address = |handler: extern "C" fn(c_int)| handler as libc::sighandler_t;
    // SAFETY: the handlers only load atomics and call functions that are async-signal-safe.
    unsafe {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU] {
            // What `nohup` or a shell's `&` has set to be ignored stays so.
            if libc::signal(signal, address(interrupted)) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
        libc::signal(libc::SIGABRT, address(aborted));
        // Past `ulimit -f`, a write then fails as it does on a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

fn remove_litter() {
    for node in std::iter::successors(LITTER.get(), |node| node.next.get()) {
        // SAFETY: the path ends in a zero byte and is never freed.
        unsafe { libc::unlink(node.path.as_ptr()) };
    }
}

/// Dies of the same signal, so that `make` and shell loops see the interrupt and stop too.
extern "C" fn interrupted(signal: c_int) {
    remove_litter();
    // SAFETY: neither call takes a pointer.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// Both Rust and GMP abort when an allocation fails, with its `errno` still in place.
extern "C" fn aborted(_: c_int) {
    static ENDING: AtomicBool = AtomicBool::new(false);
    let message = match io::Error::last_os_error().raw_os_error() {
        Some(libc::ENOMEM) => {
            "error: out of memory\n  raise the memory limit, or split or decimate the inputs\n"
        }
        _ => "error: internal fault\n  this is a bug in meshbool: please report it with the inputs\n",
    };
    // SAFETY: the pointer and the length are those of a static string.
    unsafe {
        while ENDING.swap(true, Ordering::Relaxed) {
            libc::pause();
        }
        remove_litter();
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(2);
    }
}
