//! The count, quartiles and mean of each numeric column, and a player's place among them.

use std::io::Write;

use anyhow::Result;
use paillier_engine::{Decimal, Integer};
use paillier_files::form::Kind;

use super::csv::write_text;
use super::{Column, Table};

/// A mean is rounded to two more decimals than the values have, and to no fewer than these.
const MEAN_DECIMALS: u32 = 6;
const OWN_FIGURES_SHOWN: usize = 20;

/// As CSV. Quartiles are exact, and lie between two values as in Excel's QUARTILE.INC.
pub fn write(out: &mut dyn Write, table: &Table) -> Result<()> {
    writeln!(out, "field,count,min,q1,median,q3,max,mean")?;
    for column in table.columns.iter().filter(|column| is_numeric(column)) {
        let numbers = sorted(column);
        write_text(out, &column.question.name)?;
        write!(out, ",{}", numbers.len())?;
        if numbers.is_empty() {
            writeln!(out, ",,,,,,")?;
            continue;
        }
        for quarters in 0..=4 {
            write!(out, ",{}", quartile(&numbers, quarters)?.normalized())?;
        }
        writeln!(out, ",{}", mean(&numbers)?.normalized())?;
    }
    Ok(())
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

fn is_numeric(column: &Column) -> bool {
    column.question.kind != Kind::Text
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
