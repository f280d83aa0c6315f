//! Where in a table several named columns stand.

use std::cmp::Reverse;

use anyhow::{Context, Result, bail};
use paillier_files::form::check_label;
use paillier_files::limits::MAX_LABEL_BYTES;
use paillier_files::refuse;
use paillier_files::unicode::{fold, is_unsafe_to_show};

use crate::Remedy;
use crate::values::body::Body;
use crate::values::column::{called, check_position_is_no_name};
use crate::values::delimiter::{self, MAX_TITLE_ROWS, Sample, UNMISTAKABLE};
use crate::values::heading::{line_below, table_heading, taken_as_heading, widest};
use crate::values::options::Delimiter;
use crate::values::row::Row;
use crate::values::text::TextFile;

/// The table of the wanted columns, and their names as fields. With `positions`, a number that
/// heads no column counts columns from 1.
pub(super) fn find(source: &mut TextFile, positions: bool) -> Result<(Body, Vec<String>)> {
    let wanted = source.options.columns.clone();
    let index_of = |name: &str| name.parse::<usize>().ok()?.checked_sub(1);
    let position = |name: &str| index_of(name).filter(|_| positions);
    let mut names = Vec::from_iter(wanted.iter().map(String::as_str));
    names.retain(|name| position(name).is_none());
    let (sample, top) = match names.is_empty() {
        true => by_shape(source)?,
        false => by_names(source, &names)?,
    };
    let (notes, rows) = (&mut source.notes, &sample.rows);
    let heading = top.map(|index| &rows[index]);
    let guessed = top.filter(|&index| index > 0 || names.is_empty());
    notes.extend(guessed.map(|index| taken_as_heading(&rows[..=index]).into()));
    let width = heading.map_or_else(|| widest(rows), Row::width);
    let (mut columns, mut names) = (Vec::new(), Vec::new());
    for name in &wanted {
        let (index, name) = locate(name, position(name).filter(|&at| at < width), heading)?;
        if columns.contains(&index) {
            bail!("column {} is asked for twice", index + 1);
        }
        columns.push(index);
        names.push(fitted(name, index, &names));
    }
    let body = Body {
        delimiter: sample.delimiter,
        first_line: top.map_or(Ok(0), |index| line_below(&rows[index..], notes))?,
        width,
        padded_width: width,
        columns,
    };
    Ok((body, names))
}

fn locate(name: &str, position: Option<usize>, heading: Option<&Row>) -> Result<(usize, String)> {
    let Some(heading) = heading else {
        let index = position.with_context(|| format!("there is no column {name}"))?;
        return Ok((index, format!("column {name}")));
    };
    let Some(index) = position else {
        return Ok((called(heading, name)?, name.to_owned()));
    };
    check_position_is_no_name(heading, index + 1)?;
    Ok(match heading.cell(index) {
        own if own.is_empty() => (index, format!("column {name}")),
        own => (index, own.into_owned()),
    })
}

/// A heading as a field's name: one line, short enough, and like none of those `taken`.
fn fitted(heading: String, index: usize, taken: &[String]) -> String {
    let is_fit = |name: &String| {
        check_label(name, "").is_ok() && taken.iter().all(|taken| fold(taken) != fold(name))
    };
    let words = heading.split(|c: char| is_unsafe_to_show(c) || c.is_whitespace());
    let line = Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ");
    let start = &line[..line.floor_char_boundary(MAX_LABEL_BYTES / 2)];
    let short = format!("{start} (column {})", index + 1);
    [heading, line].into_iter().find(is_fit).unwrap_or(short)
}

/// The delimiter and the row that show the most of `names`; of equals the earliest, then the widest.
fn by_names(source: &mut TextFile, names: &[&str]) -> Result<(Sample, Option<usize>)> {
    if source.options.no_header {
        refuse!(Remedy::Header, "columns are found by their names");
    }
    let lines = Sample::take(source, Delimiter::None)?;
    let delimiters = match source.options.delimiter.or(lines.declared) {
        Some(given) => vec![given],
        // The last of equals wins, so a single column is not split.
        None => [&UNMISTAKABLE[..], &[Delimiter::Comma, Delimiter::None]].concat(),
    };
    let samples = delimiters.iter().map(|&d| Sample::take(source, d));
    let samples = samples.collect::<Result<Vec<_>>>()?;
    let merit = |row: &Row| {
        let count = |find: fn(&Row, &str) -> Vec<usize>| {
            let found = names.iter().filter(|name| !find(row, name).is_empty());
            found.count()
        };
        let (begun, whole) = (count(Row::find_start), count(Row::find));
        // A title may begin as a question does.
        let cells = if whole < begun { row.filled_cells() } else { 0 };
        (begun, whole, cells, Reverse(row.line), row.width())
    };
    let best_of = |sample: Sample| {
        let mut best = None;
        for (index, row) in sample.rows.iter().enumerate().take(MAX_TITLE_ROWS + 1) {
            best = best.max(Some((merit(row), index)));
            if best.is_some_and(|((_, whole, ..), _)| whole == names.len()) {
                break;
            }
        }
        best.map(|(merit, index)| (merit, index, sample))
    };
    let candidates = samples.into_iter().filter_map(best_of);
    match candidates.max_by_key(|&(merit, ..)| merit) {
        Some(((1.., ..), index, sample)) => Ok((sample, Some(index))),
        None => lines.outcome.and_then(|()| bail!("there are no values")),
        Some(_) => bail!(
            "line 1: no column is called {:?}; the file needs a heading such as {}",
            names[0],
            names.join(",")
        ),
    }
}

fn by_shape(source: &mut TextFile) -> Result<(Sample, Option<usize>)> {
    // Asking for a second column makes a table of what could be a list.
    let sample = delimiter::detect(source, Some("2"))?;
    let heading = table_heading(&sample.rows, &source.options);
    if heading.is_none() && !source.options.no_header {
        refuse!(Remedy::NoHeaderOrNames, "no line is clearly a heading");
    }
    Ok((sample, heading))
}
