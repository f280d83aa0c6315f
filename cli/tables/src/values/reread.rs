//! Input that takes several passes, even from a pipe.

use std::io::{self, Read, Seek};

use paillier_files::input::Source;

use crate::limits::MAX_PIPED_BYTES;
use crate::spool::Spool;

pub(super) fn rereadable(source: Source) -> Box<dyn Reread> {
    match source {
        Source::File(file) if file.metadata().is_ok_and(|data| data.is_file()) => Box::new(file),
        Source::Memory(bytes) => Box::new(bytes),
        pipe => Box::new(Recorded {
            live: Some(pipe.into_reader()),
            seen: Spool::default(),
        }),
    }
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
