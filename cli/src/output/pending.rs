//! A temporary file that takes its name once it is complete.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::interrupt::delete_on_signal;

/// Dropping it deletes the file.
pub struct Pending {
    temporary: TempPath,
    directory: PathBuf,
    target: PathBuf,
    force: bool,
}

/// The files that the new one takes its owner and mode from.
pub struct Models {
    pub replaced: Option<Metadata>,
    pub source: Option<Metadata>,
}

impl Models {
    /// The owner is that of the replaced file, or else of the source. The mode allows only what both do.
    #[cfg(unix)]
    fn create(&self, path: &Path) -> io::Result<File> {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};

        let mut models = self.replaced.iter().chain(&self.source).peekable();
        let Some(&owner) = models.peek() else { return File::create_new(path) };
        let file = File::options().read(true).write(true).create_new(true).mode(0o600).open(path)?;
        // Only root may give a file away, and some file systems have no owners or modes.
        _ = fchown(&file, None, Some(owner.gid()));
        let group = file.metadata()?.gid();
        let allowed = |model: &Metadata| match model.mode() {
            mode if model.gid() == group => mode,
            // Another group gets no more than everyone had.
            mode => mode & (0o707 | mode << 3),
        };
        let mode = models.map(allowed).fold(0o777, |both, mode| both & mode);
        _ = file.set_permissions(PermissionsExt::from_mode(mode));
        _ = fchown(&file, Some(owner.uid()), None);
        Ok(file)
    }

    #[cfg(not(unix))]
    fn create(&self, path: &Path) -> io::Result<File> {
        let file = File::create_new(path)?;
        if let Some(model) = self.replaced.as_ref().or(self.source.as_ref()) {
            file.set_permissions(model.permissions())?;
        }
        Ok(file)
    }
}

impl Pending {
    /// `target` is absolute, and no link.
    pub fn create(target: PathBuf, models: &Models, force: bool) -> io::Result<(File, Pending)> {
        let directory = target.parent().ok_or(io::ErrorKind::IsADirectory)?.to_owned();
        let create = |path: &Path| delete_on_signal(path).and_then(|()| models.create(path));
        let (file, temporary) = Builder::new().prefix(".fibcode-").make_in(&directory, create)?.into_parts();
        Ok((file, Pending { temporary, directory, target, force }))
    }

    pub fn commit(self, file: &File) -> io::Result<()> {
        file.sync_all()?;
        if self.force {
            self.temporary.persist(self.target)?;
        } else {
            self.temporary.persist_noclobber(self.target)?;
        }
        // The new name outlasts a crash only once its directory is synced. Not every system can.
        use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
        match File::open(self.directory).and_then(|directory| directory.sync_all()) {
            Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
            result => result,
        }
    }
}
