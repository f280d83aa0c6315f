//! Which of a table's first rows is its heading, and which columns only label the rows.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::Result;
use paillier_files::{advice, refuse};

use super::number::Number;
use super::options::ValueOptions;
use super::row::Row;
use crate::{Note, Remedy};

/// The first row that names a table's columns: as wide as the data, with no data above it.
pub(super) fn table_heading(rows: &[Row], options: &ValueOptions) -> Option<usize> {
    let width = usual_width(rows);
    if options.no_header || width < 2 {
        return None;
    }
    if rows.len() > 1 && is_from_pandas(&rows[0]) && !rows[1].cell(0).is_empty() {
        return Some(0);
    }
    let is_data = |row: &Row| row.width() >= width && row.has_number() && !row.exceeds(width);
    let above = &rows[..rows.iter().position(is_data).unwrap_or(rows.len())];
    let names_columns =
        |row: &Row| !row.has_number() && row.filled_cells() >= 2 && 2 * row.filled_cells() > width;
    // A title's commas make cells too.
    let fits = |row: &Row| names_columns(row) && !row.exceeds(width);
    let first = (above.iter().position(fits)).or_else(|| above.iter().position(names_columns))?;
    let last = above.len() - 1;
    let is_title = exported_rows(&rows[first..]) == 1 && headed_numbers(&rows[last..]).count() > 1;
    Some(if is_title { last } else { first })
}

/// The commonest width among rows that hold a number; of equals, the widest.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows.iter().filter(|row| row.has_number()) {
        *counts.entry(row.width()).or_insert(0_usize) += 1;
    }
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count);
    commonest.map_or_else(|| widest(rows), |(width, _)| width)
}

pub(super) fn widest(rows: &[Row]) -> usize {
    rows.iter().map(Row::width).fold(1, usize::max)
}

/// The columns in which the first row has a text, and the second a number.
fn headed_numbers(rows: &[Row]) -> impl Iterator<Item = usize> {
    let is_headed = |&column: &usize| {
        let is_text = !rows[0].cell(column).is_empty() && !rows[0].resembles_value(column);
        is_text && rows.get(1).is_some_and(|next| next.is_number(column))
    };
    (0..rows[0].width()).filter(is_headed)
}

/// How many rows the heading at the top has, by the marks that survey tools leave.
fn exported_rows(rows: &[Row]) -> usize {
    let has_ids = |row: &Row| row.cells().any(|cell| cell.starts_with("{\"ImportId\":"));
    let is_kind = |cell: Cow<str>| ["Response", "Open-Ended Response"].contains(&&*cell);
    match rows {
        // Qualtrics, and its older export.
        [_, _, third, ..] if has_ids(third) => 3,
        [_, second, ..] if has_ids(second) => 2,
        [first, second, ..] if first.cell(0) == "StartDate" && second.cell(0) == "Start Date" => 2,
        // SurveyMonkey, whose first column is the respondent's number.
        [_, second, ..] if second.cell(0).is_empty() && second.cells().any(is_kind) => 2,
        _ => 1,
    }
}

/// `rows` end with the heading.
pub(super) fn taken_as_heading(rows: &[Row]) -> String {
    match (rows[0].line, rows[rows.len() - 1].line) {
        (first, last) if first == last => format!("line {last} is taken as a heading"),
        (first, last) => format!("lines {first} to {last} are taken as a heading"),
    }
}

/// The line below the heading that `rows` begin with, which may have several rows.
pub(super) fn line_below(rows: &[Row], notes: &mut Vec<Note>) -> Result<u64> {
    let (heading, data) = rows.split_at(exported_rows(rows));
    let (top, last) = (&heading[0], heading[heading.len() - 1].line);
    if heading.len() > 1 {
        notes
            .push(format!("the heading goes on to line {last}, as a survey tool writes it").into());
    } else if let [next, rest @ ..] = data
        && next.cell(0).is_empty()
        && next.filled_cells() > 0
        && !rest.is_empty()
        && rest.iter().all(|row| !row.cell(0).is_empty())
    {
        // A merged heading is saved once, or once for each of its columns.
        let is_merged = |at| top.cell(at).is_empty() || top.cell(at) == top.cell(at - 1);
        let (line, remedy) = (next.line, Remedy::IgnoreIfHeading(next.line));
        if (2..next.width()).any(|at| is_merged(at) && !next.cell(at).is_empty()) {
            refuse!(
                remedy,
                "line {line}: this seems to be a second row of the heading, since some columns \
                 have no name of their own"
            );
        }
        notes.push(advice!(
            remedy,
            "line {line} alone begins with an empty cell, and is read as a row"
        ));
    }
    Ok(last + 1)
}

/// The heading of a column that was not asked for by name.
pub(super) fn heading_above(rows: &[Row], column: usize, options: &ValueOptions) -> Option<usize> {
    if options.no_header {
        return None;
    }
    let is_text = |row: &Row| !row.has_number() && !row.resembles_value(column);
    let table = table_heading(rows, options);
    let heads_another = |index| headed_numbers(&rows[index..]).any(|other| other != column);
    if table.is_some_and(|index| is_from_pandas(&rows[index]) || heads_another(index)) {
        return table;
    }
    let table = table.filter(|&index| !rows[index].resembles_value(column));
    let heading = table.or_else(|| {
        // With no number anywhere, the second row is where one was due.
        let first_data = rows.iter().position(|row| !is_text(row));
        first_data.unwrap_or(1).checked_sub(1)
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

/// Whether it has a number, other than a year or the 1000 of a unit, and too few words for a question.
fn contains_amount(text: &str) -> bool {
    let is_amount = |word: &str| {
        let word = word.trim_matches(['(', ')', ',', '.']);
        let digits = word.trim_start_matches(['$', '€', '£', '\'']);
        let is_unit = ["000", "1000", "1,000", "1.000"].contains(&digits);
        Number::parse(word).is_ok() && !is_year(word) && !is_unit
    };
    let mut words = text.split([' ', ':', '=']);
    words.clone().count() <= 3 && words.any(is_amount)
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
    let could_head = is_count || (0..first.width()).any(stands_out);
    if could_head && !rest.is_empty() && first.is_number(column) {
        refuse!(
            Remedy::NoHeaderOrIgnore(line),
            "line {line}: this could be a row of values or a heading"
        );
    }
    Ok(())
}
