//! Rows that sum up the others, and would count them twice.
//!
//! The sign is a row that adds up others in a way that is unlikely by chance. Its *odds* are about
//! one over that chance: a match among numbers of size s has odds of s, so 1, 2, 3 and ratings pass.

use std::iter::zip;

use super::number::Number;
use super::options::DecimalMark::{Comma, Point};
use super::row::Row;

/// The odds that make a total at the end of a group of rows, and anywhere.
const LIKELY: f64 = 10.0;
const SURE: f64 = 100.0;

/// Besides those that are read, so many columns are watched.
const FIRST_COLUMNS: usize = 32;

/// A value and its decimals. Floats will do: a total is often rounded, and no value comes from here.
type Figure = (f64, i32);

#[derive(Clone, Copy, Default)]
struct Tally {
    count: f64,
    /// Those that are not zero.
    terms: f64,
    sum: f64,
    range: Option<(f64, f64)>,
    decimals: i32,
    /// What divides all, in millionths. 100, 200, 300 are no stranger than 1, 2, 3.
    step: u64,
}

impl Tally {
    fn add(&mut self, (value, decimals): Figure) {
        (self.count, self.sum) = (self.count + 1.0, self.sum + value);
        self.terms += f64::from(value != 0.0);
        let (least, most) = self.range.unwrap_or((value, value));
        self.range = Some((least.min(value), most.max(value)));
        self.decimals = self.decimals.max(decimals);
        let mut other = (value.abs() * 1e6).round() as u64;
        while other != 0 {
            (self.step, other) = (other, self.step % other);
        }
    }

    /// Beside a label, a round sum is as suspect as any. There, and after three terms, a sum is
    /// `LIKELY` as soon as it is too large for a rating from 1 to 5.
    fn odds(self, (value, decimals): Figure, has_label: bool, may_average: bool) -> f64 {
        let Some((least, most)) = self.range.filter(|_| self.terms >= 2.0) else {
            return 0.0;
        };
        let unit = 0.1_f64.powi(self.decimals.max(decimals));
        let step = unit.max(self.step as f64 / 1e6);
        let size = value.abs() / if has_label { unit } else { step };
        match (value - self.sum).abs() - 1e-12 * value.abs() {
            off if off < unit / 2.0 && (self.terms >= 3.0 || has_label) => 2.0 * (size - 1.0),
            off if off < unit / 2.0 => size,
            // The terms may have been rounded.
            off if off <= unit * self.terms.sqrt() => size / 20.0,
            _ if !may_average || (value - self.sum / self.count).abs() > unit / 2.0 => 0.0,
            _ if decimals > self.decimals => LIKELY,
            _ => (most - least) / step / 100.0,
        }
    }
}

/// For each watched column, what it holds under either decimal mark.
type Columns<T> = Vec<[T; 2]>;

struct Line {
    number: u64,
    figures: Columns<Option<Figure>>,
    has_label: bool,
    /// Whether it has fewer cells than all rows above, or begins as "total" does.
    stands_out: bool,
}

/// Follows a table from top to bottom. A row is judged once it is known what follows it.
#[derive(Default)]
pub(super) struct Totals {
    /// Those that are read come first.
    watched: Vec<usize>,
    read: usize,
    /// All rows so far; those since the latest gap or total; those since a suspect too; and those
    /// below the first.
    tallies: [Columns<Tally>; 4],
    first: Option<Line>,
    latest: Option<Line>,
    fewest_cells: Option<usize>,
    rows: f64,
    groups: f64,
    /// A row within a group whose odds were too low, unless a second one joins it.
    suspect: Option<u64>,
    found: Vec<u64>,
}

impl Totals {
    pub(super) fn new(columns: &[usize], width: usize) -> Self {
        let others = (0..width.min(FIRST_COLUMNS)).filter(|other| !columns.contains(other));
        let watched: Vec<usize> = columns.iter().copied().chain(others).collect();
        Self {
            tallies: [(); 4].map(|()| vec![Default::default(); watched.len()]),
            read: columns.len(),
            watched,
            ..Self::default()
        }
    }

