//! Several columns of a table or workbook, as numbers and texts.
//!
//! Numbers are read as in a single column. An empty cell is an answer like any other, and a text
//! is kept as it was written.

mod columns;

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use paillier_engine::Integer;
use paillier_files::advice;
use paillier_files::form::{Form, Kind, Question};
use paillier_files::input::Input;
use paillier_files::place::Place;

use self::columns::Columns;
use super::notation::Evidence;
use super::number::{Fault, Number};
use super::options::{DecimalMark, Delimiter, ValueOptions};
use super::row::Row;
use super::rows::Rows;
use super::text::TextFile;
use super::totals::{self, Totals};
use super::workbook;
use crate::table::{Cell, Column, Table};
use crate::{Note, Remedy};

#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    Fields(&'a [Question]),
    /// Headings or positions. A column is text if most of what it holds is no number.
    Columns(&'a [String]),
}

/// The rows of a file, in memory. There is at least one.
pub struct Answers {
    pub name: String,
    pub table: Table,
    /// What the reader left out or assumed.
    pub notes: Vec<Note>,
    lines: Vec<u64>,
}

impl Answers {
    pub fn open(
        input: Input,
        options: ValueOptions,
        wanted: Wanted,
        max_rows: usize,
    ) -> Result<Self> {
        TextFile::read(input, options, |text| Self::read(text, wanted, max_rows))
    }

    fn read(mut source: TextFile, wanted: Wanted, max_rows: usize) -> Result<Self> {
        let (names, positions): (Vec<_>, _) = match wanted {
            Wanted::Fields(fields) => (fields.iter().map(|field| &*field.name).collect(), false),
            Wanted::Columns(columns) => (columns.iter().map(|name| name.trim()).collect(), true),
        };
        let columns = Columns::find(&mut source, &names, positions)?;
        let mut file = File {
            source,
            columns,
            max_rows,
        };
        let (kinds, are_given) = match wanted {
            Wanted::Fields(fields) => (fields.iter().map(|field| field.kind).collect(), true),
            Wanted::Columns(_) => (file.find_kinds()?, false),
        };
        let marks = file.decimal_marks(&kinds, are_given)?;
        let (mut table, lines) = file.cells(&marks)?;
        if let Wanted::Fields(fields) = wanted {
            for (column, field) in table.columns.iter_mut().zip(fields) {
                column.question = field.clone();
            }
        }
        Ok(Self {
            name: file.source.name,
            table,
            notes: file.source.notes,
            lines,
        })
    }

    pub fn questions(&self) -> Vec<Question> {
        (self.table.columns.iter().map(|c| c.question.clone())).collect()
    }

    /// `form` has these questions.
    pub fn plaintexts(&self, form: &Form) -> Result<Vec<Integer>> {
        let place = |row: usize, field: &str| cell_at(self.lines[row], field);
        (self.table.encode(form, place)).with_context(|| self.name.clone())
    }
}

fn cell_at(line: u64, field: &str) -> String {
    format!("line {line}, field {field:?}")
}

struct File {
    source: TextFile,
    columns: Columns,
    max_rows: usize,
}

impl File {
    /// Visits each wanted cell, as its row and the number of its field. Spreadsheets save lines of
    /// bare delimiters below a table; those are counted and returned instead.
    fn for_each(&mut self, mut visit: impl FnMut(&Row, usize) -> Result<()>) -> Result<usize> {
        let (columns, max_rows) = (&self.columns, self.max_rows);
        let mut rows = Rows::new(&mut self.source, columns.delimiter)?;
        rows.keeps_blanks = true;
        let (mut taken, mut held, mut blanks) = (0, Vec::new(), 0);
        while let Some(row) = rows.next()? {
            if row.line < columns.first_line {
                continue;
            }
            let is_blank = row.width() > 1 && row.filled_cells() == 0;
            if taken + held.len() <= max_rows {
                held.push(row);
            }
            if is_blank && taken > 0 {
                blanks += 1;
                continue;
            }
            blanks = 0;
            for row in held.drain(..) {
                let line = row.line;
                taken += 1;
                ensure!(
                    taken <= max_rows,
                    "line {line}: more than the limit of {max_rows} rows"
                );
                columns.check(&row)?;
                totals::check_label(&row, &columns.indices, rows.options)?;
                for (field, name) in columns.names.iter().enumerate() {
                    visit(&row, field).with_context(|| cell_at(line, name))?;
                }
            }
        }
        ensure!(taken > 0, "there are no rows below the heading");
        Ok(blanks)
    }

    fn find_kinds(&mut self) -> Result<Vec<Kind>> {
        let indices = self.columns.indices.clone();
        let mut lead_of_texts = vec![0_i64; indices.len()];
        self.for_each(|row, field| {
            lead_of_texts[field] += match Number::parse(&row.cell(indices[field])) {
                Err(Fault::Empty | Fault::Missing) => 0,
                Err(_) => 1,
                Ok(_) => -1,
            };
            Ok(())
        })?;
        let kind = |(name, lead): (&String, i64)| match lead {
            ..=0 => Kind::Decimals(0),
            _ => {
                let note = advice!(Remedy::Fields, "column {name:?} is read as text");
                self.source.notes.push(note);
                Kind::Text
            }
        };
        let columns = self.columns.names.iter().zip(lead_of_texts);
        Ok(columns.map(kind).collect())
    }

