//! Rows that sum up the others, and would count them twice.

use std::collections::BTreeSet;

use anyhow::Result;
use paillier_engine::Decimal;
use paillier_files::{advice, refuse};
use zeroize::Zeroizing;

use super::rows::Row;
use crate::{Note, Remedy};

/// A row with just this label is a total, whatever its value.
const LABELS: [&str; 24] = [
    "total",
    "totals",
    "subtotal",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "insgesamt",
    "totale",
    "totaal",
    "totalt",
    "somme",
    "suma",
    "razem",
    "celkem",
    "итого",
    "всего",
    "合計",
    "合计",
    "总计",
    "합계",
    "average",
    "mean",
    "mittelwert",
];
/// A row with one of these words, or of the labels, is a total if its value bears that out.
const HINTS: [&str; 7] = [
    "all",
    "overall",
    "avg",
    "gesamtergebnis",
    "moyenne",
    "media",
    "durchschnitt",
];

/// Follows a column from top to bottom.
pub(super) struct Totals<'a> {
    column: usize,
    /// Other columns of values, which say nothing about what a row is.
    beside: &'a [usize],
    /// A workbook's cells, by line and column, whose formulas add up or average.
    formulas: &'a BTreeSet<(u64, usize)>,
    all: Tally,
    /// Since the latest line that was empty or left out.
    group: Tally,
    /// The other columns that every row so far has filled.
    labels: Option<Vec<usize>>,
    last: Option<Last>,
}

struct Last {
    line: u64,
    is_unlabelled: bool,
    equals_sum: bool,
}

/// Floats will do: a total is often rounded, and no value comes from here.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: u64,
    sum: f64,
    magnitude: f64,
    decimals: u32,
}

impl Tally {
    fn add(&mut self, value: f64, decimals: u32) {
        self.count += 1;
        self.sum += value;
        self.magnitude += value.abs();
        self.decimals = self.decimals.max(decimals);
    }

    fn float_error(self) -> f64 {
        1e-12 * self.magnitude
    }

    /// Whether `value` is the sum or the mean, as far as rounding to the decimals shown allows.
    fn explains(self, value: f64, decimals: u32) -> bool {
        let count = self.count as f64;
        let half_unit = |decimals: u32| match decimals {
            0 => 0.0,
            _ => 0.5 * 0.1_f64.powi(decimals as i32),
        };
        let slack = half_unit(self.decimals.max(decimals)) + self.float_error();
        let is_sum =
            (value - self.sum).abs() <= slack + count.sqrt() * 2.0 * half_unit(self.decimals);
        let is_mean = (value - self.sum / count).abs() <= slack;
        self.count > 0 && (is_sum || is_mean)
    }
}

impl<'a> Totals<'a> {
    pub(super) fn new(
        column: usize,
        beside: &'a [usize],
        formulas: &'a BTreeSet<(u64, usize)>,
    ) -> Self {
        Self {
            column,
            beside,
            formulas,
            all: Tally::default(),
            group: Tally::default(),
            labels: None,
            last: None,
        }
    }

    pub(super) fn check(&mut self, row: &Row, number: &Decimal) -> Result<()> {
        let (line, decimals) = (row.line, number.decimals());
        let value = Zeroizing::new(number.to_string())
            .parse()
            .unwrap_or(f64::NAN);
        let is_filled = |column: &usize| !row.cell(*column).is_empty();
        let others = || {
            (0..row.width()).filter(|other| *other != self.column && !self.beside.contains(other))
        };
        let labels = self
            .labels
            .get_or_insert_with(|| others().filter(is_filled).collect());
        let lacks_label = labels.first().is_some_and(|first| !is_filled(first));
        labels.retain(is_filled);

        let is_hinted = || others().any(|other| hints_at_total(&row.cell(other)));
        let is_explained = [self.all, self.group]
            .iter()
            .any(|tally| tally.explains(value, decimals));
        if is_explained
            && (lacks_label || self.formulas.contains(&(line, self.column)) || is_hinted())
        {
            return refuse(line, "seems to be the total or average of those above");
        }
        let error = (value - self.all.sum).abs();
        // An answer may be "average", so only the sum bears out a label among the answers.
        let says_so = || self.beside.iter().any(|&other| is_label(&row.cell(other)));
        if self.all.count >= 2 && value != 0.0 && error <= self.all.float_error() && says_so() {
            return refuse(line, "seems to be the total of those above");
        }
        let equals_sum = self.all.count >= 3 && value != 0.0 && error <= self.all.float_error();
        if self.last.as_ref().is_some_and(|last| last.line + 1 < line) {
            self.group = Tally::default();
        }
        self.all.add(value, decimals);
        self.group.add(value, decimals);
        self.last = Some(Last {
            line,
            is_unlabelled: lacks_label,
            equals_sum,
        });
        Ok(())
    }

    /// Tells of a last row that is less likely to be a total.
    pub(super) fn finish(self) -> Option<Note> {
        let last = self.last?;
        let sign = match (last.equals_sum, last.is_unlabelled) {
            (true, _) => "equals the sum of those above",
            (false, true) => "has no label",
            (false, false) => return None,
        };
        let (line, remedy) = (last.line, Remedy::IgnoreIfTotal(last.line));
        Some(advice!(
            remedy,
            "line {line} {sign}, and is read as a value"
        ))
    }
}

/// Refuses a row that calls itself a total. A text in the columns of `answers` is no label.
pub(super) fn check_label(row: &Row, answers: &[usize]) -> Result<()> {
    let first = row.cells().enumerate().find(|(_, cell)| !cell.is_empty());
    let Some((_, label)) = first.filter(|(column, _)| !answers.contains(column)) else {
        return Ok(());
    };
    if is_label(&label) {
        return refuse(row.line, "is labelled as a total or average");
    }
    Ok(())
}

fn is_label(cell: &str) -> bool {
    let label = cell.trim_end_matches(':');
    label.starts_with(char::is_alphabetic) && LABELS.contains(&label.to_lowercase().as_str())
}

fn hints_at_total(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let mut words = cell.split(|c: char| !c.is_alphabetic());
    words.any(|word| LABELS.contains(&word) || HINTS.contains(&word))
}

fn refuse(line: u64, reason: &str) -> Result<()> {
    let remedy = Remedy::IgnoreOrKeepTotal(line);
    refuse!(remedy, "line {line}: this row {reason}")
}
