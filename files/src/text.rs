//! Small files that programs wrote, in UTF-8 or as PowerShell saves them. They may hold secrets.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{DecoderResult, Encoding, UTF_8};
use zeroize::Zeroizing;

use crate::input::open_file;

/// Reads a whole file of Unicode text, but no more than `limit_bytes` of it.
pub fn read_small(path: &Path, limit_bytes: usize) -> Result<Zeroizing<String>> {
    // Sized once, so that no copy of a secret is left behind by growing.
    let mut bytes = Zeroizing::new(Vec::with_capacity(limit_bytes + 2));
    (open_file(path)?.take(limit_bytes as u64 + 1))
        .read_to_end(&mut bytes)
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        bytes.len() <= limit_bytes,
        "{}: larger than the limit of {limit_bytes} bytes for this kind of file",
        path.display()
    );
    decode_small(&bytes).with_context(|| path.display().to_string())
}

/// Decodes UTF-8, or what a byte order mark names.
pub fn decode_small(bytes: &[u8]) -> Result<Zeroizing<String>> {
    let (encoding, _) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    // `Encoding::decode` would grow its own string, and leave copies of a key behind.
    let mut text = Zeroizing::new(String::with_capacity(2 * bytes.len() + 4));
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let (outcome, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    ensure!(
        outcome == DecoderResult::InputEmpty && !text.contains('\0'),
        "this file is not text in UTF-8, or in UTF-16 with a byte order mark; if it is packed or \
         encrypted, undo that first"
    );
    Ok(text)
}
