//! A shuffle's output as people read it. Like decimal text, this shows the values in its timing.

use std::io::Write;

use anyhow::{Result, ensure};
use paillier_engine::{Ciphertext, Decimal, Integer, Residue, SecretKey};
use paillier_files::ciphertext_file::{Entry, Marks};
use paillier_files::form::Form;
use paillier_tables::table::{Column, Table, summary};
use zeroize::Zeroizing;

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
pub(crate) enum Meaning {
    Form(Form),
    /// With so many decimals. Where strangers took part, one of more than these bits is garbage.
    Numbers(u32, Option<u32>),
}

impl Meaning {
    /// Sorted if there is a form. Warns of the entries that are left out.
    pub(crate) fn read(&self, plaintexts: &[Integer]) -> Shown {
        let (shown, unreadable) = match *self {
            Self::Form(ref form) => match Table::decode(form, plaintexts) {
                (table, left) if form.plaintexts_per_row() > 1 => (Shown::Fields(table), left),
                (table, left) => (Shown::Rows(table), left),
            },
            Self::Numbers(decimals, bits) => {
                let fits = |x: &&Integer| bits.is_none_or(|bits| x.bits_vartime() <= bits);
                let number = |x: &Integer| Decimal::new(x.clone(), decimals);
                let table = Table::of_numbers(plaintexts.iter().filter(fits).map(number).collect());
                let unreadable = plaintexts.len() - table.rows();
                (Shown::List(table), unreadable)
            }
        };
        if unreadable > 0 {
            let has_ranges = matches!(self, Self::Form(form) if form.has_ranges());
            let or_range = " or lie outside a range".repeat(has_ranges.into());
            console::note(format_args!(
                "warning: {unreadable} of the {} entries cannot be read{or_range}, and {} left out; \
                 someone sent garbage, or the file is damaged",
                plaintexts.len(),
                if unreadable == 1 { "is" } else { "are" }
            ));
        }
        let table = shown.table();
        let shortest = table.columns.iter().map(|column| column.cells.len()).min();
        if let Some(shortest) = shortest.filter(|&cells| cells < table.rows()) {
            console::note(format_args!(
                "warning: the columns have from {shortest} to {} cells, but they would be equally \
                 long if everyone were honest; someone may have answered one field several times",
                table.rows()
            ));
        }
        shown
    }
}

/// A result, and how it is laid out.
pub(crate) enum Shown {
    /// A number in each line, with no heading.
    List(Table),
    Rows(Table),
    /// Columns that were shuffled apart, so that a row of them is nobody's.
    Fields(Table),
}

impl Shown {
    pub(crate) fn table(&self) -> &Table {
        let (Self::List(table) | Self::Rows(table) | Self::Fields(table)) = self;
        table
    }

    pub(crate) fn summary_if(self, is_wanted: bool) -> Result<Self> {
        Ok(match is_wanted {
            true => Self::Rows(summary::of(self.table())?),
            false => self,
        })
    }

    pub(crate) fn to_bytes(&self, as_workbook: bool) -> Result<Zeroizing<Vec<u8>>> {
        if as_workbook {
            // Its library would panic. This thread is a worker only if no other could be started.
            let has_threads = rayon::current_thread_index().is_none();
            ensure!(has_threads, "a workbook needs threads; raise `ulimit -u`");
            let by_field = matches!(self, Self::Fields(_));
            return self.table().to_workbook(by_field).map(Zeroizing::new);
        }
        let mut text = Zeroizing::new(Vec::new());
        match self {
            Self::List(table) => (table.columns.iter().flat_map(Column::numbers))
                .try_for_each(|number| writeln!(text, "{}", number.normalized()))?,
            Self::Rows(table) => table.write_csv(&mut *text)?,
            Self::Fields(table) => table.write_csv_by_field(&mut *text)?,
        }
        // Without a byte order mark, Excel reads a file in the system's code page.
        if !text.is_ascii() {
            text.splice(..0, "\u{feff}".bytes());
        }
        Ok(text)
    }
}

#[derive(Clone, Copy, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Bound {
    /// Print numbers of over half the key's length from a file of pheutil, or from a sum of files
    /// with very different decimals. A wrong key or an overflow can then go unnoticed
    #[arg(long)]
    allow_huge: bool,
}

impl Bound {
    /// A wrong key or a sum that wrapped around gives a plaintext about as long as the key.
    pub(crate) fn check(self, entry: &Entry, value: &Decimal) -> Result<()> {
        if entry.unbounded && !self.allow_huge {
            let half = entry.ciphertext.public_key().plaintext_bits() / 2;
            let most = Residue(&Integer::from(1_u8) << half);
            let most = entry.to_number()?.decode(&most, entry.decimals)?;
            ensure!(
                value.mantissa().abs() <= *most.mantissa(),
                "{}: the number is over half as long as the key, so it may belong to another key, \
                 or be a sum that overflowed. Check the key, and add only files with the same \
                 --decimals; if you expect such a number, give --allow-huge",
                entry.place
            );
        }
        Ok(())
    }
}

/// For a command that takes every entry of the file `name` for a number.
pub(crate) fn check_marks(marks: Marks, name: &str) -> Result<()> {
    ensure!(
        !marks.has_strangers,
        "{name}: this has the result of a shuffle with contributors, any of whom can send garbage. \
         `paillier decrypt` on that file alone leaves it out, and --summary gives the mean"
    );
    warn_of_named(marks.named);
    Ok(())
}

pub(crate) fn warn_of_named(named: Option<u64>) {
    if let Some(named) = named {
        console::note(format_args!(
            "warning: the majority rejected the answers of {named} of the shufflers. This result \
             is right unless that majority cheated; the provider knows who they are"
        ));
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
