//! Removes unfinished files when the command is told to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::io::atomic;

/// The status that shells give a program that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;
/// Work that defers the end has so long to stop.
const GRACE: Duration = Duration::from_secs(5);

static IS_DEFERRED: AtomicBool = AtomicBool::new(false);
static IS_TOLD: AtomicBool = AtomicBool::new(false);

fn end() {
    atomic::abandon_all(|| {
        #[cfg(unix)]
        unix::end_by_signal();
        std::process::exit(INTERRUPTED)
    })
}

/// Runs `work`, which can ask whether the command has been told to stop. If it has, it ends when the work returns.
pub fn deferred<T>(work: impl FnOnce(&dyn Fn() -> bool) -> T) -> T {
    let is_told = || IS_TOLD.load(Ordering::SeqCst);
    IS_DEFERRED.store(true, Ordering::SeqCst);
    let result = work(&is_told);
    IS_DEFERRED.store(false, Ordering::SeqCst);
    if is_told() {
        end();
    }
    result
}

/// Without a handler the only loss is a stray file, so a failure to set one is passed over.
pub fn handle() {
    let stop = || {
        IS_TOLD.store(true, Ordering::SeqCst);
        if IS_DEFERRED.load(Ordering::SeqCst) {
            std::thread::sleep(GRACE);
        }
        end()
    };
    let set = || _ = ctrlc::set_handler(stop);
    #[cfg(unix)]
    unix::keeping_nohup(set);
    #[cfg(not(unix))]
    set();
}

/// Neither `ctrlc` nor the standard library can do these.
#[cfg(unix)]
#[allow(unsafe_code)]
mod unix {
    use std::ffi::c_int;

    const SIGHUP: c_int = 1;
    const SIGINT: c_int = 2;
    const SIG_DFL: usize = 0;
    const SIG_IGN: usize = 1;

    unsafe extern "C" {
        fn signal(number: c_int, handler: usize) -> usize;
        safe fn raise(number: c_int) -> c_int;
    }

    /// Under `nohup`, a hang-up stays ignored.
    pub fn keeping_nohup(set_handler: impl FnOnce()) {
        // SAFETY: the handler is one of the C library's own constants.
        let ignore = || unsafe { signal(SIGHUP, SIG_IGN) };
        let was_ignored = ignore() == SIG_IGN;
        set_handler();
        if was_ignored {
            ignore();
        }
    }

    /// A shell's loop goes on to the next file unless the signal itself ends the program.
    pub fn end_by_signal() {
        // SAFETY: as above.
        unsafe { signal(SIGINT, SIG_DFL) };
        raise(SIGINT);
    }
}
