//! Errors about the kind of input, with the way out.

use anyhow::{Error, Result, anyhow, ensure};
use fibcode::file;

use crate::input::Input;

/// An error in reading a fibcode file, with the way out.
pub fn with_hint(error: file::Error) -> Error {
    match error {
        file::Error::WrongMagic => anyhow!(
            "not a fibcode file ({error}); a raw stream needs `fibcode decode --raw`, text needs `fibcode encode`, and \
             a damaged file `fibcode recover`"
        ),
        file::Error::UnknownVersion { .. } => anyhow!("{error}; it needs a newer fibcode"),
        file::Error::Overflow { .. } => anyhow!("{error}; choose another --format"),
        file::Error::Io(error) => error.into(),
        _ => anyhow!("{error}; `fibcode recover` writes what is intact"),
    }
}

/// Most bytes decode to something, so a file read as a raw stream would give nonsense in silence.
pub fn ensure_raw(input: &Input) -> Result<()> {
    ensure!(
        !file::is_file(input.start()),
        "{} is a fibcode file, not a raw stream; leave out --raw",
        input.name
    );
    Ok(())
}
