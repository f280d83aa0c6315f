//! The XML of a workbook, measured before the library that reads it may allocate.

use std::collections::BTreeMap;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, ensure};
use paillier_files::limits::MAX_LINE_BYTES;
use quick_xml::events::{BytesStart, Event};

use super::faults::{DAMAGED, damaged, too_large};
use crate::limits::MAX_EXPANDED_BYTES;

/// Of a sheet, in either format.
pub(super) const MAX_ROWS: u32 = 1 << 20;
pub(super) const MAX_COLUMNS: u32 = 1 << 14;
const MAX_SHEETS: u64 = 1000;

/// What the library holds for each copy of a cell of an .ods sheet, for a style of an
/// .xlsx workbook, and for any other element that it keeps.
const CELL_BYTES: u64 = 64;
const STYLE_BYTES: u64 = 1024;
const ELEMENT_BYTES: u64 = 64;

/// What the library does not tell of a workbook.
#[derive(Default)]
pub(super) struct Facts {
    pub(super) is_ods: bool,
    /// Whether its writer left the formulas for a spreadsheet to compute.
    pub(super) is_uncomputed: bool,
    pub(super) has_arrays: bool,
    /// For each .ods sheet, from 0, the first line in which a merged cell covers a value.
    pub(super) covered: BTreeMap<usize, u64>,
}

/// Adds up the memory that the parts will take.
#[derive(Default)]
pub(super) struct Meter {
    bytes: u64,
    sheets: u64,
    grid: Grid,
    pub(super) facts: Facts,
}

/// An .ods sheet, whose rows and cells say how often they repeat. It is held as a rectangle up to
/// its last filled row and column, with each copy's text.
#[derive(Default)]
struct Grid {
    rows: u64,
    row_repeats: u64,
    columns: u64,
    /// The cells of the present row that are counted already.
    held_in_row: u64,
    /// The copies of the present cell, if it is filled.
    copies: u64,
    filled_rows: u64,
    filled_columns: u64,
}

impl Meter {
    pub(super) fn add_part(&mut self, part: impl Read) -> Result<()> {
        let mut xml = quick_xml::Reader::from_reader(BufReader::new(part).take(0));
        xml.config_mut().check_end_names = false;
        let (mut buffer, mut longest) = (Vec::new(), 0);
        loop {
            buffer.clear();
            xml.get_mut().set_limit(MAX_LINE_BYTES as u64);
            let event = xml.read_event_into(&mut buffer);
            let length = MAX_LINE_BYTES as u64 - xml.get_ref().limit();
            ensure!(
                length < MAX_LINE_BYTES as u64,
                "the workbook holds a text longer than the limit of {MAX_LINE_BYTES} bytes"
            );
            longest = length.max(longest);
            match event.map_err(damaged)? {
                Event::Eof => return Ok(()),
                Event::Start(tag) | Event::Empty(tag) => self.add_element(&tag, longest)?,
                _ => {}
            }
            self.add(self.grid.copies.saturating_mul(length))?;
        }
    }

    fn add_element(&mut self, element: &BytesStart, longest: u64) -> Result<()> {
        match element.local_name().as_ref() {
            // The cells of an .xlsx sheet pass one at a time, and a paragraph is only its text.
            "row" | "c" | "v" | "is" | "t" | "p" => Ok(()),
            // Each has a copy of its font's name and of its number format.
            "xf" | "font" | "fill" | "border" => self.add(STYLE_BYTES + 2 * longest),
            "sheet" | "table" => {
                self.sheets += 1;
                self.grid = Grid::default();
                ensure!(
                    self.sheets <= MAX_SHEETS,
                    "the workbook has more than the limit of {MAX_SHEETS} sheets"
                );
                self.add(longest)
            }
            "table-row" => {
                let grid = &mut self.grid;
                grid.row_repeats = count(element, "table:number-rows-repeated")?;
                grid.rows += grid.row_repeats;
                (grid.columns, grid.held_in_row, grid.copies) = (0, 0, 0);
                self.add(ELEMENT_BYTES)
            }
            "table-cell" => self.add_cell(element),
            "covered-table-cell" => {
                self.add_cell(element)?;
                if self.grid.copies > 0 {
                    let sheet = (self.sheets as usize).saturating_sub(1);
                    self.facts.covered.entry(sheet).or_insert(self.grid.rows);
                }
                Ok(())
            }
            "calcPr" => {
                let is_asked = has(element, "fullCalcOnLoad", &["1", "true"])?;
                self.facts.is_uncomputed = is_asked || has(element, "calcMode", &["manual"])?;
                Ok(())
            }
            "f" => has(element, "t", &["array"]).map(|is_array| self.facts.has_arrays |= is_array),
            "s" => self.add(self.grid.copies.saturating_mul(count(element, "text:c")?)),
            _ => self.add(ELEMENT_BYTES),
        }
    }

    fn add_cell(&mut self, cell: &BytesStart) -> Result<()> {
        let repeats = count(cell, "table:number-columns-repeated")?;
        let mut is_filled = false;
        for attribute in cell.attributes().with_checks(false) {
            let name = attribute.map_err(damaged)?.key;
            is_filled |= name.as_ref().contains("value") || name.as_ref().ends_with("formula");
        }
        let grid = &mut self.grid;
        // The library holds empty cells too, once another cell follows them.
        let passed = (grid.columns + if is_filled { repeats } else { 0 }).min(MAX_COLUMNS.into());
        grid.columns += repeats;
        let held = passed.saturating_sub(std::mem::replace(&mut grid.held_in_row, passed));
        grid.copies = u64::from(is_filled) * repeats * grid.row_repeats.max(1);
        let before = grid.filled_rows * grid.filled_columns;
        if is_filled {
            let fits = grid.rows <= u64::from(MAX_ROWS) && grid.columns <= u64::from(MAX_COLUMNS);
            ensure!(fits, too_large());
            grid.filled_rows = grid.rows;
            grid.filled_columns = grid.filled_columns.max(grid.columns);
        }
        let grown = grid.filled_rows * grid.filled_columns - before;
        self.add(CELL_BYTES * (grown + held))
    }

    fn add(&mut self, bytes: u64) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        ensure!(self.bytes <= MAX_EXPANDED_BYTES, too_large());
        Ok(())
    }
}

fn has(element: &BytesStart, name: &str, values: &[&str]) -> Result<bool> {
    let attribute = element.try_get_attribute(name).map_err(damaged)?;
    Ok(attribute.is_some_and(|attribute| values.contains(&&*attribute.value)))
}

/// A number of repeats, which is at least 1.
fn count(element: &BytesStart, name: &str) -> Result<u64> {
    let Some(attribute) = element.try_get_attribute(name).map_err(damaged)? else {
        return Ok(1);
    };
    let count = attribute.value.parse::<u32>().ok().context(DAMAGED)?;
    Ok(count.max(1).into())
}
