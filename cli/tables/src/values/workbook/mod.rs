//! One sheet of an .xlsx or .ods workbook, as a table in text whose lines are its rows.

mod faults;
mod meter;
mod package;
mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use anyhow::{Result, bail, ensure};
use calamine::XlsxFormulaMetadata::{Normal, Shared};
use calamine::{
    CellType, Data, DataRef, DataType, Range, Reader, Sheet, SheetType, SheetVisible, Sheets,
};
use paillier_files::limits::MAX_LABEL_BYTES;
use paillier_files::unicode::fold;
use paillier_files::{advice, refuse};

use self::faults::{damaged, too_large};
use self::meter::Facts;
use self::table::Origin::{Formula, Total, Typed};
use self::table::{Cell, Writer, origin, spell_date};
pub(super) use self::table::{TOTAL, text_of};
use crate::limits::{MAX_EXPANDED_BYTES, MAX_WORKBOOK_BYTES};
use crate::spool::Reread;
use crate::values::column;
use crate::values::delimiter::SAMPLE_ROWS;
use crate::values::number::Number;
use crate::values::options::{Delimiter, ValueOptions};
use crate::{Note, Remedy};

/// Of formulas that add up their columns and are filled into other cells, so many are remembered.
const MAX_TOTALS: usize = 100_000;

struct Workbook {
    sheets: Sheets<Cursor<Vec<u8>>>,
    facts: Facts,
}

/// Takes each cell with its row and column, from 0, and says whether to go on.
type Visit<'a> = &'a mut dyn FnMut((u32, u32), Cell) -> Result<bool>;

/// The text of `source`, and whether it is a workbook. The text of one is a sheet, between tabs.
pub(super) fn as_text(
    mut source: Box<dyn Reread>,
    options: &mut ValueOptions,
    notes: &mut Vec<Note>,
) -> Result<(Box<dyn Reread>, bool)> {
    let mut file = Vec::new();
    source.by_ref().take(4).read_to_end(&mut file)?;
    if file != b"PK\x03\x04" {
        if options.sheet.is_some() {
            refuse!(Remedy::NoSheet, "only .xlsx and .ods workbooks have sheets");
        }
        return Ok((source, false));
    }
    source.take(MAX_WORKBOOK_BYTES).read_to_end(&mut file)?;
    let mut workbook = Workbook::open(file)?;
    let name = workbook.choose(options, notes)?;
    let (mut last_column, mut text_bytes, mut computed) = (0, 0, BTreeSet::new());
    workbook.for_each(&name, &mut |(_, column), cell| {
        last_column = column.max(last_column);
        computed.extend((cell.origin != Typed && !cell.is_zero()).then_some(column));
        spend(&mut text_bytes, cell.value)?;
        Ok(true)
    })?;
    notes.extend(workbook.first_covered(&name)?.map(|line| {
        format!("a merged cell covers a value, as on line {line}; it is read like any other").into()
    }));
    let mut writer = Writer::new(last_column);
    let (is_uncomputed, has_arrays) = (workbook.facts.is_uncomputed, workbook.facts.has_arrays);
    workbook.for_each(&name, &mut |position, mut cell| {
        // A writer that computes nothing stores 0 for each formula and in the later cells of an
        // array. A spreadsheet that saves the file again keeps the zeros, and drops the flag.
        let is_doubtful = match cell.origin {
            Formula | Total => is_uncomputed || !computed.contains(&position.1),
            Typed => has_arrays && (is_uncomputed || computed.is_empty()),
        };
        if is_doubtful && cell.is_zero() {
            cell.value = &Data::Empty;
        }
        writer.put(position, cell).map(|()| true)
    })?;
    options.delimiter = Some(Delimiter::Tab);
    Ok((Box::new(writer.finish(notes)?), true))
}

impl Workbook {
    fn open(file: Vec<u8>) -> Result<Self> {
        let (facts, checked) = package::check(file)?;
        let sheets = match facts.is_ods {
            false => Sheets::Xlsx(Reader::new(Cursor::new(checked)).map_err(damaged)?),
            true => Sheets::Ods(Reader::new(Cursor::new(checked)).map_err(damaged)?),
        };
        Ok(Self { sheets, facts })
    }

