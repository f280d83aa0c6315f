//! Files that appear whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

/// Begins the name of a file that is still being written.
pub const DRAFT_PREFIX: &str = ".partial-";

/// Who may read a new file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Mode 0600.
    Owner,
    /// Whatever the umask allows.
    Shared,
}

/// What to do when the path is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Replace,
    Refuse,
}

/// Refuses a path that is taken, even by a dangling link.
pub fn ensure_absent(path: &Path) -> Result<()> {
    ensure!(
        path.symlink_metadata().is_err(),
        "{} already exists and is not overwritten; remove it or choose another name",
        path.display()
    );
    Ok(())
}

/// Writes a file that is absent or whole, and on disk once this returns.
pub fn write_file(
    path: &Path,
    access: Access,
    existing: Existing,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let failed = || format!("cannot write {}", path.display());
    let directory = match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    let mut draft = draft_in(directory, access).with_context(failed)?;
    let file = draft.as_file_mut();
    fill(&mut Named { file, path })?;
    publish(draft, path, directory, existing).with_context(failed)
}

/// [`write_file`] for contents that are already in memory.
pub fn write_bytes(path: &Path, access: Access, existing: Existing, bytes: &[u8]) -> Result<()> {
    write_file(path, access, existing, |file| Ok(file.write_all(bytes)?))
}

/// A file whose errors name it.
struct Named<'a> {
    file: &'a mut File,
    path: &'a Path,
}

impl Write for Named<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| {
            let path = self.path.display();
            io::Error::new(error.kind(), format!("cannot write {path}: {error}"))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Access {
    /// To write a file that, if it is new, has this access.
    pub fn options(self) -> OpenOptions {
        let mut options = File::options();
        if self == Self::Owner {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        options.write(true).clone()
    }
}

fn draft_in(directory: &Path, access: Access) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(DRAFT_PREFIX)
        .make_in(directory, |path| {
            access.options().create_new(true).open(path)
        })
}

fn publish(
    draft: NamedTempFile,
    path: &Path,
    directory: &Path,
    existing: Existing,
) -> io::Result<()> {
    draft.as_file().sync_all()?;
    match existing {
        Existing::Replace => draft.persist(path)?,
        Existing::Refuse => draft.persist_noclobber(path)?,
    };
    sync_directory(directory)
}

/// Makes a change to the directory's list of names durable. Windows cannot open a directory.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(path)?.sync_all()?;
    }
    Ok(())
}
