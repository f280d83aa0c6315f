//! The cells that hold a file's values, whether it is a list or a table.

use anyhow::{Result, bail};
use paillier_files::place::Place;
use paillier_files::refuse;

use super::layout::Layout;
use super::list::List;
use super::number::{Fault, Number};
use super::options::Delimiter;
use super::row::Row;
use super::rows::Rows;
use super::text::TextFile;
use super::{delimiter, totals};
use crate::Remedy;

pub(super) struct Cells {
    pub(super) source: TextFile,
    /// `None` for a list in brackets.
    table: Option<Layout>,
}

type Visit<'v> = &'v mut dyn FnMut(&Number, Place, Option<&Row>) -> Result<()>;

impl Cells {
    pub(super) fn find(mut source: TextFile) -> Result<Self> {
        let column = source.options.column.clone();
        let table = if List::new(&mut source)?.begins_here()? {
            if column.is_some_and(|column| column.trim() != "1") {
                refuse!(
                    Remedy::NoColumn,
                    "this is a list in brackets, which has no columns"
                );
            }
            None
        } else {
            let sample = delimiter::detect(&mut source, column.as_deref())?;
            Some(Layout::find(sample, &source.options, &mut source.notes)?)
        };
        Ok(Self { source, table })
    }

    pub(super) fn delimiter(&self) -> Delimiter {
        (self.table.as_ref()).map_or(Delimiter::None, |layout| layout.delimiter)
    }

    /// The column in which to look out for totals.
    pub(super) fn column_of_totals(&self) -> Option<usize> {
        let table = (self.table.as_ref()).filter(|_| !self.source.options.keep_totals);
        table.map(|layout| layout.column)
    }

    pub(super) fn why_none(&self) -> String {
        match (self.table.as_ref()).and_then(|layout| layout.first_line.checked_sub(1)) {
            Some(heading) => format!("there are no values below the heading on line {heading}"),
            None => "there are no values".into(),
        }
    }

    /// Visits each number, and returns a note if any cell was skipped.
    pub(super) fn for_each(&mut self, visit: Visit) -> Result<Option<String>> {
        let (skip_empty, mut skipped) = (self.source.options.skip_empty, None);
        let mut take = |cell: &str, place: Place, row: Option<&Row>| match Number::parse(cell) {
            Ok(number) => visit(&number, place, row),
            Err(Fault::Empty | Fault::Missing) if skip_empty => {
                skipped.get_or_insert((0_u64, place)).0 += 1;
                Ok(())
            }
            Err(fault @ (Fault::Empty | Fault::Missing)) => {
                refuse!(Remedy::SkipEmpty, "{place}: {fault}")
            }
            Err(fault) if row.is_none() => bail!("{place}: {fault}"),
            Err(fault) => refuse!(Remedy::IgnoreFaulty(place.line), "{place}: {fault}"),
        };
        if let Some(layout) = &self.table {
            let mut rows = Rows::new(&mut self.source, layout.delimiter)?;
            while let Some(row) = rows.next()? {
                if row.line >= layout.first_line {
                    layout.check(&row, rows.options)?;
                    totals::check_label(&row, &[], rows.options)?;
                    take(&row.cell(layout.column), Place::line(row.line), Some(&row))?;
                }
            }
        } else {
            List::new(&mut self.source)?.for_each(&mut |item, place| take(item, place, None))?;
        }
        Ok(skipped.map(|(count, first)| match count {
            1 => format!("1 empty or missing value is skipped, on {first}"),
            _ => format!("{count} empty or missing values are skipped, the first on {first}"),
        }))
    }
}