    /// The one that is wanted, or else the only one with a wanted column, or with numbers. A hidden
    /// sheet is read only by its name.
    fn choose(&mut self, options: &ValueOptions, notes: &mut Vec<Note>) -> Result<String> {
        let is_worksheet = |sheet: &&Sheet| sheet.typ == SheetType::WorkSheet;
        let worksheets = self.sheets.sheets_metadata().iter().filter(is_worksheet);
        let all: Vec<_> = worksheets.clone().map(|sheet| sheet.name.clone()).collect();
        let visible = worksheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
        let names: Vec<_> = visible.map(|sheet| sheet.name.clone()).collect();
        if let Some(wanted) = &options.sheet {
            let alike = |name: &&String| name.trim().to_lowercase() == wanted.trim().to_lowercase();
            let at_position = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let found = all.iter().find(alike).or_else(at_position).cloned();
            let remedy = Remedy::SheetAmong(list(&names));
            return Ok(found.ok_or(advice!(remedy, "no sheet is called {wanted:?}"))?);
        }
        // A shorter one may be a position.
        let folded = options.columns.iter().map(|heading| fold(heading));
        let headings = Vec::from_iter(folded.filter(|heading| heading.len() > 2));
        let (mut merits, mut text_bytes) = (Vec::new(), 0);
        for name in &names {
            // Whether it has a heading, a number, and anything at all.
            let mut merit = (false, false, false);
            self.for_each(name, &mut |(row, _), Cell { value, .. }| {
                spend(&mut text_bytes, value)?;
                let start = || format!("{:.MAX_LABEL_BYTES$}", value.get_string().unwrap_or(""));
                let text = spell_date(value).unwrap_or_else(start);
                let folded = fold(&text);
                merit.0 |= headings.iter().any(|heading| folded.starts_with(heading));
                merit.1 |= value.is_float() || value.is_int() || Number::parse(&text).is_ok();
                merit.2 = true;
                Ok(names.len() > 1 && (row as usize) < SAMPLE_ROWS)
            })?;
            merits.push(merit);
        }
        let best = merits.iter().max().filter(|merit| merit.2);
        let found = std::iter::zip(names, &merits).filter(|&(_, merit)| Some(merit) == best);
        let found = Vec::from_iter(found.map(|(name, _)| name));
        match found.as_slice() {
            [] => bail!("there are no values"),
            [only] => {
                let note = format!("the sheet {} is read, and no other", list(&found));
                notes.extend((all.len() > 1).then(|| note.into()));
                Ok(only.clone())
            }
            _ => refuse!(Remedy::SheetAmong(list(&found)), "several sheets hold data"),
        }
    }

    /// The first line with a value that a spreadsheet does not show, since its cell is merged.
    fn first_covered(&mut self, name: &str) -> Result<Option<u64>> {
        let Sheets::Xlsx(workbook) = &mut self.sheets else {
            let index = self.sheets.sheet_names().iter().position(|own| own == name);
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
        match &mut self.sheets {
            // A cell at a time: a range would take memory for the empty ones too.
            Sheets::Xlsx(workbook) => {
                let mut shared_totals = BTreeSet::new();
                let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
                    let shared = cell.formula.as_ref().and_then(|f| f.shared_index());
                    let origin = match &cell.formula {
                        None if cell.value == DataRef::Empty => continue,
                        None => Typed,
                        Some(Normal { formula } | Shared { formula, .. }) => {
                            origin(formula, cell.pos.1)
                        }
                        _ if shared.is_some_and(|index| shared_totals.contains(&index)) => Total,
                        _ => Formula,
                    };
                    let is_kept = origin == Total && shared_totals.len() < MAX_TOTALS;
                    shared_totals.extend(shared.filter(|_| is_kept));
                    let value = &cell.value.into();
                    if !visit(cell.pos, Cell { value, origin })? {
                        break;
                    }
                }
            }
            workbook => {
                let values = workbook.worksheet_range(name).map_err(damaged)?;
                let formulas = workbook.worksheet_formula(name).map_err(damaged)?;
                for position in BTreeSet::from_iter(used(&values).chain(used(&formulas))) {
                    let value = values.get_value(position).unwrap_or(&Data::Empty);
                    let formula = formulas.get_value(position).filter(|text| !text.is_empty());
                    let origin = formula.map_or(Typed, |formula| origin(formula, position.1));
                    if !visit(position, Cell { value, origin })? {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

/// Any number of cells can refer to one long text.
fn spend(text_bytes: &mut u64, value: &Data) -> Result<()> {
    *text_bytes += value.get_string().map_or(0, str::len) as u64;
    ensure!(*text_bytes <= MAX_EXPANDED_BYTES, too_large());
    Ok(())
}

fn used<T: CellType>(range: &Range<T>) -> impl Iterator<Item = (u32, u32)> {
    let (top, left) = range.start().unwrap_or_default();
    (range.used_cells()).map(move |(row, column, _)| (top + row as u32, left + column as u32))
}

fn list(names: &[String]) -> String {
    let short = names.iter().map(|name| format!("{name:.40}"));
    column::list(short.map(|name| format!("{name:?}")))
}
