//! Where a command writes. A file appears whole or not at all.

mod interrupt;
mod pending;
mod target;

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use pending::{Models, Pending};
use target::Target;

use crate::input::{named, shown_path};
use crate::options::Destination;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    Binary,
}

pub struct Output {
    name: String,
    file: File,
    pending: Option<Pending>,
}

/// Standard output without its line buffer, which would scan and split every write.
fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    return Ok(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?.into());
    #[cfg(windows)]
    return Ok(std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?.into());
}

/// Writes a report to standard output.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).context("cannot write to standard output")
}

/// A value as JSON, with a last newline.
pub fn json(value: &impl serde::Serialize) -> Result<String> {
    Ok(serde_json::to_string_pretty(value)? + "\n")
}

/// Whether the reader of the output has gone, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        let error = match cause.downcast_ref() {
            Some(fibcode::file::Error::Io(error)) => Some(error),
            _ => cause.downcast_ref::<io::Error>(),
        };
        error.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    })
}

fn open(path: &Path, force: bool, source: Option<&Path>) -> Result<(File, Option<Pending>)> {
    let target = match target::resolve(path)? {
        Target::Descriptor(file) => return Ok((file, None)),
        Target::Path(target) => target,
    };
    // Asking through the links lets the system refuse one that is not safe to follow.
    let replaced = match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        metadata => Some(metadata?),
    };
    if replaced.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe is written to, never replaced.
        return Ok((File::options().write(true).open(path)?, None));
    }
    ensure!(force || fs::symlink_metadata(path).is_err(), "it exists; use --force to replace it");
    let source = named(source).and_then(|path| fs::metadata(path).ok()).filter(fs::Metadata::is_file);
    let (file, pending) = Pending::create(target, &Models { replaced, source }, force)?;
    Ok((file, Some(pending)))
}

impl Output {
    /// A new file is no more open to others than `source`, which its data comes from.
    pub fn create(destination: &Destination, content: Content, source: Option<&Path>) -> Result<Output> {
        let output = match named(destination.output.as_deref()) {
            None => Output { name: "standard output".to_owned(), file: standard_output()?, pending: None },
            Some(path) => {
                let name = shown_path(path);
                let (file, pending) =
                    open(path, destination.force, source).with_context(|| format!("cannot create {name}"))?;
                Output { name, file, pending }
            }
        };
        ensure!(
            content == Content::Text || !output.is_terminal(),
            "binary data is not written to a terminal; use -o FILE, or redirect the output"
        );
        Ok(output)
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// The file, if it is a new one in which what is written can still be changed.
    pub fn draft(&mut self) -> Option<&mut File> {
        self.pending.is_some().then_some(&mut self.file)
    }

    /// Gives a file its name.
    pub fn commit(self) -> Result<()> {
        let Some(pending) = self.pending else { return Ok(()) };
        pending.commit(&self.file).with_context(|| format!("cannot write {}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file
            .write(bytes)
            .map_err(|error| io::Error::new(error.kind(), format!("cannot write to {}: {error}", self.name)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
