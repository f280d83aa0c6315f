//! Where in a file the values stand: their column, and the heading above them.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};

use super::delimiter::Sample;
use super::number::Number;
use super::options::{Delimiter, ValueOptions};
use super::rows::Row;

const TOTAL_LABELS: [&str; 13] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "somme",
    "suma",
    "average",
    "mean",
];

pub(super) struct Layout {
    pub(super) delimiter: Delimiter,
    pub(super) column: usize,
    /// Rows that start before this line are the title and the heading.
    pub(super) first_line: u64,
    /// The heading's cells, or else the usual row's.
    width: usize,
    /// With the empty cells that a trailing delimiter adds.
    padded_width: usize,
    has_heading: bool,
}

impl Layout {
    pub(super) fn find(
        sample: Sample,
        options: &ValueOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let rows = sample.rows.as_slice();
        // A fault that cut the sample short explains more than what is missing because of it.
        sample.outcome?;
        ensure!(!rows.is_empty(), "there are no values");
        let usual_width = usual_width(rows);
        let wanted = options.column.as_deref().map(str::trim);
        let position = (wanted.and_then(|column| column.parse::<usize>().ok()))
            .filter(|position| (1..=usual_width).contains(position));

        let (heading, column) = match (wanted, position) {
            (_, Some(position)) => (
                heading_above(rows, position - 1, usual_width, options),
                position - 1,
            ),
            (Some(name), None) => named_column(rows, name, usual_width, options)?,
            (None, None) => {
                let column = only_numeric_column(rows, usual_width, options)?;
                (heading_above(rows, column, usual_width, options), column)
            }
        };
        let (above, data) = rows.split_at(heading.map_or(0, |index| index + 1));
        let by_name = wanted.is_some() && position.is_none();
        match above.split_last() {
            Some((heading, title)) if !by_name || title.iter().any(Row::has_number) => {
                notes.push(describe(heading, title, column, usual_width));
            }
            None if !options.no_header => check_first_row_is_data(data, column)?,
            _ => {}
        }
        let width = above.last().map_or(usual_width, Row::width);
        Ok(Self {
            delimiter: sample.delimiter,
            column,
            first_line: above.last().map_or(0, |heading| heading.line + 1),
            width,
            padded_width: width.max(usual_width),
            has_heading: heading.is_some(),
        })
    }

    /// Refuses a row whose cell in the column may not be a value like the others.
    pub(super) fn check(&self, row: &Row, options: &ValueOptions) -> Result<()> {
        let line = row.line;
        // An unquoted comma shifts the cells after it, even if the last of them is empty.
        let shifted = self.delimiter == Delimiter::Comma && row.width() > self.padded_width;
        if shifted || row.cells().skip(self.width).any(|cell| !cell.is_empty()) {
            bail!(
                "line {line}: {} cells where {} {}; put quotes around a cell that contains the \
                 delimiter, or name another with --delimiter",
                row.width(),
                if self.has_heading {
                    "the heading has"
                } else {
                    "other rows have"
                },
                self.width
            );
        }
        let label = row
            .cells()
            .find(|cell| !cell.is_empty())
            .unwrap_or_default();
        let label = label.trim_end_matches(':');
        ensure!(
            options.keep_totals
                || !TOTAL_LABELS
                    .iter()
                    .any(|total| label.eq_ignore_ascii_case(total)),
            "line {line}: this row is labelled as a total or average; leave it out with \
             --ignore-lines {line}, or read it as a value with --keep-totals"
        );
        Ok(())
    }
}

/// The commonest width among rows that hold a number; of equals, the widest.
fn usual_width(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| row.has_number()) {
        *counts.entry(row.width()).or_insert(0_usize) += 1;
    }
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
    commonest.map_or_else(
        || rows.iter().map(Row::width).max().unwrap_or(1),
        |(width, _)| width,
    )
}

/// The first row that names a table's columns: as wide as the data, with no data above it.
fn table_heading(rows: &[Row], width: usize, options: &ValueOptions) -> Option<usize> {
    if options.no_header || width < 2 {
        return None;
    }
    let is_data = |row: &Row| row.width() >= width && row.has_number();
    let names_columns =
        |row: &Row| !row.has_number() && row.filled_cells() >= 2 && 2 * row.filled_cells() > width;
    (rows.iter().take_while(|row| !is_data(row))).position(names_columns)
}

