//! A shuffle's output as people read it. Like decimal text, this shows the values in its timing.

use std::io::Write;

use anyhow::Result;
use paillier_engine::{Ciphertext, Decimal, Integer, Residue, SecretKey};
use paillier_files::ciphertext_file::Marks;
use paillier_files::form::{Form, Kind, Question};
use paillier_tables::table::{Cell, Column, Table};

use crate::console;

/// Decrypts to the integers nearest to zero. A stranger's ciphertext may hold any of them.
pub(crate) fn plaintexts(
    key: &SecretKey,
    ciphertexts: &[Ciphertext],
) -> paillier_engine::Result<Vec<Integer>> {
    key.decrypt_batch_vartime(ciphertexts).or_else(|_| {
        let nearest = |Residue(residue)| match &residue - key.public_key().plaintext_modulus() {
            negative if negative.abs() < residue => negative,
            _ => residue,
        };
        let residues = key.decrypt_batch(ciphertexts)?;
        Ok(residues.into_iter().map(nearest).collect())
    })
}

/// What the plaintexts of a result stand for.
#[derive(Clone, Copy)]
pub(crate) struct Meaning<'a> {
    pub(crate) form: Option<&'a Form>,
    /// Without a form, each is a number with so many decimals.
    pub(crate) decimals: u32,
    /// Without a form, a longer one is garbage.
    pub(crate) value_bits: Option<u32>,
}

impl Meaning<'_> {
    /// Sorted if there is a form. Warns of the entries that are left out.
    pub(crate) fn table(self, plaintexts: &[Integer]) -> Table {
        let (table, unreadable) = match self.form {
            Some(form) => Table::decode(form, plaintexts),
            None => {
                let fits = |x: &&Integer| self.value_bits.is_none_or(|b| x.bits_vartime() <= b);
                let numbers = plaintexts.iter().filter(fits);
                let table = of_numbers(numbers.map(|x| Decimal::new(x.clone(), self.decimals)));
                let unreadable = plaintexts.len() - table.rows();
                (table, unreadable)
            }
        };
        if unreadable > 0 {
            let has_ranges = self.form.is_some_and(Form::has_ranges);
            let or_range = if has_ranges {
                " or lie outside a range"
            } else {
                ""
            };
            console::note(format_args!(
                "warning: {unreadable} of the {} entries cannot be read{or_range}, and {} left out; \
                 someone sent garbage, or the file is damaged",
                plaintexts.len(),
                if unreadable == 1 { "is" } else { "are" }
            ));
        }
        let shortest = table.columns.iter().map(|column| column.cells.len()).min();
        if let Some(shortest) = shortest.filter(|&cells| cells < table.rows()) {
            console::note(format_args!(
                "warning: the columns have from {shortest} to {} cells, but they would be equally \
                 long if everyone were honest; someone may have answered one field several times",
                table.rows()
            ));
        }
        table
    }

    /// CSV if there is a form, and otherwise a number in each line.
    pub(crate) fn write(self, out: &mut dyn Write, table: &Table) -> Result<()> {
        let Some(form) = self.form else {
            let mut numbers = table.columns.iter().flat_map(Column::numbers);
            return Ok(numbers.try_for_each(|number| writeln!(out, "{}", number.normalized()))?);
        };
        if form.plaintexts_per_row() > 1 {
            console::note(
                "note: each column is sorted by itself, so the cells of a row do not belong \
                 together",
            );
        }
        Ok(table.write_csv(out)?)
    }
}

/// For a command that takes every entry of the file `name` for a number.
pub(crate) fn warn_of(marks: Marks, name: &str) {
    if marks.has_strangers {
        console::note(format_args!(
            "warning: {name} is the result of a shuffle with contributors. A contributor can send \
             garbage, and one such entry spoils a sum; `paillier decrypt --summary` on that file \
             alone leaves them out"
        ));
    }
    warn_of_named(marks.named);
}

pub(crate) fn warn_of_named(named: Option<u64>) {
    if let Some(named) = named {
        console::note(format_args!(
            "warning: the majority rejected the answers of {named} of the shufflers. This result \
             is right unless that majority cheated; the provider knows who they are"
        ));
    }
}

/// A table of one column.
pub(crate) fn of_numbers(numbers: impl IntoIterator<Item = Decimal>) -> Table {
    let numbers: Vec<_> = numbers.into_iter().collect();
    let decimals = numbers.iter().map(Decimal::decimals).max().unwrap_or(0);
    let column = Column {
        question: Question::new("value".to_owned(), Kind::Decimals(decimals)),
        cells: numbers.into_iter().map(Cell::Number).collect(),
    };
    Table {
        columns: vec![column],
    }
}

/// Whether `all` has each of `some`, and as often.
pub(crate) fn includes(all: &[Integer], some: &[Integer]) -> bool {
    let mut all = sorted(all).into_iter();
    (sorted(some).into_iter()).all(|wanted| all.any(|found| found == wanted))
}

fn sorted(values: &[Integer]) -> Vec<&Integer> {
    let mut sorted: Vec<_> = values.iter().collect();
    sorted.sort_unstable();
    sorted
}
