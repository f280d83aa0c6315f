//! The record of what a share has opened, in the file `SHARE.opened`.

use std::fs::{self, File};
use std::io::ErrorKind::NotFound;
use std::path::Path;

use anyhow::{Context, Result};
use paillier_threshold::{Encrypted, Record, Share, Total};

use crate::output::{self, Access, Existing};

/// Adds the record beside `file`, which is no link, to that of `share`.
pub fn restore(share: &Share, file: &Path) -> Result<()> {
    let path = file.with_added_extension("opened");
    let stored = match fs::read(&path) {
        Err(error) if error.kind() == NotFound => return Ok(()),
        read => read.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let advice = "restore it from a backup, or remove it and use only new contexts";
    let stored = Record::from_bytes(&stored);
    (share.record()).merge(&stored.with_context(|| format!("{}: {advice}", path.display()))?);
    Ok(())
}

/// [`Share::reserve`], for all processes that use `file`. It is on disk once this returns.
pub fn reserve(
    share: &Share,
    file: &Path,
    total: &Total<impl Encrypted>,
    context: &[u8],
) -> Result<()> {
    let unfit = || {
        let file = file.display();
        format!(
            "keep the share in a file in a writable directory: no record can be kept beside {file}"
        )
    };
    let file = &(fs::canonicalize(file).ok().filter(|file| file.is_file())).with_context(unfit)?;
    // The record is replaced whole, so that it is never torn. The lock needs a file that stays.
    let mut options = Access::Owner.options();
    let lock = options.create(true).open(file.with_added_extension("lock"));
    let lock: File = (lock.and_then(|lock| lock.lock().map(|()| lock))).with_context(unfit)?;
    let outcome = restore(share, file).and_then(|()| {
        share.reserve(total, context)?;
        let (path, bytes) = (
            file.with_added_extension("opened"),
            share.record().to_bytes(),
        );
        output::write_bytes(&path, Access::Owner, Existing::Replace, &bytes).with_context(unfit)
    });
    // Closing would leave the lock to a child that was forked meanwhile.
    outcome.and(lock.unlock().with_context(unfit))
}
