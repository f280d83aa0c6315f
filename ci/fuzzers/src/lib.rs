//! What the fuzz targets share.
//!
//! A target gives each input to a family of parsers. None may panic, hang or take much memory, and
//! whatever one accepts must be usable, and the same after it is written and read again.

use paillier_files::input::Input;
use paillier_tables::values::{Value, ValueFile, ValueOptions};

/// Makes `$check` a libFuzzer target under cargo-fuzz. In any other build the program runs it on
/// the files that it is given, which replays a finding.
#[macro_export]
macro_rules! target {
    ($check:ident) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|input: &[u8]| $check(input));

        #[cfg(not(fuzzing))]
        fn main() -> std::io::Result<()> {
            for path in std::env::args_os().skip(1) {
                $check(&std::fs::read(path)?);
            }
            Ok(())
        }
    };
}

/// A file and its values, if it is read without a fault.
pub fn read_values(
    bytes: &[u8],
    options: &ValueOptions,
    max_values: usize,
) -> Option<(ValueFile, Vec<Value>)> {
    let input = Input::from_bytes("input", bytes);
    let mut file = ValueFile::open(input, options.clone(), max_values as u64).ok()?;
    let mut values = Vec::new();
    let read = file.for_each(|value| {
        values.push(value);
        Ok(())
    });
    read.expect("the file was checked");
    Some((file, values))
}
