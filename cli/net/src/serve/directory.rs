//! The provider's directory. Every file appears whole or not at all, and `session.json` is written
//! after the files that it vouches for, so a kill at any moment leaves something to resume from.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use paillier_engine::{KeySizes, SecretKey};
use paillier_files::output::{self, Access, Existing, sync_directory};
use zeroize::Zeroizing;

use super::record::Record;
use super::submission::Submission;
use crate::document::Document;
use crate::holder::Holder;
use crate::invite::Invite;

const LOCK: &str = "serve.lock";
const RECORD: &str = "session.json";
const INVITES: &str = "invites";
const UNPUBLISHED_INVITES: &str = ".invites";
const TLS: &str = "tls.pem";
const TRANSCRIPT: &str = "transcript";
const PROVIDER_KEY: &str = "provider.key";
const OUTPUT: &str = "shuffled.jsonl";

/// Held by one process at a time.
pub(super) struct Directory {
    pub(super) path: PathBuf,
    _lock: File,
}

impl Directory {
    /// Creates the directory, or takes one that is empty or a provider's.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let shown = path.display();
        create_private(path).with_context(|| format!("cannot create {shown}"))?;
        let names = names_in(path).with_context(|| format!("cannot read {shown}"))?;
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        // Leftovers are deleted, so they must be known to be those of an interrupted start.
        let is_leftover = |name: &String| {
            [LOCK, TLS, TRANSCRIPT, UNPUBLISHED_INVITES].contains(&name.as_str()) || is_draft(name)
        };
        ensure!(
            has(RECORD) || names.is_empty() || (has(LOCK) && names.iter().all(is_leftover)),
            "{shown} has files in it but no {RECORD}; name a new or empty directory"
        );
        // Another program's session.json stops us here, before anything is changed.
        read_record(path)?;

