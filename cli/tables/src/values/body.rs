//! The rows below a table's heading, and the faults among them, which one error names together.

use anyhow::Result;
use paillier_files::{advice, refuse};

use super::options::{Delimiter, ValueOptions};
use super::row::Row;
use super::rows::Rows;
use super::text::TextFile;
use super::totals::Totals;
use super::workbook::TOTAL;
use crate::{Note, Remedy};

/// About a screenful. Reading stops there.
const MAX_FAULTS: usize = 200;

pub(super) struct Body {
    pub(super) delimiter: Delimiter,
    /// Rows that start before this line are the title and the heading.
    pub(super) first_line: u64,
    /// The heading's cells, or else the usual row's.
    pub(super) width: usize,
    /// With the empty cells that a trailing delimiter adds.
    pub(super) padded_width: usize,
    /// Those that are read.
    pub(super) columns: Vec<usize>,
}

impl Body {
    /// Visits each row that has the table's shape, and with `keeps_blanks` the empty ones.
    pub(super) fn for_each(
        &self,
        source: &mut TextFile,
        keeps_blanks: bool,
        mut visit: impl FnMut(&Row, &mut Faults) -> Result<()>,
    ) -> Result<Faults> {
        let (mut rows, mut faults) = (Rows::new(source, self.delimiter)?, Faults::default());
        rows.keeps_blanks = keeps_blanks;
        let mut totals = Totals::new(&self.columns, self.width);
        while faults.0.len() < MAX_FAULTS
            && let Some(row) = rows.next()?
        {
            if row.line < self.first_line {
                continue;
            }
            let is_blank = row.filled_cells() == 0;
            if let Some(fault) = self.fault(&row, rows.options).filter(|_| !is_blank) {
                faults.add(row.line, None, fault);
                continue;
            }
            if !is_blank && !rows.options.keep_totals {
                totals.add(&row);
            }
            visit(&row, &mut faults)?;
        }
        for line in totals.finish() {
            let cause = "this row adds up or averages the others";
            faults.add(line, None, advice!(Remedy::KeepTotals, "{cause}"));
        }
        Ok(faults)
    }

    fn fault(&self, row: &Row, options: &ValueOptions) -> Option<Note> {
        let (cells, width) = (row.width(), self.width);
        // An unquoted comma shifts the cells after it, so with commas even empty cells count.
        if self.delimiter == Delimiter::Comma && cells > self.padded_width || row.exceeds(width) {
            return Some(advice!(
                Remedy::OtherDelimiter,
                "{cells} cells where the table has {width}; put quotes around a cell that contains \
                 the delimiter"
            ));
        }
        let lacking = self.columns.iter().find(|&&column| column >= cells);
        if let Some(column) = lacking.filter(|_| !options.skip_empty) {
            return Some(format!("the line ends before column {}", column + 1).into());
        }
        // A text that is read is an answer, and no label.
        let (at, label) = row.cells().enumerate().find(|(_, cell)| !cell.is_empty())?;
        let is_labelled = label.trim_end_matches(':').eq_ignore_ascii_case("total")
            && !self.columns.contains(&at);
        let has_formula = (self.columns.iter()).any(|&at| row.as_written(at).starts_with(TOTAL));
        let sign = if has_formula { "formula" } else { "label" };
        ((is_labelled || has_formula) && !options.keep_totals)
            .then(|| advice!(Remedy::KeepTotals, "this row is a total by its {sign}"))
    }
}

/// Each line with its cause, which begins with what goes between the two.
#[derive(Default)]
pub(super) struct Faults(Vec<(u64, Note)>);

impl Faults {
    pub(super) fn add(&mut self, line: u64, field: Option<&str>, mut cause: Note) {
        let field = field.map(|name| format!(", field {name:?}"));
        cause.text = format!("{}: {cause}", field.unwrap_or_default());
        self.0.push((line, cause));
    }

    /// The lines to leave out include those that are left out already.
    pub(super) fn finish(mut self, options: &ValueOptions) -> Result<()> {
        self.0.sort_by_key(|&(line, _)| line);
        self.0.truncate(MAX_FAULTS);
        let all = self.0.iter().map(|&(line, _)| line..=line);
        let lines = ranges(options.ignore_lines.iter().cloned().chain(all));
        let (mut texts, mut others) = (Vec::new(), Vec::new());
        while let Some((line, Note { text, remedy })) = self.0.first().cloned() {
            let alike = self.0.extract_if(.., |(_, cause)| cause.text == text);
            texts.push(match ranges(alike.skip(1).map(|(line, _)| line..=line)) {
                rest if rest.is_empty() => format!("line {line}{text}"),
                rest => format!("line {line}{text} (also on {rest})"),
            });
            others.extend(remedy.filter(|remedy| !others.contains(remedy)));
        }
        if !texts.is_empty() {
            refuse!(Remedy::Lines(lines, others), "{}", texts.join(";\n"));
        }
        Ok(())
    }
}

/// Such as `1-3,98`.
fn ranges(ranges: impl Iterator<Item = std::ops::RangeInclusive<u64>>) -> String {
    let mut ends: Vec<(u64, u64)> = ranges.map(|range| range.into_inner()).collect();
    ends.sort_unstable();
    ends.dedup_by(|next, kept| {
        let joins = next.0 - 1 <= kept.1;
        kept.1 = if joins { kept.1.max(next.1) } else { kept.1 };
        joins
    });
    let spell = |(first, last)| match first == last {
        true => format!("{first}"),
        false => format!("{first}-{last}"),
    };
    Vec::from_iter(ends.into_iter().map(spell)).join(",")
}
