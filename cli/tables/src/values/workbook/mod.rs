//! One sheet of an .xlsx or .ods workbook, as a table in text whose lines are its rows.

mod package;
mod table;

use std::collections::BTreeSet;
use std::io::{Cursor, Read};

use anyhow::{Result, anyhow, bail, ensure};
use calamine::{Data, DataRef, DataType, Ods, Reader, SheetType, Xlsx, XlsxFormulaMetadata};
use paillier_files::input::Source;
use paillier_files::{advice, refuse};

use self::package::{DAMAGED, Kind, too_large};
pub(super) use self::table::text_of;
use self::table::{Cell, Writer};
use crate::limits::{MAX_EXPANDED_BYTES, MAX_WORKBOOK_BYTES};
use crate::values::options::{Delimiter, ValueOptions};
use crate::values::reread::{Reread, rereadable};
use crate::{Note, Remedy};

type Bytes = Cursor<Vec<u8>>;

enum Workbook {
    Xlsx(Box<Xlsx<Bytes>>),
    Ods(Box<Ods<Bytes>>),
}

/// Takes each cell with its row and column, from 0, and says whether to go on.
type Visit<'a> = &'a mut dyn FnMut((u32, u32), Cell) -> Result<bool>;

/// Cells by line and column.
pub(super) type Positions = BTreeSet<(u64, usize)>;

/// The text of `source`. That of a workbook is its wanted or only sheet, between tabs, and comes
/// with the cells whose formulas may be totals.
pub(super) fn as_text(
    source: Source,
    options: &mut ValueOptions,
    notes: &mut Vec<Note>,
) -> Result<(Box<dyn Reread>, Option<Positions>)> {
    let (mut source, mut file) = (rereadable(source), Vec::new());
    let wanted = options.sheet.as_deref();
    source.by_ref().take(4).read_to_end(&mut file)?;
    if file != b"PK\x03\x04" {
        if wanted.is_some() {
            refuse!(Remedy::NoSheet, "this is no workbook");
        }
        return Ok((source, None));
    }
    source.take(MAX_WORKBOOK_BYTES).read_to_end(&mut file)?;
    let mut workbook = Workbook::open(file)?;
    let name = workbook.choose(wanted, notes)?;
    let (mut last_column, mut text_bytes) = (0, 0);
    workbook.for_each(&name, &mut |(_, column), cell| {
        last_column = column.max(last_column);
        // Any number of cells can refer to one long text.
        text_bytes += cell.value.get_string().map_or(0, str::len) as u64;
        ensure!(text_bytes <= MAX_EXPANDED_BYTES, too_large());
        Ok(true)
    })?;
    let mut writer = Writer::new(last_column);
    workbook.for_each(&name, &mut |position, cell| {
        writer.put(position, cell).map(|()| true)
    })?;
    let sheet = writer.finish(notes)?;
    options.delimiter = Some(Delimiter::Tab);
    Ok((Box::new(sheet.text), Some(sheet.totals)))
}

impl Workbook {
    fn open(file: Vec<u8>) -> Result<Self> {
        let (kind, checked) = package::check(file)?;
        let checked = Cursor::new(checked);
        Ok(match kind {
            Kind::Xlsx => Self::Xlsx(Xlsx::new(checked).map_err(damaged)?.into()),
            Kind::Ods => Self::Ods(Ods::new(checked).map_err(damaged)?.into()),
        })
    }

    fn choose(&mut self, wanted: Option<&str>, notes: &mut Vec<Note>) -> Result<String> {
        let sheets = match self {
            Self::Xlsx(workbook) => workbook.sheets_metadata(),
            Self::Ods(workbook) => workbook.sheets_metadata(),
        };
        let worksheets = sheets
            .iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let names: Vec<_> = worksheets.map(|sheet| sheet.name.clone()).collect();
        if let Some(wanted) = wanted {
            let alike = |name: &&String| name.trim().to_lowercase() == wanted.trim().to_lowercase();
            let at_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let found = names.iter().find(alike).or_else(at_position).cloned();
            let remedy = Remedy::SheetNamed(list(&names));
            return Ok(found.ok_or(advice!(remedy, "no sheet is called {wanted:?}"))?);
        }
        let mut filled = Vec::new();
        for name in &names {
            self.for_each(name, &mut |_, _| {
                filled.push(name.clone());
                Ok(false)
            })?;
        }
        match filled.as_slice() {
            [] => bail!("there are no values"),
            [only] => {
                if names.len() > 1 {
                    let shown = list(&filled);
                    notes.push(format!("the sheet {shown} is read; the others are empty").into());
                }
                Ok(only.clone())
            }
            _ => refuse!(
                Remedy::SheetAmong(list(&filled)),
                "several sheets hold data"
            ),
        }
    }

    /// Visits the cells that are not empty.
    fn for_each(&mut self, name: &str, visit: Visit) -> Result<()> {
        match self {
            // A cell at a time: a range would take memory for the empty ones too.
            Self::Xlsx(workbook) => {
                let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                    let formula = cell.formula.as_ref().map(|formula| match formula {
                        XlsxFormulaMetadata::Normal { formula }
                        | XlsxFormulaMetadata::Shared { formula, .. } => formula.as_str(),
                        // It repeats another cell's, and may be a sum as well as anything.
                        _ => "",
                    });
                    if cell.value == DataRef::Empty && formula.is_none() {
                        continue;
                    }
                    let value = &Data::from(cell.value);
                    if !visit(cell.pos, Cell { value, formula })? {
                        break;
                    }
                }
            }
            Self::Ods(workbook) => {
                let values = workbook.worksheet_range(name).map_err(damaged)?;
                let formulas = workbook.worksheet_formula(name).map_err(damaged)?;
                let corners = [
                    values.start(),
                    values.end(),
                    formulas.start(),
                    formulas.end(),
                ];
                let span = |axis: fn((u32, u32)) -> u32| {
                    let ends = corners.into_iter().flatten().map(axis);
                    ends.clone().min().unwrap_or(1)..=ends.max().unwrap_or(0)
                };
                let columns = span(|corner| corner.1);
                let rows = span(|corner| corner.0);
                for position in
                    rows.flat_map(|row| columns.clone().map(move |column| (row, column)))
                {
                    let value = values.get_value(position).unwrap_or(&Data::Empty);
                    let formula = formulas
                        .get_value(position)
                        .map(String::as_str)
                        .filter(|text| !text.is_empty());
                    let is_empty = *value == Data::Empty && formula.is_none();
                    if !is_empty && !visit(position, Cell { value, formula })? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The library's errors quote the file.
fn damaged<E>(_: E) -> anyhow::Error {
    anyhow!(DAMAGED)
}

fn list(names: &[String]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<_> = names
        .iter()
        .take(SHOWN)
        .map(|name| format!("{:?}", format!("{name:.40}")))
        .collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
