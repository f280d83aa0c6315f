//! Which delimiter a file uses, judged by its first rows.

use anyhow::Result;
use paillier_files::limits::MAX_LINE_BYTES;
use paillier_files::{advice, refuse};

use super::heading::{counts_rows, holds_years, is_from_pandas};
use super::options::Delimiter;
use super::row::Row;
use super::rows::Rows;
use super::text::TextFile;
use crate::{Note, Remedy};

/// Delimiters that never occur in a number. Commas and spaces do.
pub(super) const UNMISTAKABLE: [Delimiter; 3] =
    [Delimiter::Tab, Delimiter::Semicolon, Delimiter::Pipe];

/// Enough to see a file's layout.
pub(super) const SAMPLE_ROWS: usize = 1000;
pub(super) const MAX_TITLE_ROWS: usize = 30;

/// A file's first rows, as one delimiter splits them.
pub(super) struct Sample {
    pub(super) delimiter: Delimiter,
    pub(super) rows: Vec<Row>,
    /// What stopped the reading, if it was a fault.
    pub(super) outcome: Result<()>,
    pub(super) declared: Option<Delimiter>,
}

impl Sample {
    pub(super) fn take(source: &mut TextFile, delimiter: Delimiter) -> Result<Self> {
        let mut reader = Rows::new(source, delimiter)?;
        let (mut rows, mut size) = (Vec::new(), 0);
        let outcome = loop {
            match reader.next() {
                Ok(Some(row)) => {
                    size += row.text.len() + row.width();
                    rows.push(row);
                }
                end => break end.map(drop),
            }
            if rows.len() == SAMPLE_ROWS || size >= 2 * MAX_LINE_BYTES {
                break Ok(());
            }
        };
        Ok(Self {
            delimiter,
            rows,
            outcome,
            declared: reader.declared,
        })
    }

    /// The rows above the first number, and the rest.
    fn split_at_data(&self) -> (&[Row], &[Row]) {
        let is_data =
            |(index, row): (usize, &Row)| row.has_number() && (index > 0 || !is_from_pandas(row));
        let first = self.rows.iter().enumerate().position(is_data);
        self.rows.split_at(first.unwrap_or(self.rows.len()))
    }

    /// Whether most rows of data have several cells.
    fn is_table(&self) -> bool {
        let (_, data) = self.split_at_data();
        2 * data.iter().filter(|row| row.width() > 1).count() > data.len()
    }

    fn has_table_heading(&self) -> bool {
        let (above, _) = self.split_at_data();
        above.last().is_some_and(|row| row.width() > 1)
    }

    /// The rows of data, if all have the same several cells and each cell is a number.
    fn as_grid(&self) -> Option<&[Row]> {
        let (_, data) = self.split_at_data();
        let width = data.first()?.width();
        let full = |row: &Row| row.width() == width && (0..width).all(|i| row.is_number(i));
        (width > 1 && data.iter().all(full)).then_some(data)
    }

    /// Whether a row of at least this width has the heading.
    fn has(&self, name: Option<&str>, width: usize) -> bool {
        let has = |row: &Row| name.is_some_and(|name| !row.find(name).is_empty());
        self.rows.iter().any(|row| row.width() >= width && has(row))
    }
}

/// `column` is the heading or position that was asked for.
pub(super) fn detect(source: &mut TextFile, column: Option<&str>) -> Result<Sample> {
    let given = source.options.delimiter;
    let mut take = |delimiter| Sample::take(source, delimiter);
    let list = take(Delimiter::None)?;
    check_no_list_follows(&list)?;
    if let Some(given) = given.or(list.declared) {
        return take(given);
    }
    let comma = take(Delimiter::Comma)?;
    let position = column.and_then(|column| column.parse::<usize>().ok());
    let name = column.filter(|_| position.is_none());
    let named_in_table = |sample: &Sample| sample.has(name, 2);

    for delimiter in UNMISTAKABLE {
        let sample = take(delimiter)?;
        if named_in_table(&sample) {
            return Ok(sample);
        }
        if !sample.is_table() || named_in_table(&comma) {
            continue;
        }
        if comma.is_table() && comma.has_table_heading() && !sample.has_table_heading() {
            refuse!(
                Remedy::CommaOr(delimiter),
                "the columns could be separated by commas or by {delimiter}s"
            );
        }
        return Ok(sample);
    }
    if named_in_table(&comma) {
        return Ok(comma);
    }
    if list.has(name, 1) {
        return Ok(list);
    }

    let (_, data) = comma.split_at_data();
    let whole_numbers = (list.rows.iter())
        .filter(|row| data.first().is_some_and(|first| row.line >= first.line) && row.is_number(0));
    let mostly_list = 2 * whole_numbers.count() >= data.len();
    let wants_table = comma.has_table_heading() || position > Some(1);
    let is_text = data.is_empty() && !list.rows.iter().any(Row::has_number);
    if comma.is_table() && (wants_table || !mostly_list) || is_text && comma.has_table_heading() {
        return Ok(comma);
    }
    for split in [comma, take(Delimiter::Space)?] {
        check_list_is_no_grid(&split, &list, position.is_some(), &mut source.notes)?;
    }
    Ok(list)
}

/// A list in brackets below a comment would be split at its commas.
fn check_no_list_follows(lines: &Sample) -> Result<()> {
    let is_list = |row: &&Row| {
        let line = row.cell(0);
        let is_bracketed = line.starts_with('[') && line.ends_with([']', ',']);
        line == "[" || is_bracketed && line.contains(char::is_numeric)
    };
    let above = lines.rows.iter().take_while(|row| !row.has_number());
    if let Some(Row { line, .. }) = above.take(MAX_TITLE_ROWS).skip(1).find(is_list) {
        let remedy = Remedy::LinesAbove(line - 1);
        refuse!(remedy, "line {line}: a list begins here, below other text");
    }
    Ok(())
}

/// Without a heading, `12,5` on every line is a list with decimal commas or two columns. It is
/// taken for a list, with a note, unless it shows a sign of being columns.
fn check_list_is_no_grid(
    split: &Sample,
    list: &Sample,
    column_asked: bool,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let Some(grid) = split.as_grid() else {
        return Ok(());
    };
    let (line, by) = (grid[0].line, split.delimiter);
    if !(list.rows.iter()).any(|row| row.line >= line && row.is_number(0)) {
        let remedy = Remedy::Split(by);
        refuse!(remedy, "line {line}: several numbers on one line");
    }
    // 1,5 above 2,5 is too usual a list to doubt, unless the rest speaks for columns too.
    let has_units = grid[0].cells().any(|cell| cell.ends_with('%'));
    let numbered = counts_rows(grid, 0) && (grid.len() >= 4 || has_units && grid.len() > 1)
        || holds_years(grid, 0) && (grid.len() > 1 || has_units);
    let alike = (grid.iter().flat_map(Row::cells)).all(|cell| cell.len() == 3);
    // 100,200 is refused anyway, for want of a decimal mark.
    let left_to_the_mark = split.delimiter == Delimiter::Comma && grid[0].width() == 2;
    let (above, _) = split.split_at_data();
    let one_heading = !above.is_empty() && !split.has_table_heading();
    if !one_heading && (column_asked || numbered || (alike && !left_to_the_mark)) {
        refuse!(
            Remedy::SplitOrWhole(by),
            "line {line}: each line could be one number or several separated by {by}s"
        );
    }
    let remedy = Remedy::SplitIfColumns(by);
    notes.push(advice!(remedy, "each line is read as one number"));
    Ok(())
}
