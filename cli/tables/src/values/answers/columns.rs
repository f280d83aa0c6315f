//! Where in a table several named columns stand.

use std::cmp::Reverse;

use anyhow::{Result, bail, ensure};
use paillier_files::form::check_label;
use paillier_files::limits::MAX_LABEL_BYTES;
use paillier_files::refuse;
use paillier_files::unicode::{fold, is_unsafe_to_show};

use crate::Remedy;
use crate::values::column::list_columns;
use crate::values::delimiter::{self, Sample, UNMISTAKABLE};
use crate::values::heading::{line_below, table_heading, usual_width};
use crate::values::options::Delimiter;
use crate::values::row::{QUOTE_IT, Row};
use crate::values::text::TextFile;

const MAX_TITLE_ROWS: usize = 30;

pub(super) struct Columns {
    pub(super) delimiter: Delimiter,
    /// Rows that start before this line are the title and the heading.
    pub(super) first_line: u64,
    width: usize,
    pub(super) indices: Vec<usize>,
    pub(super) names: Vec<String>,
}

impl Columns {
    /// With `positions`, a number that heads no column counts columns from 1.
    pub(super) fn find(source: &mut TextFile, wanted: &[&str], positions: bool) -> Result<Self> {
        let position = |name: &str| name.parse::<usize>().ok()?.checked_sub(1);
        let position = |name: &str| position(name).filter(|_| positions);
        let names: Vec<_> = (wanted
            .iter()
            .copied()
            .filter(|name| position(name).is_none()))
        .collect();
        let (sample, heading) = match names.is_empty() {
            true => by_shape(source)?,
            false => by_names(source, &names)?,
        };
        let notes = &mut source.notes;
        let title = &sample.rows[..heading.unwrap_or(0)];
        let first_line = heading.map_or(Ok(0), |index| line_below(&sample.rows[index..], notes))?;
        let heading = heading.map(|index| &sample.rows[index]);
        if let (Some(first), Some(heading)) = (title.first(), heading) {
            let (first, last) = (first.line, heading.line);
            notes.push(format!("lines {first} to {last} are taken as a heading").into());
        }
        let widest = || sample.rows.iter().map(Row::width).max().unwrap_or(0);
        let mut columns = Self {
            delimiter: sample.delimiter,
            first_line,
            width: heading.map_or_else(widest, Row::width),
            indices: Vec::new(),
            names: Vec::new(),
        };
        for &name in wanted {
            columns.add(name, position(name), heading)?;
        }
        Ok(columns)
    }

    fn add(&mut self, name: &str, position: Option<usize>, heading: Option<&Row>) -> Result<()> {
        let line = heading.map_or(0, |heading| heading.line);
        let found = heading.map(|row| row.find(name)).unwrap_or_default();
        let (index, name) = match (found.as_slice(), position.filter(|&at| at < self.width)) {
            (&[index], None) => (index, name.to_owned()),
            (&[index], Some(position)) if index != position => refuse!(
                Remedy::PositionsWithout(line),
                "line {line}: column {} is called {name:?}, so that could be a name or a position",
                index + 1
            ),
            ([] | [_], Some(index)) => match heading.map(|row| row.cell(index)) {
                Some(own) if !own.is_empty() => (index, own.into_owned()),
                _ => (index, format!("column {name}")),
            },
            ([], None) if heading.is_none() => bail!("there is no column {name}"),
            ([], None) => bail!(
                "line {line}: no column is called {name:?}; the columns are {}",
                list_columns(heading, 0..self.width)
            ),
            _ => bail!("line {line}: {} columns are called {name:?}", found.len()),
        };
        ensure!(
            !self.indices.contains(&index),
            "column {} is asked for twice",
            index + 1
        );
        self.indices.push(index);
        self.names.push(self.fitted(name, index));
        Ok(())
    }

    /// A heading as a field's name: one line, short enough, and like no other.
    fn fitted(&self, heading: String, index: usize) -> String {
        let is_fit = |name: &str| {
            check_label(name, "").is_ok()
                && self.names.iter().all(|taken| fold(taken) != fold(name))
        };
        let words = heading
            .split(is_unsafe_to_show)
            .flat_map(str::split_whitespace);
        let line = words.collect::<Vec<_>>().join(" ");
        let start = &line[..line.floor_char_boundary(MAX_LABEL_BYTES / 2)];
        let short = format!("{start} (column {})", index + 1);
        [heading, line]
            .into_iter()
            .find(|name| is_fit(name))
            .unwrap_or(short)
    }

    /// Refuses a row whose cells may not stand under their headings.
    pub(super) fn check(&self, row: &Row) -> Result<()> {
        let (line, width) = (row.line, self.width);
        ensure!(
            !row.overflows(self.delimiter, width, width),
            "line {line}: {} cells where the heading has {width}; {QUOTE_IT}",
            row.width()
        );
        match self.indices.iter().position(|&index| index >= row.width()) {
            None => Ok(()),
            Some(field) => refuse!(
                Remedy::IgnoreShort(line),
                "line {line}, field {:?}: the line ends before it",
                self.names[field]
            ),
        }
    }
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
        let found = names.iter().filter(|name| !row.find(name).is_empty());
        (found.count(), Reverse(row.line), row.width())
    };
    let best_of = |sample: Sample| {
        let mut best = None;
        for (index, row) in sample.rows.iter().enumerate().take(MAX_TITLE_ROWS + 1) {
            best = best.max(Some((merit(row), index)));
            if best.is_some_and(|((found, ..), _)| found == names.len()) {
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
