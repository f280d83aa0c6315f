//! One cell as a number, in the spellings of people and spreadsheets.

use paillier_engine::Decimal;
use zeroize::Zeroizing;

use super::affix::{self, MINUS_SIGNS, Unit};
use super::options::DecimalMark::{self, Comma, Point};
use crate::limits::{MAX_EXPONENT, MAX_NUMBER_CHARS};

const GROUP_MARKS: [char; 9] = [
    ',', '.', ' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}', '_',
];
const MISSING: [&str; 12] = [
    "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing", "\\n", "?", ".",
];

/// Why a cell is no number. The text is left out: it may be a mistyped secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("not a number")]
    Text,
    #[error("not a number: its digits, separators or signs are out of place")]
    Malformed,
    #[error("not a number: a character in it is not valid UTF-8; save the file as CSV UTF-8")]
    Undecoded,
    #[error("infinity is not a number that can be encrypted")]
    Infinite,
    #[error("the cell is empty")]
    Empty,
    #[error("not a number but the mark of a missing value")]
    Missing,
    #[error("not a number but a dash or the like, which could mean zero or a missing value")]
    Dash,
    #[error(
        "not a number but a spreadsheet's error, or a formula that may never have been computed. \
         Recalculate all, with Ctrl+Shift+F9 in LibreOffice or Ctrl+Alt+F9 in Excel, and save \
         again; if the formulas do give 0, save as CSV"
    )]
    Failed,
    #[error("the number is longer than the limit of {MAX_NUMBER_CHARS} characters")]
    TooLong,
    #[error("the exponent is beyond the limit of {MAX_EXPONENT} either way")]
    Exponent,
}

/// A number under at least one decimal mark.
pub(super) struct Number<'a> {
    negative: bool,
    /// Digits and separators.
    body: &'a str,
    exponent: Option<i32>,
    pub(super) unit: Option<Unit>,
}

impl<'a> Number<'a> {
    pub(super) fn parse(cell: &'a str) -> Result<Self, Fault> {
        let (text, negative, unit) = affix::strip(cell).ok_or_else(|| diagnose(cell))?;
        let (body, exponent) = text.split_once(['e', 'E']).unzip();
        let mut number = Self {
            negative,
            body: body.unwrap_or(text),
            exponent: exponent.map(|_| 0),
            unit,
        };
        if number.split(Point).or(number.split(Comma)).is_none() {
            return Err(diagnose(cell));
        }
        number.exponent = exponent.map(parse_exponent).transpose()?;
        if cell.chars().count() > MAX_NUMBER_CHARS {
            return Err(Fault::TooLong);
        }
        Ok(number)
    }

