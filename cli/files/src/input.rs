//! A named file or standard input.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::limits::MAX_PIPED_BYTES;
use crate::spool::Spool;

pub struct Input {
    /// What errors call it.
    pub(crate) name: String,
    file: Option<File>,
}

impl Input {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self {
                name: "standard input".into(),
                file: None,
            });
        };
        Ok(Self {
            name: path.display().to_string(),
            file: Some(open_file(path)?),
        })
    }

    pub fn is_stdin(&self) -> bool {
        self.file.is_none()
    }

    pub(crate) fn into_reader(self) -> Box<dyn Read + Send> {
        match self.file {
            Some(file) => Box::new(file),
            None => Box::new(io::stdin()),
        }
    }

    pub(crate) fn into_rereadable(self) -> Box<dyn Reread> {
        match self.file {
            Some(file) if file.metadata().is_ok_and(|data| data.is_file()) => Box::new(file),
            _ => Box::new(Recorded {
                live: Some(self.into_reader()),
                seen: Spool::default(),
            }),
        }
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), "{} is a directory", path.display());
    File::open(path).with_context(|| format!("cannot open {}", path.display()))
}

/// A source that can be read again from its start.
pub(crate) trait Reread: Read {
    fn restart(&mut self) -> io::Result<()>;
}

impl<T: Read + Seek> Reread for T {
    fn restart(&mut self) -> io::Result<()> {
        self.rewind()
    }
}

impl Reread for Spool {
    fn restart(&mut self) -> io::Result<()> {
        self.rewind();
        Ok(())
    }
}

/// A pipe, recorded only as far as it has been read, so that a fault stops an endless one.
struct Recorded {
    live: Option<Box<dyn Read + Send>>,
    seen: Spool,
}

impl Read for Recorded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let replayed = self.seen.read(buffer)?;
        let Some(live) = &mut self.live else {
            return Ok(replayed);
        };
        if replayed > 0 || buffer.is_empty() {
            return Ok(replayed);
        }
        let count = live.read(buffer)?;
        if count == 0 {
            // A terminal would wait for more after its end of file.
            self.live = None;
        }
        if self.seen.len() + count as u64 > MAX_PIPED_BYTES {
            return Err(io::Error::other(format!(
                "more than the limit of {} GiB for a pipe; give a file instead",
                MAX_PIPED_BYTES >> 30
            )));
        }
        self.seen.append_as_read(&buffer[..count])?;
        Ok(count)
    }
}

impl Reread for Recorded {
    fn restart(&mut self) -> io::Result<()> {
        self.seen.restart()
    }
}
