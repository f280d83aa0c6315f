//! The count, quartiles and mean of each numeric column, and a player's place among them.

use std::io::Write;
use std::iter::once;

use anyhow::Result;
use paillier_engine::{Decimal, Integer};
use paillier_files::form::{Kind, Question};

use super::{Cell, Column, Table};

/// A mean is rounded to two more decimals than the values have, and to no fewer than these.
const MEAN_DECIMALS: u32 = 6;
const OWN_FIGURES_SHOWN: usize = 20;
const HEADINGS: [&str; 8] = ["field", "count", "min", "q1", "median", "q3", "max", "mean"];

/// Quartiles are exact, and lie between two values as in Excel's QUARTILE.INC.
pub fn of(table: &Table) -> Result<Table> {
    let mut columns = HEADINGS.map(|name| Column::new(Question::new(name.into(), Kind::Text)));
    let is_numeric = |column: &&Column| column.question.kind != Kind::Text;
    for column in table.columns.iter().filter(is_numeric) {
        let numbers = sorted(column);
        let mut figures = vec![Decimal::new(numbers.len().into(), 0)];
        if !numbers.is_empty() {
            for quarters in 0..=4 {
                figures.push(quartile(&numbers, quarters)?);
            }
            figures.push(mean(&numbers)?);
        }
        let mut row = once(column.heading()).chain(figures.into_iter().map(Cell::Number));
        for column in &mut columns {
            column.cells.push(row.next().unwrap_or(Cell::Empty));
        }
    }
    let columns = columns.into();
    Ok(Table { columns })
}

/// Where each number of `own` stands in its column of `table`, which holds it.
pub fn write_places(out: &mut dyn Write, table: &Table, own: &Table) -> Result<()> {
    for (column, own) in table.columns.iter().zip(&own.columns) {
        let (name, numbers) = (&column.question.name, sorted(column));
        for number in own.numbers().take(OWN_FIGURES_SHOWN) {
            let first = numbers.partition_point(|other| *other < number) + 1;
            let place = match numbers.partition_point(|other| *other <= number) {
                last if last > first => format!("shares places {first} to {last}"),
                _ => format!("is in place {first}"),
            };
            let (number, count) = (number.normalized(), numbers.len());
            writeln!(
                out,
                "{name}: your {number} {place} of {count}, from the lowest"
            )?;
        }
        if let hidden @ 1.. = own.numbers().skip(OWN_FIGURES_SHOWN).count() {
            writeln!(out, "{name}: and {hidden} more of yours")?;
        }
    }
    Ok(())
}

fn sorted(column: &Column) -> Vec<&Decimal> {
    let mut numbers: Vec<_> = column.numbers().collect();
    numbers.sort();
    numbers
}

fn quartile(sorted: &[&Decimal], quarters: usize) -> Result<Decimal> {
    let position = (sorted.len() - 1) * quarters;
    let (below, above) = (sorted[position / 4], sorted[position.div_ceil(4)]);
    let decimals = below.decimals().max(above.decimals());
    let percent = 25 * (position % 4);
    let share = |number: &Decimal, percent: usize| -> Result<Integer> {
        Ok(number.with_decimals(decimals)?.mantissa() * &percent.into())
    };
    let mantissa = &share(below, 100 - percent)? + &share(above, percent)?;
    Ok(Decimal::new(mantissa, decimals + 2))
}

fn mean(numbers: &[&Decimal]) -> Result<Decimal> {
    let decimals = numbers.iter().map(|n| n.decimals()).max().unwrap_or(0);
    let mut sum = Integer::from(0_u8);
    for number in numbers {
        let wider = &sum + number.with_decimals(decimals)?.mantissa();
        sum = wider.with_width(wider.bits_vartime())?;
    }
    let places = MEAN_DECIMALS.max(decimals + 2);
    let sum = Decimal::new(sum, decimals).with_decimals(places)?;
    let count = Integer::from(numbers.len());
    let (nearest, _) = (&(sum.mantissa() << 1) + &count).div_rem_euclid(&(&count << 1))?;
    Ok(Decimal::new(nearest, places))
}
