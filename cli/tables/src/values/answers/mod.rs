//! Several columns of a table or workbook, as numbers and texts.
//!
//! Numbers are read as in a single column. An empty cell is an answer like any other, and a text
//! is kept as it was written.

mod columns;

use std::iter::zip;

use anyhow::{Context, Result, ensure};
use paillier_engine::Integer;
use paillier_files::advice;
use paillier_files::form::{Form, Kind, Question};
use paillier_files::input::Input;
use paillier_files::place::Place;
use zeroize::Zeroizing;

use super::body::{Body, Faults};
use super::notation::Evidence;
use super::number::{Fault, Number};
use super::options::{DecimalMark, Delimiter, ValueOptions};
use super::row::tidy;
use super::text::TextFile;
use super::workbook;
use crate::table::{Cell, Column, Table};
use crate::{Note, Remedy};

/// The rows of a file, in memory. There is at least one.
pub struct Answers {
    pub name: String,
    pub table: Table,
    /// What the reader left out or assumed.
    pub notes: Vec<Note>,
    lines: Vec<u64>,
}

/// The cells of one column.
type Written = Vec<Zeroizing<String>>;

impl Answers {
    /// Reads the columns of either `fields` or the options. One of the latter is text if most of
    /// what it holds is no number.
    pub fn open(
        input: Input,
        mut options: ValueOptions,
        fields: &[Question],
        max_rows: usize,
    ) -> Result<Self> {
        let names = fields.iter().map(|field| field.name.clone());
        options.columns.extend(names);
        TextFile::read(input, options, |text| Self::read(text, fields, max_rows))
    }

    fn read(mut source: TextFile, fields: &[Question], max_rows: usize) -> Result<Self> {
        let (body, names) = columns::find(&mut source, fields.is_empty())?;
        let (written, lines, mut faults) = rows(&mut source, &body, max_rows)?;
        let (mut columns, mut evidence) = (Vec::new(), Vec::new());
        for (index, (name, cells)) in names.iter().zip(&written).enumerate() {
            let question = fields.get(index).cloned();
            let question = question.unwrap_or_else(|| question_for(name, cells, &mut source.notes));
            let (mut shown, mut missing) = (Evidence::default(), None);
            let field = field(name);
            for (cell, &line) in zip(cells, &lines).filter(|_| question.kind != Kind::Text) {
                let place = Place::line(line);
                match Number::parse(&tidy(cell)) {
                    Ok(number) => shown.add(&number, place).with_context(|| field.clone())?,
                    Err(Fault::Empty) => {}
                    Err(Fault::Missing) => missing = missing.or(Some(line)),
                    Err(fault) => faults.add(line, Some(name), fault.to_string().into()),
                }
            }
            let marks = missing.map(|line| {
                format!("marks of missing values, as on line {line}, are read as empty cells")
            });
            for note in marks.into_iter().chain(shown.note()) {
                source.notes.push(format!("{field}: {note}").into());
            }
            columns.push(Column::new(question));
            evidence.push(shown);
        }
        faults.finish(&source.options)?;
        ensure!(!lines.is_empty(), "there are no rows below the heading");

        // A column that shows no decimal mark follows the others.
        let mut shown = evidence.iter().filter_map(|e| Some(e.shown()?.0));
        let common = shown.next().filter(|&a| shown.all(|b| a == b));
        for ((column, cells), evidence) in columns.iter_mut().zip(&written).zip(&evidence) {
            let name = &column.question.name;
            let mark = (evidence.settle(source.options.decimal_mark, common))
                .with_context(|| field(name))?;
            for (cell, &line) in cells.iter().zip(&lines) {
                let place = || cell_at(line, name);
                column.cells.push(match column.question.kind {
                    Kind::Decimals(_) => number(cell, mark),
                    Kind::Text => text(cell, &source, &body).with_context(place)?,
                });
            }
            if fields.is_empty() && column.question.kind != Kind::Text {
                let decimals = column.numbers().map(|number| number.decimals());
                column.question.kind = Kind::Decimals(decimals.fold(0, u32::max));
            }
        }
        Ok(Self {
            name: source.name,
            table: Table { columns },
            notes: source.notes,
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

fn field(name: &str) -> String {
    format!("field {name:?}")
}

fn cell_at(line: u64, name: &str) -> String {
    format!("line {line}, {}", field(name))
}

/// The wanted cells by column, and the lines of their rows. Spreadsheets save lines of bare
/// delimiters below a table, and those are left out.
fn rows(file: &mut TextFile, body: &Body, max: usize) -> Result<(Vec<Written>, Vec<u64>, Faults)> {
    let mut written = vec![Written::new(); body.columns.len()];
    let (mut lines, mut blanks) = (Vec::new(), 0);
    let faults = body.for_each(file, true, |row, _| {
        if row.width() > 1 && row.filled_cells() == 0 && !lines.is_empty() {
            blanks += 1;
            return Ok(());
        }
        let (line, count) = (row.line, lines.len() + std::mem::take(&mut blanks) + 1);
        ensure!(
            count <= max,
            "line {line}: more than the limit of {max} rows"
        );
        lines.resize(count, line);
        for (cells, &column) in written.iter_mut().zip(&body.columns) {
            cells.resize(count - 1, Zeroizing::default());
            cells.push(row.as_written(column).to_owned().into());
        }
        Ok(())
    })?;
    let note = format!("empty rows at the end are left out: {blanks}");
    file.notes.extend((blanks > 0).then(|| note.into()));
    Ok((written, lines, faults))
}

fn question_for(name: &str, cells: &Written, notes: &mut Vec<Note>) -> Question {
    let lead_of_texts = cells.iter().map(|cell| match Number::parse(&tidy(cell)) {
        Err(Fault::Empty | Fault::Missing) => 0_i64,
        Err(_) => 1,
        Ok(_) => -1,
    });
    if lead_of_texts.sum::<i64>() <= 0 {
        return Question::new(name.to_owned(), Kind::Decimals(0));
    }
    notes.push(advice!(Remedy::Fields, "column {name:?} is read as text"));
    Question::new(name.to_owned(), Kind::Text)
}

/// For a cell that is a number under `mark`, or is missing.
fn number(cell: &str, mark: DecimalMark) -> Cell {
    let value = Number::parse(&tidy(cell)).map(|number| number.value(mark));
    value.ok().flatten().map_or(Cell::Empty, Cell::Number)
}

fn text(text: &str, source: &TextFile, body: &Body) -> Result<Cell> {
    let invalid = "the text is not valid UTF-8; save the file as CSV UTF-8, or as .xlsx";
    // The replacement character is what a decoder leaves of text that it could not read.
    ensure!(!text.contains(char::REPLACEMENT_CHARACTER), invalid);
    let text = match body.delimiter {
        _ if source.is_workbook => {
            &workbook::text_of(text).context("a date or an error; format the cell as text")?
        }
        // Markdown pads its cells.
        Delimiter::Pipe => text.trim_ascii_end(),
        _ => text,
    };
    Cell::text(text.as_bytes()).context(invalid)
}
