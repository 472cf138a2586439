//! Deleting the unfinished files when a signal ends the program.

pub use platform::delete_on_signal;

/// The handler does all the work itself. Handing it to a thread would let the program run on, see the
/// end of a pipe whose writer got the same signal, and commit half a file.
#[cfg(unix)]
#[allow(unsafe_code)]
mod platform {
    use std::ffi::{CString, c_int};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::atomic::{AtomicPtr, Ordering};
    use std::{io, ptr};

    const SIGNALS: [c_int; 6] =
        [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU, libc::SIGXFSZ];

    /// A list that only grows, at its head, so that the handler can walk it at any time without a lock.
    struct Doomed {
        path: CString,
        earlier: *const Doomed,
    }

    static DOOMED: AtomicPtr<Doomed> = AtomicPtr::new(ptr::null_mut());

    extern "C" fn delete_and_die(signal: c_int) {
        let mut next: *const Doomed = DOOMED.load(Ordering::Acquire);
        // SAFETY: the three calls are async-signal-safe, and the list is never freed or changed. The raised
        // signal arrives as this returns.
        unsafe {
            while let Some(doomed) = next.as_ref() {
                libc::unlink(doomed.path.as_ptr());
                next = doomed.earlier;
            }
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    /// Only the main thread makes files, so no two calls race.
    pub fn delete_on_signal(path: &Path) -> io::Result<()> {
        let doomed = Doomed {
            path: CString::new(path.as_os_str().as_bytes())?,
            earlier: DOOMED.load(Ordering::Acquire),
        };
        DOOMED.store(Box::into_raw(Box::new(doomed)), Ordering::Release);
        for signal in SIGNALS {
            // SAFETY: zeros are a valid `sigaction`, both pointers are valid, and the handler is sound.
            unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                libc::sigaction(signal, ptr::null(), &mut action);
                // Under `nohup`, say.
                if action.sa_sigaction != libc::SIG_IGN {
                    action.sa_sigaction = delete_and_die as *const () as libc::sighandler_t;
                    libc::sigaction(signal, &action, ptr::null_mut());
                }
            }
        }
        Ok(())
    }
}

#[cfg(windows)]
mod platform {
    use std::io;
    use std::path::{Path, PathBuf};
    use std::sync::{Mutex, PoisonError};

    /// Windows' `STATUS_CONTROL_C_EXIT`.
    const INTERRUPTED: i32 = 0xc000_013a_u32 as i32;

    static DOOMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

    pub fn delete_on_signal(path: &Path) -> io::Result<()> {
        DOOMED.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
        // It fails from the second call on. Without a handler an interrupt only leaves the temporary files behind.
        _ = ctrlc::try_set_handler(|| {
            for path in DOOMED.lock().unwrap_or_else(PoisonError::into_inner).iter() {
                _ = std::fs::remove_file(path);
            }
            std::process::exit(INTERRUPTED);
        });
        Ok(())
    }
}
