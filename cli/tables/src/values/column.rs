//! Which column holds the values: the one that was named, or the only one that could.

use anyhow::{Result, bail};
use paillier_files::refuse;

use super::heading::{counts_rows, heading_above, holds_years, table_heading};
use super::number::{Fault, Number, resembles_amount};
use super::options::ValueOptions;
use super::row::Row;
use crate::Remedy;

pub(super) fn named_column(
    rows: &[Row],
    name: &str,
    width: usize,
    options: &ValueOptions,
) -> Result<(Option<usize>, usize)> {
    if options.no_header {
        refuse!(
            Remedy::PositionUpTo(width),
            "without a heading, no column has a name"
        );
    }
    // A name such as 2024 may also be a value further down.
    let numeric = name.parse::<f64>().is_ok();
    let mut found = None;
    for (index, row) in rows.iter().enumerate() {
        // A title may repeat the name, so the last match above the data counts.
        if found.is_some() && row.has_number() {
            break;
        } else if !row.find(name).is_empty() {
            found = Some(index);
        } else if numeric && row.width() >= width && row.has_number() {
            break;
        }
    }
    let heading = found.or(table_heading(rows, width, options));
    match heading.or_else(|| heading_above(rows, 0, width, options)) {
        Some(index) => Ok((Some(index), called(&rows[index], name)?)),
        None => refuse!(
            Remedy::PositionUpTo(width),
            "no column is called {name:?}, and no heading was found"
        ),
    }
}

/// The one column that has this name, or else the one whose heading begins with it.
pub(super) fn called(heading: &Row, name: &str) -> Result<usize> {
    let (line, found) = (heading.line, heading.find_start(name));
    match (found.as_slice(), heading.find(name).is_empty()) {
        (&[column], _) => Ok(column),
        ([], _) => bail!(
            "line {line}: no column is called {name:?}; the columns are {}",
            list_columns(Some(heading), 0..heading.width())
        ),
        (_, true) => bail!(
            "line {line}: {} headings begin with {name:?}; give more of the one",
            found.len()
        ),
        (_, false) => bail!(
            "line {line}: {} columns are called {name:?}; rename one, or choose it by its position",
            found.len()
        ),
    }
}

pub(super) fn only_numeric_column(
    rows: &[Row],
    width: usize,
    options: &ValueOptions,
) -> Result<usize> {
    let heading = table_heading(rows, width, options);
    let data = &rows[heading.map_or(0, |index| index + 1)..];
    let columns = heading.map_or(width, |index| rows[index].width());
    let has_numbers = |column| data.iter().any(|row| row.is_number(column));
    // Years or row numbers are not the values just because the values beside them are missing.
    let labels_rows = |column| counts_rows(data, column) || holds_years(data, column);
    let has_labels = (0..columns).any(labels_rows);
    let numeric: Vec<usize> = (0..columns)
        .filter(|&column| {
            has_numbers(column)
                || only_looks_numeric(data, column)
                || has_labels && is_all_missing(data, column)
        })
        .collect();
    let line = data
        .iter()
        .find(|row| row.has_number())
        .or(data.first())
        .map(|row| row.line);
    match (numeric.as_slice(), line) {
        (_, None) => Ok(0),
        ([column], _) => Ok(*column),
        ([], _) if columns == 1 => Ok(0),
        ([], Some(line)) => refuse!(
            Remedy::ColumnOrDelimiter,
            "line {line}: no column holds numbers"
        ),
        (several, Some(line)) => {
            let names = list_columns(heading.map(|index| &rows[index]), several.iter().copied());
            let remedy = match several.len() == columns {
                true => Remedy::ColumnAmongOrWholeLines(names),
                false => Remedy::ColumnAmong(names),
            };
            refuse!(remedy, "line {line}: several columns hold numbers")
        }
    }
}

/// Whether most of what the column holds was meant as amounts, though none is a number.
fn only_looks_numeric(data: &[Row], column: usize) -> bool {
    let (mut filled, mut amounts) = (0, 0);
    for cell in data.iter().map(|row| row.cell(column)) {
        match Number::parse(&cell) {
            Err(Fault::Empty | Fault::Missing | Fault::Dash) => continue,
            Err(Fault::Text | Fault::Malformed) => amounts += usize::from(resembles_amount(&cell)),
            _ => amounts += 1,
        }
        filled += 1;
    }
    filled > 0 && 2 * amounts >= filled
}

/// Whether the column holds nothing but marks of missing values.
fn is_all_missing(data: &[Row], column: usize) -> bool {
    let is_missing = |row: &Row| {
        matches!(
            Number::parse(&row.cell(column)),
            Err(Fault::Empty | Fault::Missing | Fault::Dash)
        )
    };
    data.iter().all(is_missing) && data.iter().any(|row| !row.cell(column).is_empty())
}

/// Where headings are numbers, "1" could be a name or a position.
pub(super) fn check_position_is_no_name(heading: &Row, position: usize) -> Result<()> {
    match heading.find(&position.to_string()).as_slice() {
        [named] if named + 1 != position => refuse!(
            Remedy::PositionWithout(heading.line),
            "line {}: column {} is called \"{position}\", so that could be either a name or a position",
            heading.line,
            named + 1
        ),
        _ => Ok(()),
    }
}

/// Headings where they are safe to show, and otherwise positions.
pub(super) fn list_columns(
    heading: Option<&Row>,
    columns: impl ExactSizeIterator<Item = usize>,
) -> String {
    const SHOWN: usize = 20;
    let more = if columns.len() > SHOWN { ", ..." } else { "" };
    let label = |column: usize| {
        let name = heading.map(|row| row.cell(column)).unwrap_or_default();
        // A row that was taken for a heading may be data, so nothing like a number is shown.
        let has_figure = (name.split(|c: char| !c.is_alphanumeric()))
            .any(|word| word.starts_with(char::is_numeric));
        if name.is_empty() || name.len() > 80 || has_figure {
            (column + 1).to_string()
        } else {
            format!("{name:?}")
        }
    };
    let labels: Vec<String> = columns.take(SHOWN).map(label).collect();
    labels.join(", ") + more
}
