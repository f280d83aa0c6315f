//! One sheet of an .xlsx or .ods workbook, as a table in text whose lines are its rows.

mod faults;
mod meter;
mod package;
mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use anyhow::{Result, bail, ensure};
use calamine::{
    CellType, Data, DataRef, DataType, Ods, Range, Reader, Sheet, SheetType, SheetVisible, Xlsx,
    XlsxFormulaMetadata,
};
use paillier_files::input::Source;
use paillier_files::{advice, refuse};

use self::faults::{damaged, too_large};
use self::meter::Facts;
use self::table::{Cell, MAX_TOTALS, Writer, is_total};
pub(super) use self::table::{Positions, text_of};
use crate::limits::{MAX_EXPANDED_BYTES, MAX_WORKBOOK_BYTES};
use crate::values::options::{Delimiter, ValueOptions};
use crate::values::reread::{Reread, rereadable};
use crate::{Note, Remedy};

type Bytes = Cursor<Vec<u8>>;

struct Workbook {
    format: Format,
    facts: Facts,
}

enum Format {
    Xlsx(Box<Xlsx<Bytes>>),
    Ods(Box<Ods<Bytes>>),
}

/// Takes each cell with its row and column, from 0, and says whether to go on.
type Visit<'a> = &'a mut dyn FnMut((u32, u32), Cell) -> Result<bool>;

/// The text of `source`. That of a workbook is its wanted or only sheet, between tabs, and comes
/// with the cells whose formulas are totals.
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
            refuse!(Remedy::NoSheet, "only .xlsx and .ods workbooks have sheets");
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
    notes.extend(workbook.first_covered(&name)?.map(|line| {
        format!("a merged cell covers a value, as on line {line}; it is read like any other").into()
    }));
    let mut writer = Writer::new(last_column);
    workbook.for_each(&name, &mut |position, cell| {
        writer.put(position, cell).map(|()| true)
    })?;
    let (text, totals) = writer.finish(notes)?;
    options.delimiter = Some(Delimiter::Tab);
    Ok((Box::new(text), Some(totals)))
}

impl Workbook {
    fn open(file: Vec<u8>) -> Result<Self> {
        let (facts, checked) = package::check(file)?;
        let checked = Cursor::new(checked);
        let format = match facts.is_ods {
            false => Format::Xlsx(Xlsx::new(checked).map_err(damaged)?.into()),
            true => Format::Ods(Ods::new(checked).map_err(damaged)?.into()),
        };
        Ok(Self { format, facts })
    }

    fn sheets(&self) -> &[Sheet] {
        match &self.format {
            Format::Xlsx(workbook) => workbook.sheets_metadata(),
            Format::Ods(workbook) => workbook.sheets_metadata(),
        }
    }

    /// A hidden sheet is read only by its name.
    fn choose(&mut self, wanted: Option<&str>, notes: &mut Vec<Note>) -> Result<String> {
        let worksheets = self
            .sheets()
            .iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let all: Vec<_> = worksheets.clone().map(|sheet| sheet.name.clone()).collect();
        let visible = worksheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
        let names: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
        if let Some(wanted) = wanted {
            let alike = |name: &&String| name.trim().to_lowercase() == wanted.trim().to_lowercase();
            let at_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let found = all.iter().find(alike).or_else(at_position).cloned();
            let remedy = Remedy::SheetAmong(list(&names));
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
                if all.len() > 1 {
                    let shown = list(&filled);
                    notes.push(
                        format!("the sheet {shown} is read; the others are empty or hidden").into(),
                    );
                }
                Ok(only.clone())
            }
            _ => refuse!(
                Remedy::SheetAmong(list(&filled)),
                "several sheets hold data"
            ),
        }
    }

    /// The first line with a value that a spreadsheet does not show, since its cell is merged.
    fn first_covered(&mut self, name: &str) -> Result<Option<u64>> {
        let Format::Xlsx(workbook) = &mut self.format else {
            let index = self.sheets().iter().position(|sheet| sheet.name == name);
            return Ok(index.and_then(|index| self.facts.covered.get(&index).copied()));
        };
        let mut coming = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
        coming.sort_by_key(|area| std::cmp::Reverse(area.start));
        // By first column. Areas do not overlap, so only the nearest on the left can cover a cell.
        let (mut begun, mut found) = (BTreeMap::new(), None);
        let has_areas = !coming.is_empty();
        self.for_each(name, &mut |(row, column), _| {
            while let Some(area) = coming.pop_if(|area| area.start.0 <= row) {
                begun.insert(area.start.1, area);
            }
            while let Some((&first, area)) = begun.range(..=column).next_back() {
                if area.end.0 >= row {
                    let covers = area.end.1 >= column && area.start != (row, column);
                    found = covers.then_some(u64::from(row) + 1);
                    break;
                }
                begun.remove(&first);
            }
            Ok(has_areas && found.is_none())
        })?;
        Ok(found)
    }

    /// Visits the cells that are not empty.
    fn for_each(&mut self, name: &str, visit: Visit) -> Result<()> {
        match &mut self.format {
            // A cell at a time: a range would take memory for the empty ones too.
            Format::Xlsx(workbook) => {
                let mut shared_totals = BTreeSet::new();
                let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                    let shared = cell.formula.as_ref().and_then(|f| f.shared_index());
                    let is_total = match &cell.formula {
                        None if cell.value == DataRef::Empty => continue,
                        Some(
                            XlsxFormulaMetadata::Normal { formula }
                            | XlsxFormulaMetadata::Shared { formula, .. },
                        ) => is_total(formula, cell.pos.1),
                        _ => shared.is_some_and(|index| shared_totals.contains(&index)),
                    };
                    shared_totals
                        .extend(shared.filter(|_| is_total && shared_totals.len() < MAX_TOTALS));
                    // A writer that computes nothing may store 0 for every formula.
                    let is_stand_in = self.facts.is_uncomputed
                        && cell.formula.is_some()
                        && cell.value.as_f64() == Some(0.0);
                    let value = &if is_stand_in {
                        Data::Empty
                    } else {
                        cell.value.into()
                    };
                    if !visit(cell.pos, Cell { value, is_total })? {
                        break;
                    }
                }
            }
            Format::Ods(workbook) => {
                let values = workbook.worksheet_range(name).map_err(damaged)?;
                let formulas = workbook.worksheet_formula(name).map_err(damaged)?;
                for position in used(&values)
                    .chain(used(&formulas))
                    .collect::<BTreeSet<_>>()
                {
                    let value = values.get_value(position).unwrap_or(&Data::Empty);
                    let formula = formulas.get_value(position);
                    let is_total = formula.is_some_and(|formula| is_total(formula, position.1));
                    if !visit(position, Cell { value, is_total })? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

fn used<T: CellType>(range: &Range<T>) -> impl Iterator<Item = (u32, u32)> {
    let (top, left) = range.start().unwrap_or_default();
    (range.used_cells()).map(move |(row, column, _)| (top + row as u32, left + column as u32))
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