    /// The digits after this decimal mark, if it is well formed with it.
    pub(super) fn fraction(&self, mark: DecimalMark) -> Option<&'a str> {
        Some(self.split(mark)?.1)
    }

    /// Its exact value, with the fewest decimals.
    pub(super) fn value(&self, mark: DecimalMark) -> Option<Decimal> {
        self.spelled(mark)?.0.parse().ok()
    }

    /// As a float, with the fewest decimals that hold it.
    pub(super) fn roughly(&self, mark: DecimalMark) -> Option<(f64, i32)> {
        let (text, exponent) = self.spelled(mark)?;
        Some((text.parse().ok()?, (-exponent).max(0)))
    }

    /// As digits and an exponent, and that exponent.
    fn spelled(&self, mark: DecimalMark) -> Option<(Zeroizing<String>, i32)> {
        let (whole, fraction) = self.split(mark)?;
        let mut plain = Zeroizing::new(String::with_capacity(self.body.len() + 16));
        plain.push_str(if self.negative { "-0" } else { "0" });
        plain.extend(whole.chars().filter(char::is_ascii_digit));
        plain.push_str(fraction);
        let hundredths = 2 * i32::from(self.unit == Some(Unit::Percent));
        let mut exponent = self.exponent.unwrap_or(0) - fraction.len() as i32 - hundredths;
        while exponent < 0 && plain.ends_with('0') {
            exponent += 1;
            if plain.len() > 1 + usize::from(self.negative) {
                plain.pop();
            }
        }
        plain.push_str(&format!("e{exponent}"));
        Some((plain, exponent))
    }

    fn split(&self, mark: DecimalMark) -> Option<(&'a str, &'a str)> {
        let parts = self.body.split_once(char::from(mark as u8));
        let (whole, fraction) = parts.unwrap_or((self.body, ""));
        // A comma at either end is more likely a delimiter than a decimal mark.
        let stray_comma = self.body.starts_with(',') || self.body.ends_with(',');
        let valid = !stray_comma
            && whole.len() + fraction.len() > 0
            && all_digits(fraction)
            && (all_digits(whole) || (self.exponent.is_none() && is_grouped(whole)));
        valid.then_some((whole, fraction))
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// 1,234,567, or the Indian 12,34,567, with one kind of separator.
fn is_grouped(whole: &str) -> bool {
    let Some(separator) = whole.chars().find(|c| GROUP_MARKS.contains(c)) else {
        return false;
    };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else {
        return false;
    };
    let in_groups_of =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    groups.iter().all(|group| all_digits(group))
        && !first.starts_with('0')
        && last.len() == 3
        && (in_groups_of(3) || (separator == ',' && in_groups_of(2)))
}

fn parse_exponent(text: &str) -> Result<i32, Fault> {
    let negative = text.strip_prefix(MINUS_SIGNS);
    let digits = negative.or(text.strip_prefix('+')).unwrap_or(text);
    if digits.is_empty() || !all_digits(digits) {
        return Err(Fault::Malformed);
    }
    match digits.parse::<u32>() {
        Ok(size @ 0..=MAX_EXPONENT) if negative.is_some() => Ok(-(size as i32)),
        Ok(size @ 0..=MAX_EXPONENT) => Ok(size as i32),
        _ => Err(Fault::Exponent),
    }
}

/// Tells what was meant as a value from what may be a heading, which is [`Fault::Text`].
fn diagnose(cell: &str) -> Fault {
    let lowercase = Zeroizing::new(cell.to_lowercase());
    let word = lowercase.trim_start_matches(|c| c == '+' || MINUS_SIGNS.contains(&c));
    let digits = cell.chars().filter(|c| c.is_numeric()).count();
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let spreadsheet_error = word.starts_with("###") && letters + digits == 0
        || word.starts_with('#') && word.ends_with(['!', '?']) && !word.contains(' ');
    if cell.is_empty() {
        Fault::Empty
    } else if matches!(word, "inf" | "infinity" | "∞") {
        Fault::Infinite
    } else if MISSING.contains(&word) {
        Fault::Missing
    } else if spreadsheet_error {
        Fault::Failed
    } else if matches!(word, "nil" | "\u{2014}") || cell.chars().count() == 1 && word.is_empty() {
        Fault::Dash
    } else if digits > 0 && letters == 0 && cell.contains(char::REPLACEMENT_CHARACTER) {
        Fault::Undecoded
    } else if digits > 0 && (letters == 0 || letters <= 3 && !is_label(cell)) {
        Fault::Malformed
    } else {
        Fault::Text
    }
}

/// Q1, FY24 and kpi_2 are labels; l2.5, O5 and ca 12 are values gone wrong. So is Ą5, which is ¥5
/// in a wrong code page.
fn is_label(cell: &str) -> bool {
    let rest = cell.trim_start_matches(char::is_alphabetic);
    let prefix = &cell[..cell.len() - rest.len()];
    !matches!(prefix, "" | "l" | "I" | "O" | "o")
        && !matches!(prefix.parse(), Ok('\u{80}'..'\u{300}'))
        && !rest.starts_with(' ')
        && !rest.contains(['.', ','])
}

/// Whether a cell that is no number was meant as an amount: 12 kg, ~5, 1.2M, 10], about 12.5. Dates
/// and times have more than one number, and labels such as "Site 4" have a whole one after words.
pub(super) fn resembles_amount(cell: &str) -> bool {
    let (before, rest) = cell.split_at(cell.find(char::is_numeric).unwrap_or(cell.len()));
    let after = rest.trim_start_matches(|c: char| c.is_numeric() || GROUP_MARKS.contains(&c));
    let digits = rest[..rest.len() - after.len()].trim_end_matches(GROUP_MARKS);
    let unit = after.trim_end_matches(['2', '3', '²', '³']);
    let is_alone =
        !unit.contains(char::is_numeric) && (unit == after || unit.starts_with(char::is_lowercase));
    let is_bare = !before.contains(|c: char| c.is_alphabetic() || c == '#')
        && (after.split_whitespace().count() <= 1 || after.starts_with([']', ')', '}']));
    (!digits.is_ascii() || Number::parse(digits).is_ok())
        && is_alone
        && (is_bare || digits.contains(['.', ',']))
}
