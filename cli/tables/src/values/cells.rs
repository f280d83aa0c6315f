//! The cells that hold a file's values, whether it is a list or a table.

use anyhow::Result;
use paillier_files::place::Place;
use paillier_files::refuse;

use super::body::Body;
use super::list::List;
use super::number::{Fault, Number};
use super::text::TextFile;
use super::{delimiter, layout};
use crate::{Note, Remedy};

pub(super) struct Cells {
    pub(super) source: TextFile,
    /// `None` for a list in brackets.
    pub(super) table: Option<Body>,
}

type Visit<'v> = &'v mut dyn FnMut(&Number, Place) -> Result<()>;

impl Cells {
    pub(super) fn find(mut source: TextFile) -> Result<Self> {
        let column = source.options.column.clone();
        let table = if List::new(&mut source)?.is_some() {
            if column.is_some_and(|column| column.trim() != "1") {
                refuse!(
                    Remedy::NoColumn,
                    "this is a list in brackets, which has no columns"
                );
            }
            None
        } else {
            let sample = delimiter::detect(&mut source, column.as_deref())?;
            Some(layout::find(sample, &source.options, &mut source.notes)?)
        };
        Ok(Self { source, table })
    }

    /// Visits each number, and returns a note if any cell was skipped.
    pub(super) fn for_each(&mut self, visit: Visit) -> Result<Option<Note>> {
        let (options, mut skipped) = (self.source.options.clone(), None);
        // Gives the cell's fault, if it has one.
        let mut take = |cell: &str, place: Place| match Number::parse(cell) {
            Ok(number) => visit(&number, place).map(|()| None),
            Err(Fault::Empty | Fault::Missing) if options.skip_empty => {
                skipped.get_or_insert((0_u64, place)).0 += 1;
                Ok(None)
            }
            Err(fault) => Ok(Some(Note {
                text: fault.to_string(),
                remedy: matches!(fault, Fault::Empty | Fault::Missing).then_some(Remedy::SkipEmpty),
            })),
        };
        if let Some(body) = &self.table {
            let faults = body.for_each(&mut self.source, false, |row, faults| {
                let (line, column) = (row.line, body.columns[0]);
                let mut others =
                    (0..row.width()).filter(|&at| options.column.is_none() && at != column);
                if let Some(other) = others.find(|&at| row.is_number(at)) {
                    refuse!(
                        Remedy::Column,
                        "line {line}: column {} holds a number too",
                        other + 1
                    );
                }
                let fault = take(&row.cell(column), Place::line(line))?;
                fault
                    .into_iter()
                    .for_each(|fault| faults.add(line, None, fault));
                Ok(())
            })?;
            faults.finish(&options)?;
        } else if let Some(list) = List::new(&mut self.source)? {
            list.for_each(&mut |item, place| {
                take(item, place)?.map_or(Ok(()), |fault| {
                    Err(anyhow::Error::new(fault).context(place))
                })
            })?;
        }
        Ok(skipped.map(|(count, first)| {
            Note::from(match count {
                1 => format!("1 empty or missing value is skipped, on {first}"),
                _ => format!("{count} empty or missing values are skipped, the first on {first}"),
            })
        }))
    }
}
