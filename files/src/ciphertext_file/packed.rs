//! A ciphertext file with many numbers in each ciphertext: packed vectors, one after another.

use anyhow::{Context, Result, anyhow, ensure};
use paillier_engine::{CiphertextVector, Decimal, FixedFormat, PackedVector, Packing, PublicKey};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Reader, integers, locate};

/// How the numbers of such a file lie in its ciphertexts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    packing: Packing,
    format: FixedFormat,
    values: usize,
    /// The values in each vector but the last, which may have fewer.
    vector_len: usize,
}

#[derive(Serialize, Deserialize)]
struct Members {
    values: usize,
    vector_len: usize,
    row_len: usize,
    bound: String,
    packed_decimals: u32,
    packed_bound: String,
    packed_headroom: u64,
}

impl Layout {
    /// Of at least one vector.
    pub fn of(vectors: &[&PackedVector]) -> Result<Self> {
        let first = vectors.first().context("there is no vector")?;
        let layout = Self {
            packing: first.packing().clone(),
            format: first.format().clone(),
            values: vectors.iter().map(|vector| vector.len()).sum(),
            vector_len: first.len().max(1),
        };
        let is_alike =
            |v: &&PackedVector| v.packing() == &layout.packing && v.format() == &layout.format;
        ensure!(
            vectors.iter().all(is_alike) && layout.lens().eq(vectors.iter().map(|v| v.len())),
            "the parts of the packed array differ in packing or length"
        );
        Ok(layout)
    }

    pub(super) fn parse(json: &Value, decimals: u32, count: u64, key: &PublicKey) -> Result<Self> {
        let members =
            Members::deserialize(json).map_err(|_| anyhow!("it is missing or malformed"))?;
        let format = |decimals, bound: &str| {
            FixedFormat::new(decimals, Decimal::new(bound.parse()?, decimals))
        };
        let unit = format(members.packed_decimals, &members.packed_bound)?;
        let packing =
            Packing::new(key, unit, members.packed_headroom)?.with_row_len(members.row_len)?;
        let Members {
            values, vector_len, ..
        } = members;
        let needed = |whole| {
            whole * packing.ciphertext_count(vector_len)
                + packing.ciphertext_count(values % vector_len)
        };
        ensure!(
            values.checked_div(vector_len).map(needed) == Some(count as usize),
            "it does not go with the header's count"
        );
        Ok(Self {
            format: format(decimals, &members.bound)?,
            packing,
            values,
            vector_len,
        })
    }

    pub(super) fn to_json(&self) -> Result<Value> {
        let (unit, bound) = (self.packing.format(), |f: &FixedFormat| {
            f.max().mantissa().to_string()
        });
        Ok(serde_json::to_value(Members {
            values: self.values,
            vector_len: self.vector_len,
            row_len: self.packing.row_len(),
            bound: bound(&self.format),
            packed_decimals: unit.decimals(),
            packed_bound: bound(unit),
            packed_headroom: self.packing.headroom(),
        })?)
    }

    fn lens(&self) -> impl Iterator<Item = usize> {
        let starts = (0..self.values.max(1)).step_by(self.vector_len);
        starts.map(|start| self.vector_len.min(self.values - start))
    }
}

impl Reader {
    pub fn is_packed(&self) -> bool {
        self.header().is_some_and(|header| header.packed.is_some())
    }

    /// Hands each vector of a packed file to `visit`. The file is not known to be whole before this returns.
    pub fn for_each_packed(
        &mut self,
        mut visit: impl FnMut(PackedVector) -> Result<()>,
    ) -> Result<()> {
        let layout = self.header().and_then(|header| header.packed.clone());
        let layout = layout.context("the file is not packed")?;
        self.packed = true;
        for len in layout.lens() {
            let entries = self.next_batch(layout.packing.ciphertext_count(len))?;
            let mut load = || {
                let all = CiphertextVector::new(&self.key, &integers(&entries, "a packed file")?);
                let (format, packing) = (layout.format.clone(), layout.packing.clone());
                visit(PackedVector::from_ciphertexts(
                    all.map_err(|e| locate(e, &entries))?,
                    len,
                    format,
                    packing,
                )?)
            };
            load().with_context(|| self.name.clone())?;
        }
        self.next().transpose().map(drop)
    }
}
