//! Whether a file writes 1,234.5 or 1.234,5, and in what unit, judged by all its values.

use anyhow::{Result, bail};
use paillier_files::place::Place;
use paillier_files::refuse;

use super::affix::Unit;
use super::number::Number;
use super::options::DecimalMark::{self, Comma, Point};
use crate::Remedy;

/// The first place that showed each thing.
#[derive(Default)]
pub(super) struct Evidence {
    only_point: Option<Place>,
    only_comma: Option<Place>,
    /// 1,234, which either mark could read.
    open_comma: Option<Place>,
    /// 1.234, likewise.
    open_point: Option<Place>,
    /// Whether a value's decimals end in 0, and whether one that is not open has three or more.
    pads: bool,
    is_fine: bool,
    unit: Option<(Unit, Place)>,
    no_unit: Option<Place>,
}

impl Evidence {
    pub(super) fn add(&mut self, number: &Number, place: Place) -> Result<()> {
        self.add_unit(number.unit, place)?;
        let fractions = [Point, Comma].map(|mark| number.fraction(mark));
        self.pads |= fractions.iter().flatten().any(|f| f.ends_with('0'));
        self.is_fine |=
            matches!(fractions, [Some(only), None] | [None, Some(only)] if only.len() >= 3);
        let shown = match fractions {
            [Some(_), None] => &mut self.only_point,
            [None, Some(_)] => &mut self.only_comma,
            [_, Some(digits)] if digits.len() == 3 => &mut self.open_comma,
            [Some(digits), _] if digits.len() == 3 => &mut self.open_point,
            _ => return Ok(()),
        };
        shown.get_or_insert(place);
        if let (Some(point), Some(comma)) = (self.only_point, self.only_comma) {
            refuse!(
                Remedy::AnyDelimiter,
                "{place}: {point} needs a decimal point and {comma} a decimal comma"
            );
        }
        Ok(())
    }

    /// Spreadsheets put a symbol beside some amounts only, so it alone may be left off.
    fn add_unit(&mut self, unit: Option<Unit>, place: Place) -> Result<()> {
        match unit {
            None => drop(self.no_unit.get_or_insert(place)),
            Some(unit) => match *self.unit.get_or_insert((unit, place)) {
                (first, _) if first == unit => {}
                (first, other) if first == Unit::Percent || unit == Unit::Percent => {
                    bail!("{place}: percentages and money are mixed, here and on {other}")
                }
                (_, other) => bail!("{place}: another currency than on {other}"),
            },
        }
        match (self.unit, self.no_unit) {
            (Some((Unit::Percent, with)), Some(without)) => bail!(
                "{with}: a percentage, but the number on {without} is not; write all as \
                 percentages, or none"
            ),
            (Some((Unit::Code(_), with)), Some(without)) => bail!(
                "{with}: a currency is named, but not on {without}; name it beside every number, \
                 or beside none"
            ),
            _ => Ok(()),
        }
    }

    /// The mark that some value cannot do without.
    pub(super) fn shown(&self) -> Option<(DecimalMark, Place)> {
        (self.only_point.map(|place| (Point, place)))
            .or(self.only_comma.map(|place| (Comma, place)))
    }

    pub(super) fn has_comma(&self) -> bool {
        self.only_comma.or(self.open_comma).is_some()
    }

    pub(super) fn note(&self) -> Option<String> {
        let text = "percentages are read as hundredths, as in a spreadsheet";
        matches!(self.unit, Some((Unit::Percent, _))).then(|| text.into())
    }

    /// `usual` is the mark to expect if no value shows one.
    pub(super) fn settle(
        &self,
        given: Option<DecimalMark>,
        usual: Option<DecimalMark>,
    ) -> Result<DecimalMark> {
        match (given, self.shown()) {
            (Some(given), Some((shown, place))) if given != shown => {
                refuse!(Remedy::NotThisMark(given), "{place}: not a number")
            }
            (Some(given), _) => return Ok(given),
            _ => {}
        }
        let mark = self.shown().map(|(mark, _)| mark).or(usual);
        let (place, open) = match (self.open_point, self.open_comma) {
            (None, None) => return Ok(mark.unwrap_or(Point)),
            (Some(point), Some(comma)) => refuse!(
                Remedy::MarkOrOther(Point, Comma),
                "{point}: ambiguous: a point stands before three digits, and so does a comma on {comma}"
            ),
            (Some(place), None) => (place, Point),
            (None, Some(place)) => (place, Comma),
        };
        // Where zeros fill up the decimals, 45.000 beside 38.50 was not written with that mark.
        match mark.filter(|&mark| mark != open || !self.pads || self.is_fine) {
            Some(mark) => Ok(mark),
            None => refuse!(
                Remedy::MarkOrOther(open, if open == Point { Comma } else { Point }),
                "{place}: ambiguous: the mark could stand before decimals or between thousands, \
                 and no other value shows which"
            ),
        }
    }
}
