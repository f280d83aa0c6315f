//! Limits on lists, tables and workbooks. `docs/cli.md` lists them.

/// The largest key holds 3,699 digits.
pub const MAX_NUMBER_CHARS: usize = 4000;

/// Bounds the exponent in 1.2E+05, either way.
pub const MAX_EXPONENT: u32 = 4000;

/// A value file is read several times, so a pipe has to be kept in a temporary file.
pub const MAX_PIPED_BYTES: u64 = 4 << 30;

/// A workbook's file, and all its parts unpacked.
pub const MAX_WORKBOOK_BYTES: u64 = 64 << 20;
pub const MAX_UNPACKED_BYTES: u64 = 256 << 20;
pub const MAX_WORKBOOK_PARTS: usize = 10_000;

/// A few bytes of XML can stand for any number of cells. This bounds the memory that a workbook's
/// cells and styles take, and a sheet's size as text.
pub const MAX_EXPANDED_BYTES: u64 = 256 << 20;

/// Values that are sorted in memory, for a table or a summary.
pub const MAX_SORTED_VALUES: usize = 10_000_000;
