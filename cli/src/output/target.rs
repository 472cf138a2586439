//! What a path to write to really names.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// Linux's own limit.
const MAX_LINKS: usize = 40;

pub enum Target {
    /// An open descriptor, as in `/dev/stdout`. Opening its file anew would lose its position.
    Descriptor(File),
    /// The absolute path at the end of any links. It need not exist.
    Path(PathBuf),
}

pub fn resolve(path: &Path) -> io::Result<Target> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        if let Some(file) = descriptor(&path) {
            return Ok(Target::Descriptor(file?));
        }
        let Ok(next) = fs::read_link(&path) else { return Ok(Target::Path(path)) };
        path.pop();
        path.push(next);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: i32 = path.file_name()?.to_str()?.parse().ok()?;
    let directory = fs::canonicalize(path.parent()?).ok()?;
    let is_own = |name: &&str| fs::canonicalize(name).is_ok_and(|own| own == directory);
    ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].into_iter().find(is_own)?;
    // SAFETY: `dup` takes any number, and a descriptor that it returns is new and so ours.
    Some(unsafe {
        match libc::dup(number) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(std::os::fd::FromRawFd::from_raw_fd(copy)),
        }
    })
}

#[cfg(not(unix))]
fn descriptor(_: &Path) -> Option<io::Result<File>> {
    None
}
