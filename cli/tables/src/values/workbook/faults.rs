//! Why a workbook is refused.

use anyhow::anyhow;

use crate::limits::MAX_EXPANDED_BYTES;

pub(super) const DAMAGED: &str =
    "this file is not an .xlsx or .ods workbook, or is damaged or has a password; save it as CSV";

/// The library's errors quote the file.
pub(super) fn damaged<E>(_: E) -> anyhow::Error {
    anyhow!(DAMAGED)
}

pub(super) fn too_large() -> String {
    format!(
        "the workbook's cells and styles expand to more than the limit of {} MiB; save the sheet \
         as CSV",
        MAX_EXPANDED_BYTES >> 20
    )
}