/// The heading of a column that was not asked for by name.
fn heading_above(
    rows: &[Row],
    column: usize,
    width: usize,
    options: &ValueOptions,
) -> Option<usize> {
    if options.no_header {
        return None;
    }
    let is_text = |row: &Row| !row.has_number() && !row.resembles_value(column);
    let table =
        table_heading(rows, width, options).filter(|&index| !rows[index].resembles_value(column));
    let heading = table.or_else(|| {
        let text_rows = rows.iter().take_while(|row| is_text(row)).count();
        // With no number anywhere, the second row is where one was due.
        let above_data = if text_rows == rows.len() {
            1
        } else {
            text_rows
        };
        above_data.checked_sub(1)
    })?;
    // "about 12.5", right above the data, is more likely the first value than a heading.
    let row = &rows[heading];
    let touches_data =
        (rows.get(heading + 1)).is_some_and(|next| next.line == row.line + 1 && next.has_number());
    match touches_data && contains_amount(&row.cell(column)) {
        true => heading.checked_sub(1),
        false => Some(heading),
    }
}

/// Whether one of the words is a number other than a year or the 1000 of a unit.
fn contains_amount(text: &str) -> bool {
    let mut words = text
        .split([' ', ':', '='])
        .map(|word| word.trim_matches(['(', ')', ',', '.']));
    words.any(|word| {
        let unit = ["000", "1000", "1,000", "1.000"]
            .contains(&word.trim_start_matches(['$', '€', '£', '\'']));
        Number::parse(word).is_ok() && !is_year(word) && !unit
    })
}

fn is_year(text: &str) -> bool {
    matches!(text.parse(), Ok(1900..=2100_u32))
}

fn named_column(
    rows: &[Row],
    name: &str,
    width: usize,
    options: &ValueOptions,
) -> Result<(Option<usize>, usize)> {
    ensure!(
        !options.no_header,
        "with --no-header, --column takes a position from 1 to {width}"
    );
    // A name such as 2024 may also be a value further down.
    let numeric = name.parse::<f64>().is_ok();
    let mut found = None;
    for (index, row) in rows.iter().enumerate() {
        // A title may repeat the name, so the last match above the data counts.
        let columns = row.find(name);
        if found.is_some() && row.has_number() {
            break;
        } else if !columns.is_empty() {
            found = Some((index, columns));
        } else if numeric && row.width() >= width && row.has_number() {
            break;
        }
    }
    match found {
        Some((index, columns)) if columns.len() == 1 => Ok((Some(index), columns[0])),
        Some((index, columns)) => bail!(
            "line {}: {} columns are called {name:?}; choose one by its position, such as \
             --column {}",
            rows[index].line,
            columns.len(),
            columns[0] + 1
        ),
        None => {
            match table_heading(rows, width, options).or(heading_above(rows, 0, width, options)) {
                Some(index) => bail!(
                    "no column is called {name:?}; --column takes one of those on line {}: {}",
                    rows[index].line,
                    list_columns(Some(&rows[index]), 0..rows[index].width())
                ),
                None => bail!(
                    "no column is called {name:?}, and no heading was found; --column also takes a \
                 position from 1 to {width}"
                ),
            }
        }
    }
}

fn only_numeric_column(rows: &[Row], width: usize, options: &ValueOptions) -> Result<usize> {
    let heading = table_heading(rows, width, options);
    let data = &rows[heading.map_or(0, |index| index + 1)..];
    let columns = heading.map_or(width, |index| rows[index].width());
    let numeric: Vec<usize> = (0..columns)
        .filter(|&column| data.iter().any(|row| row.is_number(column)))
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
        ([], Some(line)) => bail!(
            "line {line}: no column holds numbers; name one with --column to learn why, or the \
             delimiter with --delimiter"
        ),
        (several, Some(line)) => bail!(
            "line {line}: several columns hold numbers; choose one with --column: {}{}",
            list_columns(heading.map(|index| &rows[index]), several.iter().copied()),
            match several.len() == columns {
                true => "; or, if each line is one number, give --delimiter none",
                false => "",
            }
        ),
    }
}

/// In `company,2024` above `Acme,12.5`, the year is a heading that reads as a number.
fn check_first_row_is_data(data: &[Row], column: usize) -> Result<()> {
    let is_year = |row: &Row| is_year(&row.cell(column));
    if let [first, rest @ ..] = data
        && first.filled_cells() > 1
        && is_year(first)
        && !rest.iter().all(is_year)
    {
        bail!(
            "line {}: this could be a value or a year that heads the column; give the year as \
             --column, or --no-header",
            first.line
        );
    }
    Ok(())
}

fn describe(heading: &Row, title: &[Row], column: usize, width: usize) -> String {
    let lines = match title.first() {
        Some(first) => format!("lines {} to {} are", first.line, heading.line),
        None => format!("line {} is", heading.line),
    };
    match width {
        1 => format!("{lines} taken as a heading"),
        _ => format!(
            "{lines} taken as a heading, and the values from column {}",
            list_columns(Some(heading), [column].into_iter())
        ),
    }
}

/// Headings where they are safe to show, and otherwise positions.
fn list_columns(heading: Option<&Row>, columns: impl ExactSizeIterator<Item = usize>) -> String {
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
