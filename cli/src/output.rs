//! Where a command writes. A file appears whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::{Builder, NamedTempFile, TempPath};

use crate::arguments::Destination;
use crate::input::{named, shown_path};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Text,
    Binary,
}

/// A temporary file that takes its name once it is complete. Dropping it deletes it.
struct Pending {
    temporary: TempPath,
    target: PathBuf,
    force: bool,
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

fn create_beside(path: &Path, existing: Option<Metadata>, force: bool) -> io::Result<(File, Pending)> {
    // Through a link, replace the file and keep the link.
    let target = if existing.is_some() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
    let directory: &Path = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
    let create = |path: &Path| -> io::Result<File> { File::create_new(path) };
    let (file, temporary): (File, TempPath) =
        Builder::new().prefix(".fibcode-").make_in(directory, create).map(NamedTempFile::into_parts)?;
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    let doomed = temporary.to_path_buf();
    // Without a handler an interrupt only leaves the temporary file behind.
    _ = ctrlc::try_set_handler(move || {
        _ = fs::remove_file(&doomed);
        std::process::exit(130);
    });
    Ok((file, Pending { temporary, target, force }))
}

impl Output {
    pub fn create(destination: &Destination, content: Content) -> Result<Output> {
        let output = match named(destination.output.as_deref()) {
            None => Output { name: "standard output".to_owned(), file: standard_output()?, pending: None },
            Some(path) => Output::to_path(path, destination.force)?,
        };
        ensure!(
            content == Content::Text || !output.is_terminal(),
            "binary data is not written to a terminal; use -o FILE, or redirect the output"
        );
        Ok(output)
    }

    fn to_path(path: &Path, force: bool) -> Result<Output> {
        let name = shown_path(path);
        let existing = fs::metadata(path).ok();
        let opened = if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            // A device or a pipe is written to, never replaced.
            File::options().write(true).open(path).map(|file| (file, None))
        } else {
            ensure!(force || fs::symlink_metadata(path).is_err(), "{name} exists; use --force to replace it");
            create_beside(path, existing, force).map(|(file, pending)| (file, Some(pending)))
        };
        let (file, pending) = opened.with_context(|| format!("cannot create {name}"))?;
        Ok(Output { name, file, pending })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Gives a file its name.
    pub fn commit(self) -> Result<()> {
        let Some(Pending { temporary, target, force }) = self.pending else { return Ok(()) };
        let rename =
            || Ok(if force { temporary.persist(target) } else { temporary.persist_noclobber(target) }?);
        self.file.sync_all().and_then(|()| rename()).with_context(|| format!("cannot write {}", self.name))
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
