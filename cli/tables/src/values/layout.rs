//! Where in a file the values stand: their column, and the heading above them.

use anyhow::{Result, ensure};

use super::body::Body;
use super::column::{check_position_is_no_name, list_columns, named_column, only_numeric_column};
use super::delimiter::Sample;
use super::heading::{check_first_row_is_data, heading_above, line_below, usual_width};
use super::options::ValueOptions;
use super::row::Row;
use crate::Note;

pub(super) fn find(sample: Sample, options: &ValueOptions, notes: &mut Vec<Note>) -> Result<Body> {
    let rows = sample.rows.as_slice();
    // A fault that cut the sample short explains more than what is missing because of it.
    sample.outcome?;
    ensure!(!rows.is_empty(), "there are no values");
    let usual_width = usual_width(rows);
    let wanted = options.column.as_deref().map(str::trim);
    let position = (wanted.and_then(|column| column.parse::<usize>().ok()))
        .filter(|position| (1..=usual_width).contains(position));

    let (heading, column) = match (wanted, position) {
        (_, Some(position)) => {
            let heading = heading_above(rows, position - 1, usual_width, options);
            heading.map_or(Ok(()), |at| check_position_is_no_name(&rows[at], position))?;
            (heading, position - 1)
        }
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
            notes.push(describe(heading, title, column, usual_width).into());
        }
        None => {
            if !options.no_header {
                check_first_row_is_data(data, column)?;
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
