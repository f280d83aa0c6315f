//! The code page of a file that has no byte order mark and is not UTF-8.
//!
//! `chardetng` guesses it. Alone, it would misread two kinds of file without a word. It takes the
//! signs beside numbers for letters, £5 for Ł5, so it is not shown those. And one damaged character
//! makes it garble a whole file of UTF-8, so most of the words decide that.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;
use zeroize::Zeroizing;

const CHUNK_BYTES: usize = 64 << 10;
/// The guess rests on so many words that are not ASCII, or on the first 16 MiB.
const ENOUGH_WORDS: u32 = 10_000;
const MAX_CHUNKS: usize = 256;
/// The euro, apostrophe, dash, no-break space, pound and yen of Windows-1252, which is the guess
/// when there is nothing else to go by.
const SIGNS: &[u8] = b"\x80\x92\x96\xA0\xA3\xA5";

pub(super) fn guess(mut source: impl Read) -> io::Result<Option<&'static Encoding>> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut chunk = Zeroizing::new(Vec::with_capacity(CHUNK_BYTES));
    let (mut utf8_words, mut other_words) = (0, 0);
    // No byte of a double-byte character is below this.
    let ends_word = |byte: &u8| *byte < b'@';
    for index in 0..MAX_CHUNKS {
        let room = CHUNK_BYTES - chunk.len();
        source.by_ref().take(room as u64).read_to_end(&mut chunk)?;
        if index == 0 && Encoding::for_bom(&chunk).is_some() {
            return Ok(None);
        }
        // A word that may go on waits for the next chunk.
        let whole = (chunk.iter().rposition(ends_word)).map_or(chunk.len(), |last| last + 1);
        let words = chunk[..whole].split_inclusive(ends_word);
        for word in words.filter(|word| !word.is_ascii()) {
            match str::from_utf8(word) {
                Err(error) if error.error_len().is_some() => other_words += 1,
                _ => utf8_words += 1,
            }
            if !word.iter().all(|b| b.is_ascii() || SIGNS.contains(b)) {
                detector.feed(word, false);
            }
        }
        if whole == 0 || utf8_words + other_words >= ENOUGH_WORDS {
            break;
        }
        chunk.drain(..whole);
    }
    let is_utf8 = other_words == 0 || utf8_words > other_words;
    Ok((!is_utf8).then(|| detector.guess(None, Utf8Detection::Deny)))
}
