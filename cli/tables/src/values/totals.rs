//! Rows that sum up the others, and would count them twice.

use anyhow::Result;
use paillier_engine::Decimal;
use paillier_files::{advice, refuse};
use zeroize::Zeroizing;

use super::options::ValueOptions;
use super::row::Row;
use super::workbook::Positions;
use crate::{Note, Remedy};

/// A row whose first cell is just this is a total, whatever its value.
const TOTALS: [&str; 22] = [
    "gesamtergebnis",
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
];
/// These are usual answers too, so they count only where the value bears them out.
const AVERAGES: [&str; 6] = [
    "average",
    "avg",
    "mean",
    "mittelwert",
    "durchschnitt",
    "moyenne",
];

/// Follows a column from top to bottom.
///
/// A formula over the column proves a total. A label and a value that fit one may be chance, so
/// they get an error only at the end of a group of rows, and a note elsewhere.
#[derive(Default)]
pub(super) struct Totals<'a> {
    column: usize,
    formulas: Option<&'a Positions>,
    /// The first other column that the first row fills.
    labels: Option<usize>,
    /// Whether a row has gone without a label, so that another means nothing by it.
    may_lack_label: bool,
    all: Tally,
    /// Since the latest line that was empty or left out.
    group: Tally,
    last_line: u64,
    last_sign: Option<Sign>,
    note: Option<Note>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    LabelAndValue,
    Label,
    NoLabel,
    Value,
}

/// Floats will do: a total is often rounded, and no value comes from here.
#[derive(Clone, Copy, Default)]
struct Tally {
    count: f64,
    sum: f64,
    magnitude: f64,
    decimals: u32,
}

impl Tally {
    fn add(&mut self, value: f64, decimals: u32) {
        self.count += 1.0;
        self.sum += value;
        self.magnitude += value.abs();
        self.decimals = self.decimals.max(decimals);
    }

    /// Whether `value` is the sum over `divisor`, as far as rounding to the decimals shown allows.
    fn gives(self, value: f64, decimals: u32, divisor: f64) -> bool {
        let unit = |decimals: u32| match decimals {
            0 => 0.0,
            _ => 0.1_f64.powi(decimals as i32),
        };
        let of_terms = self.count.sqrt() * unit(self.decimals) / divisor;
        let slack = unit(self.decimals.max(decimals)) / 2.0 + of_terms + 1e-12 * self.magnitude;
        self.count >= 2.0 && value != 0.0 && (value - self.sum / divisor).abs() <= slack
    }
}

impl<'a> Totals<'a> {
    pub(super) fn new(column: usize, formulas: Option<&'a Positions>) -> Self {
        Self {
            column,
            formulas,
            ..Self::default()
        }
    }

    pub(super) fn check(&mut self, row: &Row, number: &Decimal) -> Result<()> {
        let (line, decimals) = (row.line, number.decimals());
        if (self.formulas).is_some_and(|cells| cells.contains(&(line, self.column))) {
            return refuse(line, "has a formula that adds up or averages its column");
        }
        if self.last_line == 0 {
            let is_label = |&other: &usize| other != self.column && !row.cell(other).is_empty();
            self.labels = (0..row.width()).find(is_label);
        }
        let value = Zeroizing::new(number.to_string()).parse();
        let value = value.unwrap_or(f64::NAN);
        let sign = self.sign(row, value, decimals);
        if self.last_line + 1 < line {
            self.end_group()?;
        } else if self.last_sign == Some(Sign::LabelAndValue) && self.note.is_none() {
            self.note = self.tell();
        }
        self.may_lack_label |= self
            .labels
            .is_some_and(|column| row.cell(column).is_empty());
        self.all.add(value, decimals);
        self.group.add(value, decimals);
        (self.last_line, self.last_sign) = (line, sign);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Vec<Note>> {
        self.end_group()?;
        Ok(self.note.take().into_iter().chain(self.tell()).collect())
    }

    fn sign(&self, row: &Row, value: f64, decimals: u32) -> Option<Sign> {
        let tallies = [self.all, self.group];
        let is_sum = tallies.iter().any(|t| t.gives(value, decimals, 1.0));
        let is_mean = tallies.iter().any(|t| t.gives(value, decimals, t.count));
        let label = self.labels.map(|column| folded(&row.cell(column)));
        let begins_as_total = |label: &str| {
            let word = label.split(' ').next().unwrap_or_default();
            label == "all" || TOTALS.contains(&word)
        };
        match label
            .as_deref()
            .filter(|label| !(self.may_lack_label && label.is_empty()))
        {
            Some(label) if is_sum && (label.is_empty() || begins_as_total(label)) => {
                Some(Sign::LabelAndValue)
            }
            Some(label) if AVERAGES.contains(&label) && is_mean => Some(Sign::LabelAndValue),
            Some(label) if AVERAGES.contains(&label) => Some(Sign::Label),
            _ if is_sum && self.all.count >= 3.0 => Some(Sign::Value),
            Some("") => Some(Sign::NoLabel),
            _ => None,
        }
    }

    fn end_group(&mut self) -> Result<()> {
        self.group = Tally::default();
        match self.last_sign {
            Some(Sign::LabelAndValue) => refuse(
                self.last_line,
                "seems to be the total or average of those above",
            ),
            _ => Ok(()),
        }
    }

    fn tell(&self) -> Option<Note> {
        let (line, remedy) = (self.last_line, Remedy::IgnoreIfTotal(self.last_line));
        let sign = match self.last_sign? {
            Sign::LabelAndValue => "could be the total or average of those above",
            Sign::Label => "is labelled as an average",
            Sign::NoLabel => "has no label",
            Sign::Value => "equals the sum of those above",
        };
        Some(advice!(
            remedy,
            "line {line} {sign}, and is read as a value"
        ))
    }
}

/// Refuses a row that calls itself a total. A text in the columns of `answers` is no label.
pub(super) fn check_label(row: &Row, answers: &[usize], options: &ValueOptions) -> Result<()> {
    let first = row.cells().enumerate().find(|(_, cell)| !cell.is_empty());
    match first.filter(|(column, _)| !options.keep_totals && !answers.contains(column)) {
        Some((_, label)) if TOTALS.contains(&&*folded(&label)) => {
            refuse(row.line, "is labelled as a total")
        }
        _ => Ok(()),
    }
}

fn folded(label: &str) -> String {
    label.trim_end_matches(':').to_lowercase()
}

fn refuse(line: u64, reason: &str) -> Result<()> {
    let remedy = Remedy::IgnoreOrKeepTotal(line);
    refuse!(remedy, "line {line}: this row {reason}")
}
