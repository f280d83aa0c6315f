//! Where in a table several named columns stand.

use std::cmp::Reverse;

use anyhow::{Context, Result, bail, ensure};
use paillier_files::form::check_label;
use paillier_files::limits::MAX_LABEL_BYTES;
use paillier_files::refuse;
use paillier_files::unicode::{fold, is_unsafe_to_show};

use crate::Remedy;
use crate::values::body::Body;
use crate::values::column::{called, check_position_is_no_name};
use crate::values::delimiter::{self, Sample, UNMISTAKABLE};
use crate::values::heading::{line_below, table_heading, usual_width};
use crate::values::options::Delimiter;
use crate::values::row::Row;
use crate::values::text::TextFile;

const MAX_TITLE_ROWS: usize = 30;

/// The table of the `wanted` columns, and their names as fields. With `positions`, a number that
/// heads no column counts columns from 1.
pub(super) fn find(
    source: &mut TextFile,
    wanted: &[&str],
    positions: bool,
) -> Result<(Body, Vec<String>)> {
    let position = |name: &str| {
        name.parse::<usize>()
            .ok()?
            .checked_sub(1)
            .filter(|_| positions)
    };
    let names = Vec::from_iter(
        wanted
            .iter()
            .copied()
            .filter(|name| position(name).is_none()),
    );
    let (
        Sample {
            rows, delimiter, ..
        },
        top,
    ) = match names.is_empty() {
        true => by_shape(source)?,
        false => by_names(source, &names)?,
    };
    let (notes, heading) = (&mut source.notes, top.map(|index| &rows[index]));
    if let Some(heading) = heading.filter(|_| top > Some(0)) {
        let (first, last) = (rows[0].line, heading.line);
        notes.push(format!("lines {first} to {last} are taken as a heading").into());
    }
    let width = heading.map_or_else(
        || rows.iter().map(Row::width).fold(0, usize::max),
        Row::width,
    );
    let (mut columns, mut names) = (Vec::new(), Vec::new());
    for &name in wanted {
        let (index, name) = locate(name, position(name).filter(|&at| at < width), heading)?;
        ensure!(
            !columns.contains(&index),
            "column {} is asked for twice",
            index + 1
        );
        columns.push(index);
        names.push(fitted(name, index, &names));
    }
    let body = Body {
        delimiter,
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
    let words = heading
        .split(is_unsafe_to_show)
        .flat_map(str::split_whitespace);
    let line = words.collect::<Vec<_>>().join(" ");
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
            names
                .iter()
                .filter(|name| !find(row, name).is_empty())
                .count()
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
    match samples
        .into_iter()
        .filter_map(best_of)
        .max_by_key(|best| best.0)
    {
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
    let TextFile { options, notes, .. } = source;
    let heading = table_heading(&sample.rows, usual_width(&sample.rows), options);
    match heading.map(|index| sample.rows[index].line) {
        Some(line) => notes.push(format!("line {line} is taken as the heading").into()),
        None if options.no_header => {}
        None => refuse!(Remedy::NoHeaderOrNames, "no line is clearly a heading"),
    }
    Ok((sample, heading))
}
