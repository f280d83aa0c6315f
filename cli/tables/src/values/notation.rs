//! Whether a file writes 1,234.5 or 1.234,5, and in what unit, judged by all its values.

use anyhow::{Result, bail};
use paillier_files::place::Place;
use paillier_files::{advice, refuse};

use super::affix::Unit;
use super::number::Number;
use super::options::DecimalMark::{Comma, Point};
use super::options::{DecimalMark, Delimiter};
use crate::{Note, Remedy};

const AMBIGUOUS: &str = "could mark decimals or thousands, and no other value shows which";

/// The first place that showed each thing.
#[derive(Default)]
pub(super) struct Evidence {
    only_point: Option<Place>,
    only_comma: Option<Place>,
    /// 1,234, which either mark could read.
    open_comma: Option<Place>,
    /// 1.234, likewise.
    open_point: Option<Place>,
    unit: Option<(Unit, Place)>,
    no_unit: Option<Place>,
}

impl Evidence {
    pub(super) fn add(&mut self, number: &Number, place: Place) -> Result<()> {
        self.add_unit(number.unit, place)?;
        let shown = match (number.fits(Point), number.fits(Comma)) {
            (true, false) => &mut self.only_point,
            (false, true) => &mut self.only_comma,
            _ if number.contains(Comma) => &mut self.open_comma,
            _ if number.contains(Point) => &mut self.open_point,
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

    pub(super) fn settle(
        &self,
        given: Option<DecimalMark>,
        delimiter: Delimiter,
        decimals: Option<u32>,
        notes: &mut Vec<Note>,
    ) -> Result<DecimalMark> {
        if let Some((Unit::Percent, _)) = self.unit {
            let text = "percentages are read as hundredths, as in a spreadsheet";
            notes.push(text.to_owned().into());
        }
        match (given, self.shown()) {
            (Some(given), Some((shown, place))) if given != shown => {
                refuse!(Remedy::NotThisMark(given), "{place}: not a number")
            }
            (Some(mark), _) | (None, Some((mark, _))) => return Ok(mark),
            (None, None) => {}
        }
        if let Some(place) = self.open_comma {
            refuse!(
                Remedy::MarkOrOther(Comma, Point),
                "{place}: ambiguous: the comma {AMBIGUOUS}"
            );
        }
        if let Some(place) = self.open_point {
            // Semicolons and euros come from places where a point often groups thousands.
            let abroad = self
                .unit
                .is_some_and(|(unit, _)| unit.may_group_with_points());
            let too_fine = decimals.is_some_and(|most| most < 3);
            if delimiter == Delimiter::Semicolon || abroad || too_fine {
                refuse!(
                    Remedy::MarkOrOther(Point, Comma),
                    "{place}: ambiguous: the point {AMBIGUOUS}"
                );
            }
            notes.push(advice!(
                Remedy::CommaIfThousands,
                "points, as on {place}, are read as decimal marks"
            ));
        }
        Ok(Point)
    }
}
