//! The ZIP archive that a workbook is, held to its limits.

use std::io::{Cursor, Read};

use anyhow::{Result, ensure};
use zip::{ZipArchive, ZipWriter};

use super::faults::{DAMAGED, damaged};
use super::meter::{Facts, Meter};
use crate::limits::{MAX_UNPACKED_BYTES, MAX_WORKBOOK_BYTES, MAX_WORKBOOK_PARTS};

/// Returns an archive of the parts that were measured, so that no other can be read.
pub(super) fn check(file: Vec<u8>) -> Result<(Facts, Vec<u8>)> {
    ensure!(
        file.len() as u64 <= MAX_WORKBOOK_BYTES,
        "the workbook is larger than the limit of {} MiB; save the sheet as CSV",
        MAX_WORKBOOK_BYTES >> 20
    );
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
    ensure!(
        archive.len() <= MAX_WORKBOOK_PARTS,
        "the workbook has more than the limit of {MAX_WORKBOOK_PARTS} parts; save the sheet as CSV"
    );
    let mut unpacked = 0_u64;
    for index in 0..archive.len() {
        unpacked = unpacked.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    ensure!(
        unpacked <= MAX_UNPACKED_BYTES,
        "the workbook unpacks to more than the limit of {} MiB; save the sheet as CSV",
        MAX_UNPACKED_BYTES >> 20
    );

    let mut meter = Meter::default();
    let mut checked = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let (name, size) = (part.name().map_err(damaged)?.to_lowercase(), part.size());
        if name == "mimetype" {
            meter.facts.is_ods = true;
        } else if !name.ends_with(".xml") && !name.ends_with(".rels")
            || name.starts_with("customxml")
        {
            continue;
        }
        // The size that the archive states is only a claim.
        let mut part = part.take(size + 1);
        meter.add_part(&mut part)?;
        ensure!(part.limit() > 0, DAMAGED);
        drop(part);
        (checked.raw_copy_file(archive.by_index_raw(index).map_err(damaged)?)).map_err(damaged)?;
    }
    Ok((meter.facts, checked.finish().map_err(damaged)?.into_inner()))
}
