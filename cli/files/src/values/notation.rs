//! Whether a file writes 1,234.5 or 1.234,5, judged by all its values.

use anyhow::{Result, bail};

use super::number::Number;
use super::options::{DecimalMark, Delimiter};

/// The first line that showed each thing.
#[derive(Default)]
pub(super) struct Evidence {
    only_point: Option<u64>,
    only_comma: Option<u64>,
    /// 1,234, which either mark could read.
    open_comma: Option<u64>,
    /// 1.234, likewise.
    open_point: Option<u64>,
    currency: Option<(char, u64)>,
}

impl Evidence {
    pub(super) fn add(&mut self, number: &Number, line: u64) -> Result<()> {
        if let Some(symbol) = number.currency {
            let (first, first_line) = *self.currency.get_or_insert((symbol, line));
            if first != symbol {
                bail!("line {line}: another currency than on line {first_line}");
            }
        }
        let shown = match (
            number.fits(DecimalMark::Point),
            number.fits(DecimalMark::Comma),
        ) {
            (true, false) => &mut self.only_point,
            (false, true) => &mut self.only_comma,
            _ if number.contains(DecimalMark::Comma) => &mut self.open_comma,
            _ if number.contains(DecimalMark::Point) => &mut self.open_point,
            _ => return Ok(()),
        };
        shown.get_or_insert(line);
        if let (Some(point), Some(comma)) = (self.only_point, self.only_comma) {
            bail!(
                "line {line}: line {point} needs a decimal point and line {comma} a decimal \
                 comma; write all numbers one way, or name the columns' separator with --delimiter"
            );
        }
        Ok(())
    }

    pub(super) fn settle(
        &self,
        given: Option<DecimalMark>,
        delimiter: Delimiter,
        notes: &mut Vec<String>,
    ) -> Result<DecimalMark> {
        let shown = (self.only_point.map(|line| (DecimalMark::Point, line)))
            .or(self.only_comma.map(|line| (DecimalMark::Comma, line)));
        match (given, shown) {
            (Some(given), Some((shown, line))) if given != shown => {
                bail!(
                    "line {line}: not a number with --decimal-mark {}",
                    given.name()
                )
            }
            (Some(mark), _) | (None, Some((mark, _))) => return Ok(mark),
            (None, None) => {}
        }
        if let Some(line) = self.open_comma {
            bail!(
                "line {line}: ambiguous: the comma could mark decimals or thousands, and no other \
                 value tells; give --decimal-mark comma for decimals or --decimal-mark point for \
                 thousands"
            );
        }
        if let Some(line) = self.open_point {
            // Semicolons and euros come from places where a point often groups thousands.
            if delimiter == Delimiter::Semicolon || matches!(self.currency, Some(('€', _))) {
                bail!(
                    "line {line}: ambiguous: the point could mark decimals or thousands, and no \
                     other value tells; give --decimal-mark point for decimals or --decimal-mark \
                     comma for thousands"
                );
            }
            notes.push(format!(
                "points, as on line {line}, are read as decimal marks; if they group thousands, \
                 give --decimal-mark comma"
            ));
        }
        Ok(DecimalMark::Point)
    }
}
