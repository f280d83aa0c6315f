//! The one reader of values: a list, or a column of a table or workbook, as people and programs
//! save them.
//!
//! No number is dropped and no column chosen on a guess that the user is not told of. What is left
//! out or assumed is told in a note; what is in doubt is an error that has the remedy that settles it.
//! No note or error quotes a value.
//!
//! The first rows give the shape, a pass over the whole file gives the decimal mark, and only then
//! is any cell given a value.

mod affix;
mod answers;
mod cells;
mod column;
mod delimiter;
mod heading;
mod layout;
mod list;
mod notation;
mod number;
mod options;
mod reread;
mod row;
mod rows;
mod text;
mod totals;
mod workbook;

use anyhow::{Context, Result, anyhow, ensure};
use paillier_engine::{Decimal, Integer};
use paillier_files::input::Input;
use paillier_files::limits::MAX_DECIMALS;
use paillier_files::place::Place;

pub use self::answers::{Answers, Wanted};
use self::cells::Cells;
use self::notation::Evidence;
pub use self::options::{DecimalMark, Delimiter, ValueOptions};
use self::row::Row;
use self::text::TextFile;
use self::totals::Totals;
use crate::Note;

#[derive(Clone, Debug)]
pub struct Value {
    pub place: Place,
    /// With the fewest decimals that hold it.
    pub number: Decimal,
}

/// How many decimals values are brought to.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub decimals: u32,
    /// Who chose them, as an error says it.
    pub set_by: &'static str,
}

impl Value {
    /// The value times 10^decimals, with the public width `max_bits`.
    pub fn mantissa(&self, Scale { decimals, set_by }: Scale, max_bits: u32) -> Result<Integer> {
        let place = self.place;
        ensure!(
            self.number.decimals() <= decimals,
            "{place}: the value has more decimals than the {decimals} set by {set_by}, and nothing \
             is rounded"
        );
        let scaled = self.number.with_decimals(decimals).ok();
        let mantissa = scaled.and_then(|scaled| scaled.mantissa().with_width(max_bits).ok());
        mantissa.with_context(|| {
            let digits = (f64::from(max_bits) * std::f64::consts::LOG10_2) as u32;
            format!(
                "{place}: the value is too large for the key, which has room for {max_bits} \
                 bits: {digits} digits, of which {decimals} are decimals"
            )
        })
    }
}

/// A checked file whose values can be read any number of times, in bounded memory.
pub struct ValueFile {
    pub name: String,
    pub count: u64,
    /// The fewest decimals that hold every value.
    pub scale: Scale,
    /// What the reader left out or assumed.
    pub notes: Vec<Note>,
    cells: Cells,
    mark: DecimalMark,
}

impl ValueFile {
    /// Checks the whole file.
    pub fn open(input: Input, options: ValueOptions, max_values: u64) -> Result<Self> {
        TextFile::read(input, options, |source| Self::check(source, max_values))
    }

    fn check(mut source: TextFile, max_values: u64) -> Result<Self> {
        let formulas = source.formulas.take();
        let mut cells = Cells::find(source)?;
        let mut notes = std::mem::take(&mut cells.source.notes);
        let (mut evidence, mut count) = (Evidence::default(), 0);
        let skipped = cells.for_each(&mut |number, place, _| {
            count += 1;
            ensure!(
                count <= max_values,
                "{place}: more than the limit of {max_values} values"
            );
            evidence.add(number, place)
        })?;
        ensure!(count > 0, cells.why_none());
        notes.extend(skipped.map(Note::from));
        let options = &cells.source.options;
        let (given, decimals) = (options.decimal_mark, options.decimals);
        let mark = evidence.settle(given, cells.delimiter(), decimals, &mut notes)?;

        let mut totals = cells
            .column_of_totals()
            .map(|column| Totals::new(column, formulas.as_ref()));
        let mut file = Self {
            name: cells.source.name.clone(),
            cells,
            mark,
            count,
            scale: Scale {
                decimals: 0,
                set_by: "the values",
            },
            notes,
        };
        let mut fewest = 0;
        file.for_each_in_row(|value, row| {
            fewest = fewest.max(value.number.decimals());
            let both = totals.as_mut().zip(row);
            both.map_or(Ok(()), |(totals, row)| totals.check(row, &value.number))
        })?;
        file.scale.decimals = fewest;
        file.notes
            .extend(totals.map_or(Ok(Vec::new()), Totals::finish)?);
        Ok(file)
    }

    /// [`Value::mantissa`] of every value.
    pub fn mantissas(&mut self, scale: Scale, max_bits: u32) -> Result<Vec<Integer>> {
        let mut mantissas = Vec::with_capacity(self.count as usize);
        let mut keep = |value: Value| value.mantissa(scale, max_bits).map(|x| mantissas.push(x));
        (self.for_each_in_row(|value, _| keep(value))).context(self.name.clone())?;
        Ok(mantissas)
    }

    /// Visits exactly [`Self::count`] values or fails. Errors from `visit` pass unchanged.
    pub fn for_each(&mut self, mut visit: impl FnMut(Value) -> Result<()>) -> Result<()> {
        let mut visit_failed = false;
        match self.for_each_in_row(|value, _| visit(value).inspect_err(|_| visit_failed = true)) {
            Err(error) if !visit_failed => Err(error.context(self.name.clone())),
            result => result,
        }
    }

    fn for_each_in_row(
        &mut self,
        mut visit: impl FnMut(Value, Option<&Row>) -> Result<()>,
    ) -> Result<()> {
        let changed = || anyhow!("the file changed while it was being read");
        let mut left = self.count;
        self.cells.for_each(&mut |number, place, row| {
            left = left.checked_sub(1).ok_or_else(changed)?;
            let number = number.value(self.mark).ok_or_else(changed)?;
            ensure!(
                number.decimals() <= MAX_DECIMALS,
                "{place}: the value is too small or too fine: it has more than the limit of \
                 {MAX_DECIMALS} decimals"
            );
            visit(Value { place, number }, row)
        })?;
        ensure!(left == 0, changed());
        Ok(())
    }
}
