//! A table as an `.xlsx` workbook, in which every text and number is exact.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use paillier_engine::Decimal;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook};

use super::{Cell, Table};

const MAX_ROWS: usize = (1 << 20) - 1;
/// A spreadsheet keeps so many digits of a number.
const EXACT_DIGITS: usize = 15;
/// A sheet's name has at most 31 UTF-16 units, of which " (200)" takes 6.
const NAME_UNITS: usize = 25;

impl Table {
    /// The same table always gives the same bytes. `by_field`, each column has a sheet of its own.
    pub fn to_workbook(&self, by_field: bool) -> Result<Vec<u8>> {
        ensure!(
            self.rows() <= MAX_ROWS,
            "a sheet holds only {MAX_ROWS} rows under its heading; write this result as CSV"
        );
        let (mut book, as_text) = (Workbook::new(), Format::new().set_num_format("@"));
        let date = ExcelDateTime::from_ymd(2000, 1, 1)?;
        book.set_properties(&DocProperties::new().set_creation_datetime(&date));
        // Excel keeps this name for itself.
        let mut taken = BTreeSet::from(["history".to_owned()]);
        for columns in (self.columns).chunks(if by_field { 1 } else { usize::MAX }) {
            let name = by_field.then(|| columns[0].question.name.as_str());
            let name = sheet_name(name.unwrap_or("result"), &mut taken);
            let sheet = book.add_worksheet().set_name(name)?;
            for (x, column) in (0..).zip(columns) {
                for (y, cell) in (0..).zip([column.heading()].iter().chain(&column.cells)) {
                    match cell {
                        // The library would let `_x0041` and the escape of a control character
                        // merge into an escape. No run has both.
                        Cell::Text(text) if text.0.contains("_x") => {
                            let runs = text.0.split_inclusive("_x").map(|run| (&as_text, run));
                            sheet.write_rich_string_with_format(
                                y,
                                x,
                                &Vec::from_iter(runs),
                                &as_text,
                            )?
                        }
                        Cell::Text(text) => sheet.write_with_format(y, x, &text.0, &as_text)?,
                        Cell::Number(number) => match exact_float(number) {
                            Ok(float) => sheet.write(y, x, float)?,
                            Err(digits) => sheet.write_with_format(y, x, digits, &as_text)?,
                        },
                        Cell::Empty => continue,
                    };
                }
            }
        }
        Ok(book.save_to_buffer()?)
    }
}

/// The float that a spreadsheet shows as this very number, or else the number as text.
fn exact_float(number: &Decimal) -> Result<f64, String> {
    let text = number.normalized().to_string();
    let digits = text.trim_matches(['-', '0', '.']).bytes();
    // Within 10^±300, a float holds any 15 digits.
    let fits = digits.filter(u8::is_ascii_digit).count() <= EXACT_DIGITS && text.len() <= 300;
    text.parse().ok().filter(|_| fits).ok_or(text)
}

/// As much of `field` as a sheet's name can hold, with a number if that is taken.
fn sheet_name(field: &str, taken: &mut BTreeSet<String>) -> String {
    let mut name = field.replace(['*', '?', ':', '[', ']', '\\', '/'], " ");
    while name.encode_utf16().count() > NAME_UNITS {
        name.pop();
    }
    let stem = name.trim_matches([' ', '\'']).to_owned();
    let (mut name, mut number) = (stem.clone(), 1);
    while name.is_empty() || !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem} ({number})");
    }
    name
}
