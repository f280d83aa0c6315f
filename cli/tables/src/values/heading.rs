//! Which of a table's first rows is its heading, and which columns only label the rows.

use anyhow::Result;
use paillier_files::refuse;

use super::number::Number;
use super::options::ValueOptions;
use super::rows::Row;
use crate::Remedy;

/// The first row that names a table's columns: as wide as the data, with no data above it.
pub(super) fn table_heading(rows: &[Row], width: usize, options: &ValueOptions) -> Option<usize> {
    if options.no_header || width < 2 {
        return None;
    }
    if rows.len() > 1 && is_from_pandas(&rows[0]) && !rows[1].cell(0).is_empty() {
        return Some(0);
    }
    let is_data = |row: &Row| row.width() >= width && row.has_number();
    let names_columns =
        |row: &Row| !row.has_number() && row.filled_cells() >= 2 && 2 * row.filled_cells() > width;
    (rows.iter().take_while(|row| !is_data(row))).position(names_columns)
}

/// The heading of a column that was not asked for by name.
pub(super) fn heading_above(
    rows: &[Row],
    column: usize,
    width: usize,
    options: &ValueOptions,
) -> Option<usize> {
    if options.no_header {
        return None;
    }
    let is_text = |row: &Row| !row.has_number() && !row.resembles_value(column);
    let table = table_heading(rows, width, options);
    if table.is_some_and(|index| is_from_pandas(&rows[index])) {
        return table;
    }
    let table = table.filter(|&index| !rows[index].resembles_value(column));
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

/// Whether the column goes 0, 1, 2 or 1, 2, 3.
pub(super) fn counts_rows(data: &[Row], column: usize) -> bool {
    let counts_from = |first: usize| {
        (data.iter().zip(first..)).all(|(row, number)| row.cell(column) == number.to_string())
    };
    counts_from(0) || counts_from(1)
}

pub(super) fn holds_years(data: &[Row], column: usize) -> bool {
    data.iter().all(|row| is_year(&row.cell(column)))
}

fn is_year(text: &str) -> bool {
    matches!(text.parse(), Ok(1900..=2100_u32))
}

/// pandas calls columns that have no names 0, 1, 2, and leaves the cell above its index empty.
pub(super) fn is_from_pandas(row: &Row) -> bool {
    row.width() > 1 && row.cell(0).is_empty() && counts_columns(row, 1)
}

fn counts_columns(row: &Row, first: usize) -> bool {
    let mut cells = row.cells().skip(first).enumerate();
    cells.all(|(number, cell)| cell == number.to_string())
}

/// Refuses a first row that reads as data and could be a heading of numbers.
pub(super) fn check_first_row_is_data(data: &[Row], column: usize) -> Result<()> {
    let [first, rest @ ..] = data else {
        return Ok(());
    };
    let line = first.line;
    let is_year = |row: &Row| is_year(&row.cell(column));
    // `company,2024` above `Acme,12.5`.
    if first.width() > 1 && is_year(first) && !rest.iter().all(is_year) {
        refuse!(
            Remedy::NoHeaderOrYear,
            "line {line}: this could be a value or a year that heads the column"
        );
    }
    // `id,0` above `1,5`, and `,5` above `Acme,7`.
    let stands_out = |other: usize| match first.cell(other).is_empty() {
        true => other < column && rest.iter().all(|row| !row.cell(other).is_empty()),
        false => !first.resembles_value(other) && rest.iter().all(|row| row.is_number(other)),
    };
    // `0,1` above `5,7`.
    let is_count = first.width() > 1 && counts_columns(first, 0) && !counts_rows(data, 0);
    if !rest.is_empty()
        && first.is_number(column)
        && (is_count || (0..first.width()).any(stands_out))
    {
        refuse!(
            Remedy::NoHeaderOrIgnore(line),
            "line {line}: this could be a row of values or a heading"
        );
    }
    Ok(())
}
