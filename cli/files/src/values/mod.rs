//! The one reader of values: a list or a CSV column, as people and spreadsheets save them.
//!
//! The first rows give the delimiter and the layout, a pass over the whole file gives the decimal
//! mark, and only then is any cell given a value. What is left out or assumed without a flag that
//! asked for it is told in a note. No note or error quotes a value.

mod delimiter;
mod layout;
mod notation;
mod number;
mod options;
mod rows;

use std::io::Cursor;

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_engine::{Decimal, Integer};

use layout::Layout;
use notation::Evidence;
use number::Number;
pub use options::{DecimalMark, Delimiter, ValueOptions};
use rows::Rows;

use crate::input::{Input, Reread};
use crate::limits::MAX_DECIMALS;
use crate::text::Lines;

#[derive(Clone, Debug)]
pub struct Value {
    pub line: u64,
    /// With the fewest decimals that hold it.
    pub number: Decimal,
}

impl Value {
    /// The value times 10^`decimals`, with the public width `max_bits`.
    pub fn mantissa(&self, decimals: u32, max_bits: u32) -> Result<Integer> {
        let (line, needed) = (self.line, self.number.decimals());
        ensure!(
            needed <= decimals,
            "line {line}: the value has more decimals than the {decimals} set by --decimals, and \
             nothing is rounded"
        );
        let scaled = self.number.with_decimals(decimals).ok();
        let mantissa = scaled.and_then(|scaled| scaled.mantissa().with_width(max_bits).ok());
        mantissa.with_context(|| {
            let digits = (f64::from(max_bits) * std::f64::consts::LOG10_2) as u32;
            format!(
                "line {line}: the value is too large for the key, which has room for {max_bits} \
                 bits: {digits} digits, of which {decimals} are decimals"
            )
        })
    }
}

/// A checked file whose values can be read any number of times, in bounded memory.
pub struct ValueFile<'a> {
    name: String,
    source: Box<dyn Reread + 'a>,
    options: ValueOptions,
    layout: Layout,
    mark: DecimalMark,
    count: u64,
    notes: Vec<String>,
}

impl<'a> ValueFile<'a> {
    /// Checks the whole file.
    pub fn open(input: Input, options: ValueOptions, max_values: u64) -> Result<Self> {
        let name = input.name.clone();
        Self::check(&name, input.into_rereadable(), &options, max_values).context(name)
    }

    fn check(
        name: &str,
        mut source: Box<dyn Reread + 'a>,
        options: &ValueOptions,
        max_values: u64,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let sample = delimiter::detect(&mut *source, options, &mut notes)?;
        let layout = Layout::find(sample, options, &mut notes)?;
        let (mut evidence, mut count) = (Evidence::default(), 0);
        for_each_number(&mut *source, &layout, options, |number, line| {
            count += 1;
            ensure!(
                count <= max_values,
                "line {line}: more than the limit of {max_values} values"
            );
            evidence.add(number, line)
        })?;
        match (count, layout.first_line) {
            (0, 0) => bail!("there are no values"),
            (0, first) => bail!(
                "there are no values below the heading on line {}",
                first - 1
            ),
            _ => {}
        }
        let mark = evidence.settle(options.decimal_mark, layout.delimiter, &mut notes)?;
        Ok(Self {
            name: name.to_owned(),
            source,
            options: options.clone(),
            layout,
            mark,
            count,
            notes,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the reader left out or assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn fewest_decimals(&mut self) -> Result<u32> {
        let mut fewest = 0;
        self.for_each(|value| {
            fewest = fewest.max(value.number.decimals());
            Ok(())
        })?;
        Ok(fewest)
    }

    /// Visits exactly [`Self::count`] values or fails. Errors from `visit` pass unchanged.
    pub fn for_each(&mut self, mut visit: impl FnMut(Value) -> Result<()>) -> Result<()> {
        let changed = || anyhow!("the file changed while it was being read");
        let (mut left, mut visit_failed) = (self.count, false);
        let result = for_each_number(
            &mut *self.source,
            &self.layout,
            &self.options,
            |number, line| {
                left = left.checked_sub(1).ok_or_else(changed)?;
                let number = number.value(self.mark).ok_or_else(changed)?;
                ensure!(
                    number.decimals() <= MAX_DECIMALS,
                    "line {line}: the value is too small or too fine: it has more than the \
                     limit of {MAX_DECIMALS} decimals"
                );
                visit(Value { line, number }).inspect_err(|_| visit_failed = true)
            },
        );
        match result {
            Err(error) if visit_failed => Err(error),
            Err(error) => Err(error.context(self.name.clone())),
            Ok(()) if left > 0 => Err(changed().context(self.name.clone())),
            Ok(()) => Ok(()),
        }
    }
}

fn for_each_number(
    source: &mut dyn Reread,
    layout: &Layout,
    options: &ValueOptions,
    mut visit: impl FnMut(&Number, u64) -> Result<()>,
) -> Result<()> {
    source.restart()?;
    let mut rows = Rows::new(Lines::new(source)?, layout.delimiter, &options.ignore_lines);
    while let Some(row) = rows.next()? {
        let line = row.line;
        if line < layout.first_line {
            continue;
        }
        layout.check(&row, options)?;
        let cell = row.cell(layout.column);
        match Number::parse(&cell) {
            Ok(number) => visit(&number, line)?,
            Err(_) if cell.is_empty() => ensure!(
                options.skip_empty,
                "line {line}: the cell is empty; fill it in, or leave such rows out with \
                 --skip-empty"
            ),
            Err(fault) => {
                bail!(
                    "line {line}: {fault}; correct it, or leave it out with --ignore-lines {line}"
                )
            }
        }
    }
    Ok(())
}

/// All the values of a file, in memory. There is at least one.
#[derive(Clone, Debug)]
pub struct ValueList {
    name: String,
    values: Vec<Value>,
    notes: Vec<String>,
}

impl ValueList {
    /// Reads a file's bytes.
    pub fn parse(
        name: &str,
        bytes: &[u8],
        options: &ValueOptions,
        max_values: usize,
    ) -> Result<Self> {
        let file = ValueFile::check(
            name,
            Box::new(Cursor::new(bytes)),
            options,
            max_values as u64,
        );
        Self::collect(file.with_context(|| name.to_owned())?)
    }

    pub fn collect(mut file: ValueFile) -> Result<Self> {
        let mut values = Vec::with_capacity(file.count as usize);
        file.for_each(|value| {
            values.push(value);
            Ok(())
        })?;
        Ok(Self {
            name: file.name,
            values,
            notes: file.notes,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// What the reader left out or assumed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The fewest decimals that hold every value.
    pub fn fewest_decimals(&self) -> u32 {
        let decimals = self.values.iter().map(|value| value.number.decimals());
        decimals.max().unwrap_or(0)
    }

    /// [`Value::mantissa`] of every value.
    pub fn mantissas(&self, decimals: u32, max_bits: u32) -> Result<Vec<Integer>> {
        (self.values.iter())
            .map(|value| value.mantissa(decimals, max_bits))
            .collect::<Result<_>>()
            .with_context(|| self.name.clone())
    }
}
