//! What stands around a number's digits: a sign, and a currency or a percent sign.

pub(super) const MINUS_SIGNS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
/// Ł is what the £ of Windows-1252 is taken for in a file without other accents.
const SYMBOLS: &str = "$€£Ł¥₹₩₽₺₪₫₴₦₱฿￥";

/// ISO 4217. Any three capitals would not do: 5 MIO is not 5.
const CODES: &str = "\
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP \
    BYN BZD CAD CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP \
    GEL GHS GIP GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR \
    KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK \
    MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR \
    SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH \
    UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG";

/// What spreadsheets write where a currency has no symbol of its own.
const ABBREVIATIONS: &str = "US$ A$ C$ CA$ HK$ NZ$ R$ S$ kr kr. zł Kč Ft Fr. lei Rp RMB 円 元";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Percent,
    Symbol(&'static str),
    /// A currency in letters.
    Code(&'static str),
}

impl Unit {
    fn named(word: &str) -> Option<Self> {
        if word == "%" {
            return Some(Self::Percent);
        }
        let mut symbols = SYMBOLS.split_inclusive(|_| true);
        let mut codes = CODES.split(' ').chain(ABBREVIATIONS.split(' '));
        (symbols.find(|symbol| *symbol == word).map(Self::Symbol))
            .or_else(|| codes.find(|code| *code == word).map(Self::Code))
    }
}

/// Takes at most one sign and one unit off the ends, in any order: -$5, $(5), 5- €, (5%), EUR 5.
/// Gives the rest, whether it is negative, and the unit.
pub(super) fn strip(cell: &str) -> Option<(&str, bool, Option<Unit>)> {
    if let unit @ Some(_) = accounting_zero(cell) {
        return Some(("0", false, unit));
    }
    // Spreadsheets keep a long number as text with ="5" or '5.
    let mut text = (enclosed(cell, "=\"", '"').or(cell.strip_prefix('\''))).unwrap_or(cell);
    let (mut negative, mut unit) = (None, None);
    loop {
        text = text.trim();
        let leading = enclosed(text, "(", ')').or(text.strip_prefix(MINUS_SIGNS));
        let minus = leading.or(text.strip_suffix(MINUS_SIGNS));
        if let Some(rest) = minus.or(text.strip_prefix('+')) {
            if negative.replace(minus.is_some()).is_some() {
                return None;
            }
            text = rest;
        } else if let Some((found, rest)) = split_unit(text) {
            if unit.replace(found).is_some() {
                return None;
            }
            text = rest;
        } else {
            return Some((text, negative == Some(true), unit));
        }
    }
}

/// The accounting format's zero: a currency and a dash.
fn accounting_zero(cell: &str) -> Option<Unit> {
    let (before, after) = cell.split_once(|c| MINUS_SIGNS.contains(&c) || c == '\u{2014}')?;
    let ((word, "") | ("", word)) = (before.trim(), after.trim()) else {
        return None;
    };
    Unit::named(word).filter(|unit| *unit != Unit::Percent)
}

fn enclosed<'a>(text: &'a str, open: &str, close: char) -> Option<&'a str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

/// The longest unit at either end. None has more than three characters.
fn split_unit(text: &str) -> Option<(Unit, &str)> {
    let no_digit = |&(_, c): &(usize, char)| !c.is_ascii_digit();
    let leading = text.char_indices().take(3).take_while(no_digit);
    let trailing = text.char_indices().rev().take(3).take_while(no_digit);
    let prefixes = leading.map(|(start, c)| text.split_at(start + c.len_utf8()));
    let suffixes = trailing.map(|(start, _)| (&text[start..], &text[..start]));
    let known = |(word, rest)| Some((Unit::named(word)?, rest));
    let longest = suffixes.filter_map(known).last();
    prefixes.filter_map(known).last().or(longest)
}
