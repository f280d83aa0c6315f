//! Limits on the stored files. `docs/cli.md` lists them.

/// The largest shared key takes 270 KiB, and twice that in UTF-16.
pub const MAX_KEY_FILE_BYTES: usize = 1 << 20;

/// Ciphertexts that one part opens. They are held in memory, and take an hour on a few cores.
pub const MAX_OPENED_VALUES: usize = 1_000_000;

/// Bounds a line, and a CSV row whose quoted cells span lines.
pub const MAX_LINE_BYTES: usize = 1 << 20;

pub const MAX_DECIMALS: u32 = 1000;

/// Values in a ciphertext file are this many bits shorter than a plaintext, so that they add up.
pub const HEADROOM_BITS: u32 = 40;

/// Values in one value file or ciphertext file.
pub const MAX_VALUES: u64 = 100_000_000;

/// A field's number is one byte of its plaintexts.
pub const MAX_FIELDS: usize = 200;

/// A field's name or range, or a session's title.
pub const MAX_LABEL_BYTES: usize = 200;
