//! Temporary storage for secrets that may not fit in memory, and that are read more than once.

use std::io::{self, Read, Seek, SeekFrom, Write};

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};
use paillier_engine::SystemRng;
use paillier_engine::rand_core::Rng;
use paillier_files::input::Source;
use tempfile::SpooledTempFile;
use zeroize::Zeroizing;

use crate::limits::MAX_PIPED_BYTES;

const IN_MEMORY_BYTES: usize = 1 << 20;

pub(crate) trait Reread: Read + Seek {}
impl<T: Read + Seek> Reread for T {}

pub(crate) fn rereadable(source: Source) -> Box<dyn Reread> {
    match source {
        Source::File(file) if file.metadata().is_ok_and(|data| data.is_file()) => Box::new(file),
        Source::Memory(bytes) => Box::new(bytes),
        pipe => Box::new(Spool {
            pipe: Some(pipe.into_reader()),
            ..Spool::default()
        }),
    }
}

/// Bytes that can be appended to and read again. What overflows memory goes to a nameless file,
/// encrypted under a key that only this process holds.
pub struct Spool {
    store: SpooledTempFile,
    cipher: ChaCha20,
    len: u64,
    read_position: u64,
    /// It is appended only as far as it is read, so that a fault stops an endless one.
    pipe: Option<Box<dyn Read + Send>>,
}

impl Default for Spool {
    fn default() -> Self {
        let mut key = Zeroizing::new([0; 32]);
        SystemRng.fill_bytes(&mut *key);
        Self {
            store: SpooledTempFile::new(IN_MEMORY_BYTES),
            // The key is fresh and each position is written once, so a fixed nonce is safe.
            cipher: ChaCha20::new((&*key).into(), &[0; 12].into()),
            len: 0,
            read_position: 0,
            pipe: None,
        }
    }
}

impl Spool {
    /// Appends one read of the pipe.
    fn draw(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        let count = self.pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(buffer))?;
        // A terminal would wait for more after its end of file.
        self.pipe.take_if(|_| count == 0);
        if self.pipe.is_some() && self.len + count as u64 > MAX_PIPED_BYTES {
            return Err(io::Error::other(format!(
                "more than the limit of {} GiB for a pipe; give a file instead",
                MAX_PIPED_BYTES >> 30
            )));
        }
        self.write_all(&buffer[..count])
    }

    fn apply_keystream(&mut self, position: u64, bytes: &mut [u8]) -> io::Result<()> {
        self.cipher
            .try_seek(position)
            .and_then(|()| self.cipher.try_apply_keystream(bytes))
            .map_err(|_| io::Error::other("the temporary file is too large"))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut sealed = Zeroizing::new(bytes.to_vec());
        self.apply_keystream(self.len, &mut sealed)?;
        self.store.seek(SeekFrom::Start(self.len))?;
        self.len += bytes.len() as u64;
        self.store.write_all(&sealed).map_err(|error| {
            io::Error::other(format!(
                "cannot write a temporary file (TMPDIR chooses its place): {error}"
            ))
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.read_position == self.len && !buffer.is_empty() {
            self.draw(buffer)?;
        }
        self.store.seek(SeekFrom::Start(self.read_position))?;
        let count = self.store.read(buffer)?;
        self.apply_keystream(self.read_position, &mut buffer[..count])?;
        self.read_position += count as u64;
        Ok(count)
    }
}

impl Seek for Spool {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.read_position = self.store.seek(to)?;
        Ok(self.read_position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_reaches_the_disk_is_encrypted_and_reads_back() {
        let plain = b"4711.25\n".repeat(IN_MEMORY_BYTES / 7);
        let mut spool = Spool::default();
        for piece in plain.chunks(9973) {
            spool.write_all(piece).unwrap();
        }
        assert!(spool.store.is_rolled());

        let mut stored = Vec::new();
        spool.store.rewind().unwrap();
        spool.store.read_to_end(&mut stored).unwrap();
        assert_eq!(stored.len(), plain.len());
        assert!(!stored.windows(7).any(|window| window == b"4711.25"));

        let mut read = Vec::new();
        spool.read_to_end(&mut read).unwrap();
        assert!(read == plain);
    }
}
