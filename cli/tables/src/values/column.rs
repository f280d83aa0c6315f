//! Which column holds the values: the one that was named, or the only one that could.

use anyhow::{Result, bail};
use paillier_files::{advice, refuse};

use super::heading::{counts_rows, heading_above, holds_years, table_heading, usual_width};
use super::number::{Fault, resembles_amount};
use super::options::ValueOptions;
use super::row::Row;
use crate::Remedy;

/// The row in which to look for this name.
pub(super) fn heading_with(rows: &[Row], name: &str, options: &ValueOptions) -> Result<usize> {
    let width = usual_width(rows);
    let remedy = Remedy::PositionUpTo(width);
    if options.no_header {
        refuse!(remedy, "without a heading, no column has a name");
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
    let heading = found.or_else(|| table_heading(rows, options));
    let fault = format!("no column is called {name:?}, and no heading was found");
    Ok((heading.or_else(|| heading_above(rows, 0, options))).ok_or(advice!(remedy, "{fault}"))?)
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

pub(super) fn only_numeric(rows: &[Row], options: &ValueOptions) -> Result<usize> {
    let heading = table_heading(rows, options);
    let data = &rows[heading.map_or(0, |index| index + 1)..];
    let columns = heading.map_or(usual_width(rows), |index| rows[index].width());
    let has_numbers = |column| data.iter().any(|row| row.is_number(column));
    // Years or row numbers are not the values just because the values beside them are missing.
    let labels_rows = |column| counts_rows(data, column) || holds_years(data, column);
    let has_labels = (0..columns).any(labels_rows);
    let numeric: Vec<usize> = (0..columns)
        .filter(|&column| has_numbers(column) || only_looks_numeric(data, column, has_labels))
        .collect();
    let first = data.iter().find(|row| row.has_number()).or(data.first());
    match (numeric.as_slice(), first.map(|row| row.line)) {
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

/// Whether most of what the column holds was meant as amounts, though none is a number. With
/// `gaps_count`, so is a column of nothing but marks of missing values.
fn only_looks_numeric(data: &[Row], column: usize, gaps_count: bool) -> bool {
    let (mut filled, mut amounts, mut has_gap) = (0, 0, false);
    for row in data {
        match row.fault(column) {
            Some(Fault::Empty) => {}
            Some(Fault::Missing | Fault::Dash) => has_gap = true,
            Some(Fault::Text | Fault::Malformed) if !resembles_amount(&row.cell(column)) => {
                filled += 1
            }
            _ => (filled, amounts) = (filled + 1, amounts + 1),
        }
    }
    2 * amounts >= filled && (filled > 0 || has_gap && gaps_count)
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
pub(super) fn list_columns(heading: Option<&Row>, columns: impl Iterator<Item = usize>) -> String {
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
    list(columns.map(label))
}

/// The first twenty.
pub(super) fn list(mut names: impl Iterator<Item = String>) -> String {
    let shown = Vec::from_iter(names.by_ref().take(20));
    shown.join(", ") + names.next().map_or("", |_| ", ...")
}
