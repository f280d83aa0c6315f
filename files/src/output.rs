//! Files that appear whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, Write};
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
    Replace,
    Refuse,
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
        Err(_) => nameless_in(directory_of(path), Access::Owner).map(drop),
    }
    .with_context(|| format!("cannot write {}", path.display()))
}

/// Writes a file that is absent or whole, and on disk once this returns.
pub fn write_file(
    path: &Path,
    access: Access,
    existing: Existing,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let failed = || format!("cannot write {}", path.display());
    // However the process ends, a file without a name leaves nothing behind.
    let mut draft = nameless_in(directory_of(path), access).with_context(failed)?;
    fill(&mut Named {
        file: &mut draft,
        path,
    })?;
    publish(draft, path, access, existing).with_context(failed)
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

fn directory_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

fn nameless_in(directory: &Path, access: Access) -> io::Result<File> {
    // Its errors would name a temporary path.
    let portable = |_| tempfile::tempfile_in(directory).map_err(|error| error.kind().into());
    linkable::create(directory, access).or_else(portable)
}

fn publish(mut draft: File, path: &Path, access: Access, existing: Existing) -> io::Result<()> {
    draft.sync_all()?;
    let mut builder = tempfile::Builder::new();
    let named = builder
        .prefix(DRAFT_PREFIX)
        .make_in(directory_of(path), |name| {
            linkable::link(&draft, name).or_else(|_| copy(&mut draft, name, access))
        })?;
    match existing {
        Existing::Replace => named.persist(path)?,
        Existing::Refuse => named.persist_noclobber(path)?,
    }
    sync_directory(directory_of(path))
}

fn copy(from: &mut File, to: &Path, access: Access) -> io::Result<()> {
    from.rewind()?;
    let mut copy = access.options().create_new(true).open(to)?;
    let copied = io::copy(from, &mut copy).and_then(|_| copy.sync_all());
    copied.inspect_err(|_| drop(std::fs::remove_file(to)))
}

/// Files that get their name last.
#[cfg(target_os = "linux")]
mod linkable {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use rustix::fs::{AtFlags, CWD, OFlags, linkat};

    use super::{Access, File, Path, io};

    pub(super) fn create(directory: &Path, access: Access) -> io::Result<File> {
        let flags = OFlags::TMPFILE.bits() as i32;
        access
            .options()
            .read(true)
            .custom_flags(flags)
            .open(directory)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        let open = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, open, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod linkable {
    use super::{Access, File, Path, io};

    pub(super) fn create(_: &Path, _: Access) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Makes a change to the directory's list of names durable, where that can be done: Windows opens
/// no directory, a drop box may not be read, and some network file systems decline.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(path).and_then(|directory| directory.sync_all()) {
        Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draft_that_cannot_be_linked_is_copied() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("file");
        let mut draft = tempfile::NamedTempFile::new().unwrap().into_file();
        draft.write_all(b"whole").unwrap();
        publish(draft, &path, Access::Owner, Existing::Refuse).unwrap();
        assert_eq!(std::fs::read(path).unwrap(), b"whole");
        assert_eq!(directory.path().read_dir().unwrap().count(), 1);
    }
}
