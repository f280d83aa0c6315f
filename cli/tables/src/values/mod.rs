//! The one reader of values: a list, or a column of a table or workbook, as people and programs
//! save them.
//!
//! A doubt that could change a number is an error, which has the remedy that settles it. What is
//! left out is told in a note.
//! No note or error quotes a value.
//!
//! The first rows give the shape, a pass over the whole file gives the decimal mark, and only then
//! is any cell given a value.

mod affix;
mod answers;
mod body;
mod cells;
mod column;
mod delimiter;
mod heading;
mod list;
mod notation;
mod number;
mod options;
mod row;
mod rows;
mod text;
mod totals;
mod workbook;

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_engine::{Decimal, Integer};
use paillier_files::input::Input;
use paillier_files::limits::MAX_DECIMALS;
use paillier_files::place::Place;

pub use self::answers::Answers;
use self::cells::Cells;
use self::notation::Evidence;
pub use self::options::{DecimalMark, Delimiter, ValueOptions};
use self::text::TextFile;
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
    /// Whether any value has decimals, or is written as if it had.
    pub has_decimal_mark: bool,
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

    fn check(source: TextFile, max_values: u64) -> Result<Self> {
        let mut cells = Cells::find(source)?;
        let (mut evidence, mut count) = (Evidence::default(), 0);
        let skipped = cells.for_each(&mut |number, place| {
            count += 1;
            ensure!(
                count <= max_values,
                "{place}: more than the limit of {max_values} values"
            );
            evidence.add(number, place)
        })?;
        match (count, cells.table.as_ref().map_or(0, |t| t.first_line)) {
            (0, 0) => bail!("there are no values"),
            (0, line) => bail!("there are no values below the heading on line {}", line - 1),
            _ => {}
        }
        // Programs print their lists with a point.
        let printed =
            (cells.table.is_none() && !evidence.has_comma()).then_some(DecimalMark::Point);
        let mut notes = std::mem::take(&mut cells.source.notes);
        notes.extend(skipped.into_iter().chain(evidence.note().map(Note::from)));
        let (mut decimals, mut has_decimal_mark) = (0, false);
        let mark = evidence.settle(cells.source.options.decimal_mark.or(printed), None)?;
        cells.for_each(&mut |number, place| {
            let own = number.value(mark).map_or(0, |value| value.decimals());
            ensure!(
                own <= MAX_DECIMALS,
                "{place}: the value is too small or too fine: it has more than the limit of \
                 {MAX_DECIMALS} decimals"
            );
            decimals = own.max(decimals);
            has_decimal_mark |= own > 0 || number.fraction(mark) > Some("");
            Ok(())
        })?;
        let set_by = "the values";
        Ok(Self {
            name: cells.source.name.clone(),
            count,
            scale: Scale { decimals, set_by },
            has_decimal_mark,
            notes,
            cells,
            mark,
        })
    }

    /// [`Value::mantissa`] of every value.
    pub fn mantissas(&mut self, scale: Scale, max_bits: u32) -> Result<Vec<Integer>> {
        let (mut mantissas, name) = (Vec::with_capacity(self.count as usize), self.name.clone());
        self.for_each(|value| {
            let mantissa = value.mantissa(scale, max_bits);
            mantissas.push(mantissa.with_context(|| name.clone())?);
            Ok(())
        })?;
        Ok(mantissas)
    }

    /// Visits exactly [`Self::count`] values or fails. Errors from `visit` pass unchanged.
    pub fn for_each(&mut self, mut visit: impl FnMut(Value) -> Result<()>) -> Result<()> {
        let changed = || anyhow!("the file changed while it was being read");
        let (mut left, mut visit_failed) = (self.count, false);
        let read = self.cells.for_each(&mut |number, place| {
            left = left.checked_sub(1).ok_or_else(changed)?;
            let number = number.value(self.mark).ok_or_else(changed)?;
            visit(Value { place, number }).inspect_err(|_| visit_failed = true)
        });
        match read.and_then(|_| (left == 0).then_some(()).ok_or_else(changed)) {
            Err(error) if !visit_failed => Err(error.context(self.name.clone())),
            result => result,
        }
    }
}
