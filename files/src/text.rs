//! Text as editors and shells save it: byte-order marks, UTF-16 and any line ends.

use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use zeroize::Zeroizing;

use crate::input::open_file;

/// How files that people mistake for text begin, and the way out.
const NOT_TEXT: [(&[u8], &str); 6] = [
    (
        b"PK\x03\x04",
        "a workbook or ZIP archive, where text should be",
    ),
    (
        b"\xD0\xCF\x11\xE0",
        "an .xls workbook, or one with a password; save it as CSV, or as .xlsx without one",
    ),
    (b"\x1F\x8B", "compressed; unpack it first"),
    (b"age-encryption", "encrypted with age; decrypt it first"),
    (b"\xFF\xFE\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32; save it as UTF-8"),
];
const SNIFFED_BYTES: u64 = 64;

/// Turns UTF-16 into UTF-8 and drops a byte-order mark. Other bytes pass unchanged, since nothing
/// marks a code page.
pub fn transcoded<R: Read>(mut source: R) -> Result<impl Read + use<R>> {
    let mut start = Vec::new();
    (source.by_ref().take(SNIFFED_BYTES)).read_to_end(&mut start)?;
    if let Some((_, advice)) = NOT_TEXT.iter().find(|(magic, _)| start.starts_with(magic)) {
        bail!("this file is {advice}");
    }
    // UTF-16 without a mark shows in the zero halves of its ASCII characters.
    let zeros_from = |first| {
        (start.iter().skip(first).step_by(2))
            .filter(|&&b| b == 0)
            .count()
    };
    let unmarked = match (zeros_from(0), zeros_from(1)) {
        (even, odd) if odd > 2 * even + start.len() / 16 => Some(UTF_16LE),
        (even, odd) if even > 2 * odd + start.len() / 16 => Some(UTF_16BE),
        _ => None,
    };
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(unmarked)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(Cursor::new(start).chain(source)))
}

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

/// Decodes UTF-8 or UTF-16.
pub fn decode_small(bytes: &[u8]) -> Result<Zeroizing<String>> {
    // The usual file skips the decoder, whose buffers are not wiped.
    if let Ok(text) = str::from_utf8(bytes)
        && text.starts_with('{')
        && !text.contains('\0')
    {
        return Ok(Zeroizing::new(text.to_owned()));
    }
    let mut text = Zeroizing::new(String::with_capacity(2 * bytes.len()));
    transcoded(bytes)?
        .read_to_string(&mut text)
        .map_err(|_| anyhow!("this file is not text in UTF-8 or UTF-16"))?;
    Ok(text)
}
