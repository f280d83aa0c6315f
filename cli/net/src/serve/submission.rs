//! A round-1 message as the transcript keeps it.

use std::io::{self, Write};

use hyper::body::Bytes;

use crate::digest::Digest;

/// Begins a file whose message came with a receipt. The last byte is the version.
const WITH_RECEIPT: &[u8] = b"RCPT\x01";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Submission {
    pub message: Bytes,
    /// Absent only in a file that the first release stored.
    pub receipt_sha256: Option<Digest>,
}

impl Submission {
    /// A digest ends the file, since a damaged ciphertext would still decrypt to something.
    pub fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let head = (self.receipt_sha256).map(|receipt| [WITH_RECEIPT, &receipt.0].concat());
        let head = head.unwrap_or_default();
        let parts = [&head[..], &self.message];
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.write_all(&Digest::of_parts(parts).0)
    }

    /// `None` if the file is damaged.
    pub fn parse(file: Bytes) -> Option<Self> {
        let (contents, digest) = file.split_last_chunk()?;
        let (receipt_sha256, message) = match contents.strip_prefix(WITH_RECEIPT) {
            Some(rest) => (rest.split_first_chunk()).map(|(r, rest)| (Some(Digest(*r)), rest))?,
            None => (None, contents),
        };
        (Digest::of(contents).0 == *digest).then(|| Self {
            message: file.slice_ref(message),
            receipt_sha256,
        })
    }
}
