//! Files that appear whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, is_separator};

use anyhow::{Context, Result, bail};

/// Begins the name of a file that is about to get its own.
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
    Refuse,
    Overwrite,
    /// As `Overwrite`, for state whose old version must not come back after a power failure.
    Replace,
}

/// Refuses, before any work, a path that is taken, even by a dangling link, or cannot be written.
pub fn check_new(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(_) => bail!(
            "{} already exists and is not overwritten; remove it or choose another name",
            path.display()
        ),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        Err(_) if path.to_string_lossy().ends_with(is_separator) => {
            Err(io::ErrorKind::IsADirectory.into())
        }
        Err(_) => nameless_beside(path).map(drop),
    }
    .with_context(|| cannot_write(path))
}

/// Writes a file that is absent or whole.
pub fn write_file(
    path: &Path,
    access: Access,
    existing: Existing,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    // tempfile's named files outlast a killed process, with what was decrypted so far. So the work
    // goes into one without a name.
    let mut draft = nameless_beside(path).with_context(|| cannot_write(path))?;
    fill(&mut Named(&mut draft, cannot_write(path)))?;
    let published = (draft.rewind()).and_then(|()| publish(draft, path, access, existing));
    published.with_context(|| cannot_write(path))
}

/// [`write_file`] for contents that are already in memory.
pub fn write_bytes(path: &Path, access: Access, existing: Existing, bytes: &[u8]) -> Result<()> {
    publish(bytes, path, access, existing).with_context(|| cannot_write(path))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

/// A writer whose errors begin with this text, and keep their kind.
pub struct Named<W>(pub W, pub String);

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WriteError(String);

impl<W> Named<W> {
    fn explain(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), WriteError(format!("{}: {error}", self.1)))
    }
}

impl<W: Write> Write for Named<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(|error| self.explain(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(|error| self.explain(error))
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

fn directory_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn nameless_beside(path: &Path) -> io::Result<File> {
    // Its errors would name a temporary path.
    tempfile::tempfile_in(directory_of(path)).map_err(|error| error.kind().into())
}

fn publish(
    mut draft: impl Read,
    path: &Path,
    access: Access,
    existing: Existing,
) -> io::Result<()> {
    let create = |name: &Path| access.options().create_new(true).open(name);
    let mut named =
        (tempfile::Builder::new().prefix(DRAFT_PREFIX)).make_in(directory_of(path), create)?;
    io::copy(&mut draft, named.as_file_mut())?;
    sync(named.as_file())?;
    match existing {
        Existing::Refuse => named.persist_noclobber(path)?,
        Existing::Overwrite | Existing::Replace => named.persist(path)?,
    };
    match sync_directory(directory_of(path)) {
        // The file is whole and has its name, so a second try would only find it in the way.
        Err(_) if existing != Existing::Replace => Ok(()),
        synced => synced,
    }
}

/// Makes a file durable, unless its file system declines, as some network ones do.
pub fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    // ENOTSUP, which SMB shares give on macOS, has no `ErrorKind` there.
    let is_enotsup = |code| cfg!(target_vendor = "apple") && code == 45;
    match file.sync_all() {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
        Err(error) if error.raw_os_error().is_some_and(is_enotsup) => Ok(()),
        synced => synced,
    }
}

/// [`sync`] for a directory's list of names. Windows opens no directory, and a drop box may not be
/// read.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    match File::open(path).and_then(|directory| sync(&directory)) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        synced => synced,
    }
}