    /// For each column of numbers, its mark. One that shows none follows the others.
    fn decimal_marks(
        &mut self,
        kinds: &[Kind],
        are_given: bool,
    ) -> Result<Vec<Option<DecimalMark>>> {
        let indices = self.columns.indices.clone();
        let mut evidence: Vec<_> = kinds.iter().map(|_| Evidence::default()).collect();
        let mut missing = vec![None; indices.len()];
        self.for_each(
            |row, field| match Number::parse(&row.cell(indices[field])) {
                _ if kinds[field] == Kind::Text => Ok(()),
                Ok(number) => evidence[field].add(&number, Place::line(row.line)),
                Err(Fault::Empty) => Ok(()),
                Err(Fault::Missing) => {
                    missing[field].get_or_insert(row.line);
                    Ok(())
                }
                Err(fault) => bail!("{fault}; correct it, or leave the cell empty"),
            },
        )?;
        let mut shown = evidence.iter().filter_map(|e| Some(e.shown()?.0));
        let common = shown
            .next()
            .filter(|&first| shown.all(|mark| mark == first));
        let given = self.source.options.decimal_mark.or(common);

        let mut marks = Vec::new();
        for (field, name) in self.columns.names.iter().enumerate() {
            let mut own = Vec::new();
            let decimals = kinds[field].decimals().filter(|_| are_given);
            let mark = evidence[field].settle(given, self.columns.delimiter, decimals, &mut own);
            let mark = mark.with_context(|| format!("field {name:?}"))?;
            own.extend(missing[field].map(|line| {
                format!("marks of missing values, as on line {line}, are read as empty cells")
                    .into()
            }));
            for mut note in own {
                note.text = format!("field {name:?}: {note}");
                self.source.notes.push(note);
            }
            marks.push(kinds[field].decimals().map(|_| mark));
        }
        Ok(marks)
    }

    /// The table, with the fewest decimals that hold each column, and the lines of its rows.
    fn cells(&mut self, marks: &[Option<DecimalMark>]) -> Result<(Table, Vec<u64>)> {
        let (indices, keep_totals) = (
            self.columns.indices.clone(),
            self.source.options.keep_totals,
        );
        let is_workbook = self.source.formulas.is_some();
        let has_pipes = self.columns.delimiter == Delimiter::Pipe;
        let formulas = self.source.formulas.take();
        let watch = |&index: &usize| Totals::new(index, formulas.as_ref());
        let mut totals: Vec<_> = indices.iter().map(watch).collect();
        let column = |(name, mark): (&String, &Option<_>)| {
            let (name, kind) = (name.clone(), mark.map_or(Kind::Text, |_| Kind::Decimals(0)));
            Column::new(Question::new(name, kind))
        };
        let mut columns: Vec<_> = self.columns.names.iter().zip(marks).map(column).collect();
        let mut lines = Vec::new();

        let blanks = self.for_each(|row, field| {
            let (index, column) = (indices[field], &mut columns[field]);
            let cell = match marks[field] {
                Some(mark) => number(&row.cell(index), mark)?,
                // Markdown pads its cells.
                None if has_pipes => text(row.as_written(index).trim_ascii_end(), is_workbook)?,
                None => text(row.as_written(index), is_workbook)?,
            };
            if let (Cell::Number(number), Kind::Decimals(most)) = (&cell, &mut column.question.kind)
            {
                *most = number.decimals().max(*most);
                if !keep_totals {
                    totals[field].check(row, number)?;
                }
            }
            column.cells.push(cell);
            lines.extend((field == 0).then_some(row.line));
            Ok(())
        })?;
        if blanks > 0 {
            self.source
                .notes
                .push(format!("empty rows at the end are left out: {blanks}").into());
        }
        let of_totals = totals.into_iter().map(Totals::finish);
        let of_totals = of_totals.collect::<Result<Vec<_>>>()?.into_iter().flatten();
        let distinct: BTreeMap<_, _> = of_totals.map(|note| (note.text.clone(), note)).collect();
        self.source.notes.extend(distinct.into_values());
        Ok((Table { columns }, lines))
    }
}

fn number(cell: &str, mark: DecimalMark) -> Result<Cell> {
    match Number::parse(cell) {
        Err(Fault::Empty | Fault::Missing) => Ok(Cell::Empty),
        parsed => (parsed.ok().and_then(|number| number.value(mark)))
            .map(Cell::Number)
            .context("the file changed while it was being read"),
    }
}

fn text(text: &str, is_workbook: bool) -> Result<Cell> {
    let invalid = "the text is not valid UTF-8; save the file as CSV UTF-8, or as .xlsx";
    // The replacement character is what a decoder leaves of text that it could not read.
    ensure!(!text.contains(char::REPLACEMENT_CHARACTER), invalid);
    if !is_workbook {
        return Cell::text(text.as_bytes()).context(invalid);
    }
    let text = workbook::text_of(text).context("a date or an error; format the cell as text")?;
    Cell::text(text.as_bytes()).context(invalid)
}
