//! Deleting the unfinished file when a signal ends the program.

pub use platform::delete_on_signal;

/// The handler does all the work itself. Handing it to a thread would let the program run on, see the
/// end of a pipe whose writer got the same signal, and commit half a file.
#[cfg(unix)]
#[allow(unsafe_code)]
mod platform {
    use std::ffi::{CString, c_char, c_int};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::atomic::{AtomicPtr, Ordering};
    use std::{io, ptr};

    const SIGNALS: [c_int; 6] =
        [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU, libc::SIGXFSZ];

    static DOOMED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

    extern "C" fn delete_and_die(signal: c_int) {
        // SAFETY: these three are async-signal-safe, and the path was set before the handler and is
        // never freed. The raised signal arrives as this returns.
        unsafe {
            libc::unlink(DOOMED.load(Ordering::Acquire));
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }

    /// Replaces the path of an earlier call.
    pub fn delete_on_signal(path: &Path) -> io::Result<()> {
        DOOMED.store(CString::new(path.as_os_str().as_bytes())?.into_raw(), Ordering::Release);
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
    use std::path::Path;

    /// Windows' `STATUS_CONTROL_C_EXIT`.
    const INTERRUPTED: i32 = 0xc000_013a_u32 as i32;

    /// Only the first call counts.
    pub fn delete_on_signal(path: &Path) -> io::Result<()> {
        let path = path.to_owned();
        // Without a handler an interrupt only leaves the temporary file behind.
        _ = ctrlc::try_set_handler(move || {
            _ = std::fs::remove_file(&path);
            std::process::exit(INTERRUPTED);
        });
        Ok(())
    }
}