        let lock =
            private_file(&path.join(LOCK)).with_context(|| format!("cannot lock {shown}"))?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => bail!("another `paillier serve` is using {shown}"),
            Err(TryLockError::Error(error)) => bail!("cannot lock {shown}: {error}"),
        }
        let directory = Self {
            path: path.to_owned(),
            _lock: lock,
        };
        #[cfg(unix)]
        fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .with_context(|| format!("cannot make {shown} private"))?;
        for draft in names.iter().filter(|name| is_draft(name)) {
            directory.remove(draft)?;
        }
        Ok(directory)
    }

    pub(super) fn invites(&self) -> PathBuf {
        self.path.join(INVITES)
    }

    pub(super) fn output(&self) -> PathBuf {
        self.path.join(OUTPUT)
    }

    pub(super) fn save_record(&self, record: &Record) -> Result<()> {
        write(&self.path.join(RECORD), &record.to_json())
    }

    /// Replaces whatever an interrupted start left. Nobody has seen the invites of that one.
    pub(super) fn create_session(
        &self,
        record: &Record,
        invites: impl Iterator<Item = Invite>,
        provider_key: &SecretKey,
        own_tls: Option<&str>,
    ) -> Result<()> {
        self.remove(TLS)?;
        for name in [TRANSCRIPT, UNPUBLISHED_INVITES] {
            self.remove(name)?;
            let path = self.path.join(name);
            create_private(&path).with_context(|| format!("cannot create {}", path.display()))?;
        }
        let key_path = self.path.join(TRANSCRIPT).join(PROVIDER_KEY);
        write(&key_path, provider_key.to_json().as_bytes())?;
        if let Some(pem) = own_tls {
            write(&self.path.join(TLS), pem.as_bytes())?;
        }
        let unpublished = self.path.join(UNPUBLISHED_INVITES);
        write_invites(&unpublished, invites)
            .with_context(|| format!("cannot write {}", unpublished.display()))?;
        self.save_record(record)
    }

    /// Makes all the invites appear at once, unless they have before.
    pub(super) fn publish_invites(&self) -> Result<()> {
        let renamed = fs::rename(self.path.join(UNPUBLISHED_INVITES), self.invites());
        if_present(renamed)
            .with_context(|| format!("cannot write {}", self.invites().display()))?;
        Ok(())
    }

    pub(super) fn own_tls(&self) -> Result<Option<Zeroizing<Vec<u8>>>> {
        Ok(read(&self.path.join(TLS))?.map(Zeroizing::new))
    }

    pub(super) fn provider_key(&self, sizes: KeySizes) -> Result<SecretKey> {
        let path = self.path.join(TRANSCRIPT).join(PROVIDER_KEY);
        let unusable = || format!("cannot resume without {}", path.display());
        let json = Zeroizing::new(fs::read_to_string(&path).with_context(unusable)?);
        SecretKey::from_json(&json, sizes).with_context(unusable)
    }

    pub(super) fn submission_path(&self, holder: Holder) -> PathBuf {
        let name = format!("{}-{}.submission", holder.role(), holder.number());
        self.path.join(TRANSCRIPT).join(name)
    }

    pub(super) fn save_submission(&self, holder: Holder, submission: &Submission) -> Result<()> {
        let path = self.submission_path(holder);
        output::write_file(&path, Access::Owner, Existing::Replace, |file| {
            Ok(submission.write(file)?)
        })
    }

    pub(super) fn submission(&self, holder: Holder) -> Result<Option<Submission>> {
        let path = self.submission_path(holder);
        let damaged = || {
            format!(
                "{} is damaged; restore it, or, if round 1 is still open, delete it and have \
                 {holder} join again",
                path.display()
            )
        };
        let parse = |file: Vec<u8>| Submission::parse(file.into()).with_context(damaged);
        read(&path)?.map(parse).transpose()
    }

    pub(super) fn has_transcript(&self) -> bool {
        self.path.join(TRANSCRIPT).exists()
    }

    pub(super) fn delete_transcript(&self) -> Result<()> {
        self.remove(TRANSCRIPT)
    }

    pub(super) fn delete_own_tls(&self) -> Result<()> {
        self.remove(TLS)
    }

    fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        let removed = if path.is_dir() {
            fs::remove_dir_all(&path)
        } else {
            fs::remove_file(&path)
        };
        if_present(removed.and_then(|()| sync_directory(&self.path)))
            .with_context(|| format!("cannot delete {}", path.display()))?;
        Ok(())
    }
}

/// Nobody sees these files before they are all on disk, so Linux can flush them at once.
fn write_invites(directory: &Path, invites: impl Iterator<Item = Invite>) -> io::Result<()> {
    for invite in invites {
        let (role, number) = (invite.holder.role(), invite.holder.number());
        let digits = (invite.parameters.invited_like(invite.holder).to_string()).len();
        let mut file = private_file(&directory.join(format!("{role}-{number:0digits$}.json")))?;
        file.write_all(&invite.to_json())?;
        #[cfg(not(target_os = "linux"))]
        output::sync(&file)?;
    }
    #[cfg(target_os = "linux")]
    rustix::fs::syncfs(File::open(directory)?)?;
    sync_directory(directory)
}

pub(super) fn read_record(directory: &Path) -> Result<Option<Record>> {
    let path = directory.join(RECORD);
    let record = read(&path)?.map(|json| Record::from_json(&json));
    let damaged = || format!("{} is not a usable session record", path.display());
    record.transpose().with_context(damaged)
}

fn is_draft(name: &str) -> bool {
    name.starts_with(output::DRAFT_PREFIX)
}

fn names_in(directory: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(directory)?
        .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
        .collect()
}

fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    if_present(fs::read(path)).with_context(|| format!("cannot read {}", path.display()))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    output::write_bytes(path, Access::Owner, Existing::Replace, bytes)
}

fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

fn create_private(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)?;
    sync_directory(&path.join(".."))
}

fn private_file(path: &Path) -> io::Result<File> {
    Access::Owner.options().create(true).open(path)
}
