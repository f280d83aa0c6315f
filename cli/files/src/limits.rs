//! Limits on the files that the command reads. `docs/cli.md` lists them.

/// The largest shared key takes 270 KiB, and twice that in UTF-16.
pub const MAX_KEY_FILE_BYTES: usize = 1 << 20;

/// Ciphertexts that one part opens. They are held in memory, and take an hour on a few cores.
pub const MAX_OPENED_VALUES: usize = 1_000_000;

/// Bounds a line, and a CSV row whose quoted cells span lines.
pub const MAX_LINE_BYTES: usize = 1 << 20;

/// The largest key holds 3,699 digits.
pub const MAX_NUMBER_CHARS: usize = 4000;

/// Bounds the exponent in 1.2E+05, either way.
pub const MAX_EXPONENT: u32 = 4000;

pub const MAX_DECIMALS: u32 = 1000;

/// Values in a ciphertext file are this many bits shorter than a plaintext, so that they add up.
pub const HEADROOM_BITS: u32 = 40;

/// Values in one value file or ciphertext file.
pub const MAX_VALUES: u64 = 100_000_000;

/// A value file is read several times, so a pipe has to be kept in a temporary file.
pub const MAX_PIPED_BYTES: u64 = 4 << 30;

/// A workbook's file, and all its parts unpacked.
pub const MAX_WORKBOOK_BYTES: u64 = 64 << 20;
pub const MAX_UNPACKED_BYTES: u64 = 256 << 20;
pub const MAX_WORKBOOK_PARTS: usize = 10_000;

/// A few bytes of XML can stand for any number of cells. This bounds the memory that a workbook's
/// cells and styles take, and a sheet's size as text.
pub const MAX_EXPANDED_BYTES: u64 = 256 << 20;

/// A field's number is one byte of its plaintexts.
pub const MAX_FIELDS: usize = 200;

/// A field's name or a session's title.
pub const MAX_LABEL_BYTES: usize = 200;

/// Values that are sorted in memory, for a table or a summary.
pub const MAX_SORTED_VALUES: usize = 10_000_000;
