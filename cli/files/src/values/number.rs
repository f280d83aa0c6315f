//! One cell as a number, in the spellings of people and spreadsheets.

use paillier_engine::Decimal;
use zeroize::Zeroizing;

use super::options::DecimalMark;
use crate::limits::{MAX_EXPONENT, MAX_NUMBER_CHARS};

const MINUS_SIGNS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
const CURRENCIES: [char; 8] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺'];
const GROUP_MARKS: [char; 9] = [
    ',', '.', ' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}', '_',
];
const MISSING: [&str; 11] = [
    "na", "n/a", "n.a.", "null", "none", "nil", "\\n", "<na>", "?", ".", "\u{2014}",
];

/// Why a cell is no number. The text is left out: it may be a mistyped secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Fault {
    #[error("not a number")]
    Text,
    #[error("not a number: its digits, separators or signs are out of place")]
    Malformed,
    #[error("NaN and infinity are not numbers that can be encrypted")]
    NotFinite,
    #[error("not a number but the mark of a missing value or a spreadsheet error")]
    Missing,
    #[error("a percentage could mean its number or a hundredth of it; save it as a plain number")]
    Percentage,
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
    pub(super) currency: Option<char>,
}

impl<'a> Number<'a> {
    pub(super) fn parse(cell: &'a str) -> Result<Self, Fault> {
        let (text, negative, currency) = strip_affixes(cell).ok_or_else(|| diagnose(cell))?;
        let (body, exponent) = match text.split_once(['e', 'E']) {
            Some((body, exponent)) => (body, Some(exponent)),
            None => (text, None),
        };
        let mut number = Self {
            negative,
            body,
            exponent: exponent.map(|_| 0),
            currency,
        };
        if !number.fits(DecimalMark::Point) && !number.fits(DecimalMark::Comma) {
            return Err(diagnose(cell));
        }
        number.exponent = exponent.map(parse_exponent).transpose()?;
        if cell.chars().count() > MAX_NUMBER_CHARS {
            return Err(Fault::TooLong);
        }
        Ok(number)
    }

    /// Whether it is well formed with this decimal mark.
    pub(super) fn fits(&self, mark: DecimalMark) -> bool {
        self.split(mark).is_some()
    }

    pub(super) fn contains(&self, mark: DecimalMark) -> bool {
        self.body.contains(mark.symbol())
    }

    /// Its exact value, with the fewest decimals.
    pub(super) fn value(&self, mark: DecimalMark) -> Option<Decimal> {
        let (whole, fraction) = self.split(mark)?;
        let mut plain = Zeroizing::new(String::with_capacity(self.body.len() + 16));
        plain.push_str(if self.negative { "-0" } else { "0" });
        plain.extend(
            whole
                .chars()
                .chain(fraction.chars())
                .filter(char::is_ascii_digit),
        );
        let mut exponent = self.exponent.unwrap_or(0) - fraction.len() as i32;
        while exponent < 0 && plain.ends_with('0') {
            if matches!(plain.as_str(), "0" | "-0") {
                exponent = 0;
            } else {
                plain.pop();
                exponent += 1;
            }
        }
        plain.push_str(&format!("e{exponent}"));
        plain.parse().ok()
    }

    fn split(&self, mark: DecimalMark) -> Option<(&'a str, &'a str)> {
        let (whole, fraction) = (self.body.split_once(mark.symbol())).unwrap_or((self.body, ""));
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

/// Takes at most one sign and one currency off the ends, in any order: -$5, $(5), 5- €.
fn strip_affixes(cell: &str) -> Option<(&str, bool, Option<char>)> {
    // Spreadsheets keep a long number as text with ="5" or '5.
    let mut text = (enclosed(cell, "=\"", '"').or(cell.strip_prefix('\''))).unwrap_or(cell);
    let (mut negative, mut currency) = (None, None);
    loop {
        text = text.trim();
        let minus = enclosed(text, "(", ')').or(strip_either_end(text, &MINUS_SIGNS));
        if let Some(rest) = minus.or(text.strip_prefix('+')) {
            if negative.replace(minus.is_some()).is_some() {
                return None;
            }
            text = rest;
        } else if let Some(rest) = strip_either_end(text, &CURRENCIES) {
            let symbol = text.chars().find(|c| CURRENCIES.contains(c))?;
            if currency.replace(symbol).is_some() {
                return None;
            }
            text = rest;
        } else {
            return Some((text, negative == Some(true), currency));
        }
    }
}

fn enclosed<'a>(text: &'a str, open: &str, close: char) -> Option<&'a str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

fn strip_either_end<'a>(text: &'a str, symbols: &[char]) -> Option<&'a str> {
    text.strip_prefix(symbols).or(text.strip_suffix(symbols))
}

/// Tells what was meant as a value from what may be a heading, which is [`Fault::Text`].
fn diagnose(cell: &str) -> Fault {
    let lowercase = Zeroizing::new(cell.to_lowercase());
    let word = lowercase
        .trim_start_matches(MINUS_SIGNS)
        .trim_start_matches('+');
    let digits = cell.chars().filter(|c| c.is_numeric()).count();
    let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
    let spreadsheet_error = word == "#n/a"
        || word.starts_with("###") && letters + digits == 0
        || word.starts_with('#') && word.ends_with(['!', '?']) && !word.contains(' ');
    if matches!(word, "nan" | "inf" | "infinity" | "∞") {
        Fault::NotFinite
    } else if MISSING.contains(&word)
        || spreadsheet_error
        || cell.chars().count() == 1 && word.is_empty()
    {
        Fault::Missing
    } else if digits > 0 && letters == 0 && cell.ends_with('%') {
        Fault::Percentage
    } else if digits > 0 && (letters == 0 || letters <= 3 && !is_label(cell)) {
        Fault::Malformed
    } else {
        Fault::Text
    }
}

/// Q1, FY24 and kpi_2 are labels; l2.5, O5 and USD 12 are values gone wrong.
fn is_label(cell: &str) -> bool {
    let rest = cell.trim_start_matches(char::is_alphabetic);
    let prefix = &cell[..cell.len() - rest.len()];
    !matches!(prefix, "" | "l" | "I" | "O" | "o")
        && !rest.starts_with(' ')
        && !rest.contains(['.', ','])
}
