//! The cells that hold a file's values, whether it is a list or a table.

use anyhow::{Result, ensure};
use paillier_files::place::Place;
use paillier_files::refuse;

use super::body::Body;
use super::column::{called, check_position_is_no_name, heading_with, list_columns, only_numeric};
use super::delimiter::{self, Sample};
use super::heading::{self, heading_above, line_below, taken_as_heading, usual_width};
use super::list::List;
use super::number::{Fault, Number};
use super::options::ValueOptions;
use super::row::Row;
use super::text::TextFile;
use crate::{Note, Remedy};

pub(super) struct Cells {
    pub(super) source: TextFile,
    /// `None` for a list in brackets.
    pub(super) table: Option<Body>,
}

type Visit<'v> = &'v mut dyn FnMut(&Number, Place) -> Result<()>;

impl Cells {
    pub(super) fn find(mut source: TextFile) -> Result<Self> {
        let column = source.options.columns.first().cloned();
        let table = if List::new(&mut source)?.is_some() {
            if column.is_some_and(|column| column != "1") {
                refuse!(Remedy::NoColumn, "a list in brackets has no columns");
            }
            None
        } else {
            let sample = delimiter::detect(&mut source, column.as_deref())?;
            Some(locate(sample, &source.options, &mut source.notes)?)
        };
        Ok(Self { source, table })
    }

    /// Visits each number, and returns a note if any cell was skipped.
    pub(super) fn for_each(&mut self, visit: Visit) -> Result<Option<Note>> {
        let (options, mut skipped) = (self.source.options.clone(), None);
        // Gives the cell's fault, if it has one.
        let mut take = |cell: &str, place: Place| match Number::parse(cell) {
            Ok(number) => visit(&number, place).map(|()| None),
            Err(Fault::Empty | Fault::Missing) if options.skip_empty => {
                skipped.get_or_insert((0_u64, place)).0 += 1;
                Ok(None)
            }
            Err(fault) => Ok(Some(Note {
                text: fault.to_string(),
                remedy: matches!(fault, Fault::Empty | Fault::Missing).then_some(Remedy::SkipEmpty),
            })),
        };
        if let Some(body) = &self.table {
            let faults = body.for_each(&mut self.source, false, |row, faults| {
                let (line, column) = (row.line, body.columns[0]);
                let is_rival = |at| options.columns.is_empty() && at != column && row.is_number(at);
                if let Some(n) = (1..=row.width()).find(|n| is_rival(n - 1)) {
                    refuse!(Remedy::Column, "line {line}: column {n} holds a number too");
                }
                if let Some(fault) = take(&row.cell(column), Place::line(line))? {
                    faults.add(line, None, fault);
                }
                Ok(())
            })?;
            faults.finish(&options)?;
        } else if let Some(list) = List::new(&mut self.source)? {
            list.for_each(&mut |item, place| match take(item, place)? {
                Some(fault) => Err(anyhow::Error::new(fault).context(place)),
                None => Ok(()),
            })?;
        }
        Ok(skipped.map(|(count, first)| {
            Note::from(match count {
                1 => format!("1 empty or missing value is skipped, on {first}"),
                _ => format!("{count} empty or missing values are skipped, the first on {first}"),
            })
        }))
    }
}

/// The column that holds the values, below its heading.
fn locate(sample: Sample, options: &ValueOptions, notes: &mut Vec<Note>) -> Result<Body> {
    let rows = sample.rows.as_slice();
    // A fault that cut the sample short explains more than what is missing because of it.
    sample.outcome?;
    ensure!(!rows.is_empty(), "there are no values");
    let usual_width = usual_width(rows);
    let wanted = options.columns.first();
    let position = (wanted.and_then(|column| column.parse::<usize>().ok()))
        .filter(|position| (1..=usual_width).contains(position));

    let (heading, column) = match (wanted, position) {
        (_, Some(position)) => {
            let heading = heading_above(rows, position - 1, options);
            heading.map_or(Ok(()), |at| check_position_is_no_name(&rows[at], position))?;
            (heading, position - 1)
        }
        (Some(name), None) => {
            let heading = heading_with(rows, name, options)?;
            (Some(heading), called(&rows[heading], name)?)
        }
        (None, None) => {
            let column = only_numeric(rows, options)?;
            (heading_above(rows, column, options), column)
        }
    };
    let (above, data) = rows.split_at(heading.map_or(0, |index| index + 1));
    let by_name = wanted.is_some() && position.is_none();
    match above.split_last() {
        Some((heading, title)) if !by_name || title.iter().any(Row::has_number) => {
            let name = list_columns(Some(heading), [column].into_iter());
            let source = (usual_width > 1).then(|| format!(", and the values from column {name}"));
            notes.push((taken_as_heading(above) + &source.unwrap_or_default()).into());
        }
        None => {
            if !options.no_header {
                heading::check_first_row_is_data(data, column)?;
            }
            if usual_width > 1 && (wanted.is_none() || !options.no_header) {
                let text = "no line is taken as a heading, and the values are from column";
                notes.push(format!("{text} {}", column + 1).into());
            }
        }
        _ => {}
    }
    let width = above.last().map_or(usual_width, Row::width);
    Ok(Body {
        delimiter: sample.delimiter,
        columns: vec![column],
        first_line: heading.map_or(Ok(0), |index| line_below(&rows[index..], notes))?,
        width,
        padded_width: width.max(usual_width),
    })
}