    pub(super) fn add(&mut self, row: &Row) {
        if let Some(latest) = self.latest.take() {
            self.judge(latest.number + 1 < row.line, false, latest);
        }
        let figures = |&column: &usize| match Number::parse(&row.cell(column)) {
            Ok(number) => [Point, Comma].map(|mark| number.roughly(mark)),
            Err(_) => [None; 2],
        };
        let mut filled = row.cells().filter(|cell| !cell.is_empty());
        let label = filled.find(|cell| Number::parse(cell).is_err());
        let cells = row.filled_cells();
        let stands_out = self.fewest_cells.is_some_and(|fewest| cells < fewest)
            || (label.as_ref()).is_some_and(|label| label.to_lowercase().starts_with("tot"));
        self.latest = Some(Line {
            number: row.line,
            figures: self.watched.iter().map(figures).collect(),
            has_label: label.is_some() || stands_out,
            stands_out,
        });
        self.fewest_cells = Some(self.fewest_cells.map_or(cells, |fewest| fewest.min(cells)));
    }

    /// The lines of the totals, which may also stand on top.
    pub(super) fn finish(mut self) -> Vec<u64> {
        if let Some(latest) = self.latest.take() {
            self.judge(true, true, latest);
        }
        let needed = if self.rows > 3.0 { LIKELY } else { SURE };
        match self.first.take().filter(|_| self.found.is_empty()) {
            Some(first) if self.odds(3, &first, false) >= needed => vec![first.number],
            _ => self.found,
        }
    }

    fn judge(&mut self, ends_group: bool, is_last: bool, line: Line) {
        let may_average = ends_group && line.has_label;
        let [all, group, rest] = [0, 1, 2].map(|rows| self.odds(rows, &line, may_average));
        // Each group, and each row within one, is a further chance.
        let is_first = self.found.is_empty();
        let chances = match ends_group || self.suspect.is_some() {
            true => self.groups + 1.0,
            false => self.rows - 1.0,
        };
        let odds = all.max(group).max(rest) / if is_first { chances.max(1.0) } else { 1.0 };
        let is_likely = odds >= LIKELY || is_last && all >= LIKELY;
        if is_likely && (ends_group || odds >= SURE || !is_first || self.suspect.is_some()) {
            // A suspect that this row adds up is a term.
            let suspect = self.suspect.take().filter(|_| rest >= all.max(group));
            self.found.extend(suspect.into_iter().chain([line.number]));
            self.tallies[1].fill(Default::default());
        } else {
            self.suspect = self.suspect.or(is_likely.then_some(line.number));
            let kept = if self.first.is_some() { 4 } else { 3 };
            for tallies in &mut self.tallies[..kept] {
                let cells = zip(tallies.as_flattened_mut(), line.figures.as_flattened());
                cells.for_each(|(tally, figure)| figure.iter().for_each(|&f| tally.add(f)));
            }
            self.rows += 1.0;
            self.first.get_or_insert(line);
        }
        if ends_group || is_likely {
            let ended = &mut self.tallies[if ends_group { 1 } else { 2 }..3];
            ended.iter_mut().for_each(|t| t.fill(Default::default()));
            self.groups += 1.0;
        }
    }

    /// Columns that are not read count too, since a row of totals may average the one that is.
    /// Among many of them a few would match by chance.
    fn odds(&self, rows: usize, line: &Line, may_average: bool) -> f64 {
        let (mut total, mut lead, mut has_telling) = (0.0, 0, false);
        for (column, (tallies, figures)) in zip(&self.tallies[rows], &line.figures).enumerate() {
            let may_average = may_average && column < self.read;
            let of =
                |mark: usize| Some(tallies[mark].odds(figures[mark]?, line.has_label, may_average));
            if let Some(odds) = of(0).into_iter().chain(of(1)).reduce(f64::max) {
                has_telling |= odds >= 1.0 && column < self.read || odds >= LIKELY * SURE;
                lead += if odds >= 1.0 { 1 } else { -1 };
                total += odds;
            }
        }
        total * f64::from(has_telling || lead >= 0) * if line.stands_out { LIKELY } else { 1.0 }
    }
}
