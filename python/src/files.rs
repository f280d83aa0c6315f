//! The command's ciphertext files.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use paillier_engine::{CiphertextVector, Decimal, FixedFormat, FixedVector, PheCiphertext};
use paillier_files::ciphertext_file::{Header, Layout, Reader, locate, write_header};
use paillier_files::input::Input;
use paillier_files::limits::{HEADROOM_BITS, MAX_DECIMALS, MAX_VALUES};
use paillier_files::output::{self, Access, Existing};
use pyo3::prelude::*;

use crate::error::{RangeError, Result};
use crate::key::Key;
use crate::packed::Packed;
use crate::vector::Vector;

/// Lines between two looks at signals.
const BATCH: usize = 4096;

/// Each entry's power of 16, and its decimals.
type Scales = Vec<(i32, u32)>;

#[derive(IntoPyObject)]
pub(crate) enum Contents {
    /// The caller declares the format. Only an empty vector has its file's decimals already.
    Numbers(Vector, Scales),
    Packed(Vec<Packed>),
}

#[pyfunction]
pub(crate) fn read_ciphertexts(py: Python, key: &Key, path: PathBuf) -> Result<Contents> {
    let key = key.public();
    // To the command, `-` is standard input.
    let path = if path == Path::new("-") {
        "./-".into()
    } else {
        path
    };
    py.detach(|| {
        let mut reader = Reader::open(Input::open(Some(&path))?, key)?.allow_joined_files();
        if reader.is_packed() {
            let mut parts = Vec::new();
            reader.for_each_packed(|part| {
                parts.push(Packed(part));
                Ok(Python::attach(|py| py.check_signals())?)
            })?;
            return Ok(Contents::Packed(parts));
        }
        let (mut parts, mut scales) = (Vec::new(), Vec::new());
        while let batch @ [_, ..] = reader.next_batch(BATCH)?.as_slice() {
            Python::attach(|py| py.check_signals())?;
            let ciphertexts: Vec<_> = batch.iter().map(|entry| entry.ciphertext.clone()).collect();
            let part = CiphertextVector::new(key, &ciphertexts).map_err(|e| locate(e, batch));
            parts.push(part.with_context(|| reader.name.clone())?);
            scales.extend(batch.iter().map(|entry| (entry.exponent, entry.decimals)));
        }
        let decimals = if scales.is_empty() {
            reader.decimals()
        } else {
            0
        };
        let format = FixedFormat::new(decimals, Decimal::new(1.into(), decimals))?;
        let all = CiphertextVector::concat(key, &parts)?;
        let vector = FixedVector::from_ciphertexts(all, format)?;
        Ok(Contents::Numbers(Vector(vector), scales))
    })
}

#[pyfunction]
pub(crate) fn write_ciphertexts(
    py: Python,
    vector: &Vector,
    path: PathBuf,
    overwrite: bool,
) -> Result<()> {
    let vector = py.detach(|| vector.0.unlinked());
    let (ciphertexts, format) = (vector.ciphertexts(), vector.format());
    let bits = ciphertexts.public_key().plaintext_bits() - HEADROOM_BITS;
    if format.max().mantissa().bits_vartime() > bits || format.decimals() > MAX_DECIMALS {
        return Err(RangeError::new_err(format!(
            "a ciphertext file holds numbers of up to {bits} bits and {MAX_DECIMALS} decimals, and \
             this array's format is larger; use to_bytes"
        ))
        .into());
    }
    let header = Header::new(format.decimals(), ciphertexts.len() as u64);
    py.detach(|| write(header, ciphertexts, &path, overwrite))
}

/// For at least one part.
#[pyfunction]
pub(crate) fn write_packed(
    py: Python,
    parts: Vec<PyRef<Packed>>,
    path: PathBuf,
    overwrite: bool,
) -> Result<()> {
    let parts: Vec<_> = parts.iter().map(|part| &part.0).collect();
    py.detach(|| {
        let packed = Some(Layout::of(&parts)?);
        let each = parts
            .iter()
            .map(|part| part.unlinked().ciphertexts().clone());
        let each: Vec<_> = each.collect();
        let all = CiphertextVector::concat(parts[0].public_key(), &each)?;
        let header = Header::new(parts[0].format().decimals(), all.len() as u64);
        write(Header { packed, ..header }, &all, &path, overwrite)
    })
}

fn write(
    header: Header,
    ciphertexts: &CiphertextVector,
    path: &Path,
    overwrite: bool,
) -> Result<()> {
    let len = ciphertexts.len();
    let write = |file: &mut dyn Write| {
        ensure!(
            header.decimals <= MAX_DECIMALS,
            "a ciphertext file holds numbers of up to {MAX_DECIMALS} decimals; use to_bytes"
        );
        ensure!(
            len as u64 <= MAX_VALUES,
            "a ciphertext file holds at most {MAX_VALUES} values"
        );
        let mut out = BufWriter::new(file);
        write_header(&mut out, ciphertexts.public_key(), header)?;
        // Not `write_entries`, whose thread pool a forked worker lacks.
        for start in (0..len).step_by(BATCH) {
            Python::attach(|py| py.check_signals())?;
            for entry in ciphertexts.slice(start..len.min(start + BATCH))?.to_vec() {
                writeln!(out, "{}", PheCiphertext::from(entry).to_json())?;
            }
        }
        Ok(out.flush()?)
    };
    let existing = if overwrite {
        Existing::Overwrite
    } else {
        Existing::Refuse
    };
    Ok(output::write_file(path, Access::Shared, existing, write)?)
}
