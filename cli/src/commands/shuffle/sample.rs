//! The values that are shuffled when no file is given.

use anyhow::Result;
use paillier_engine::{Decimal, Integer};
use paillier_files::input::Input;
use paillier_tables::values::{ValueFile, ValueOptions};

/// Synthetic profit margins from -10.00 to 40.02 percent, the same on every run.
pub(super) fn synthetic(size: usize) -> Result<ValueFile> {
    // The stride is coprime to the range, so no value repeats before all have come.
    const RANGE: i64 = 5003;
    const STRIDE: i64 = 3092;
    let hundredths = (1..=size as i64).map(|index| index * STRIDE % RANGE - 1000);
    let lines = hundredths.map(|value| format!("{}\n", Decimal::new(Integer::from(value), 2)));
    let input = Input::from_bytes("the synthetic sample", lines.collect::<String>());
    ValueFile::open(input, ValueOptions::default(), size as u64)
}
