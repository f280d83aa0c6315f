//! Lists as programs print them: `[1, 2]`, `(1, 2)`, `array([1., 2.])`, `c(1, 2)` and `[1] 1 2`.

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_files::place::Place;
use paillier_files::refuse;
use paillier_files::scanner::Scanner;
use zeroize::Zeroizing;

use super::number::{Fault, Number};
use super::options::ValueOptions;
use super::rows::is_markdown;
use super::text::TextFile;
use crate::Remedy;
use crate::limits::MAX_NUMBER_CHARS;

/// Around a list in square brackets, which may be followed by arguments such as `dtype=int32`.
const ARRAYS: [&str; 4] = ["array(", "np.array(", "numpy.array(", "tensor("];
const BRACKETS: [(&str, &str); 4] = [("[", "]"), ("(", ")"), ("c(", ")"), ("{", "}")];
const NOT_FLAT: &str = "a list of lists";

pub(super) struct List<'a> {
    scanner: Scanner<'a>,
    options: &'a ValueOptions,
    items: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Separator {
    Comma,
    CommaAndSpace,
    Space,
}

type Visit<'v> = &'v mut dyn FnMut(&str, Place) -> Result<()>;

impl<'a> List<'a> {
    pub(super) fn new(source: &'a mut TextFile) -> Result<Self> {
        let (scanner, options) = source.scan()?;
        Ok(Self {
            scanner,
            options,
            items: 0,
        })
    }

    /// Whether the text begins as a list does. `[EUR]` is a heading, `(5)` is minus five, and
    /// `[1],5` is a row.
    pub(super) fn begins_here(mut self) -> Result<bool> {
        self.skip_space()?;
        let ahead = self.scanner.ahead()?;
        let first_line = first_line(ahead);
        let (group, rest) = split_after_group(first_line);
        let is_amount = |text| Number::parse(text).is_ok() || !text.contains(',');
        let is_cell = group.starts_with(b"(")
            && group.ends_with(b")")
            && str::from_utf8(group).is_ok_and(is_amount);
        if is_cell || !rest.trim_ascii().is_empty() && !is_r_output(first_line) {
            return Ok(false);
        }
        let has_colon = first_line.contains(&b':');
        if self.eat_array()? {
            return Ok(true);
        }
        let Some(close) = self.eat_bracket()? else {
            return Ok(false);
        };
        self.skip_space()?;
        if self.eat_bracket()?.is_some() || self.scanner.eat(close)? {
            return Ok(true);
        }
        let is_mapping = close == "}" && (has_colon || self.scanner.peek()? == Some(b'"'));
        let is_value = |item: Zeroizing<String>| Number::parse(&item).err() != Some(Fault::Text);
        Ok(is_mapping || self.item(true).is_ok_and(is_value))
    }

    /// Visits the text of each item.
    pub(super) fn for_each(mut self, visit: Visit) -> Result<()> {
        self.skip_space()?;
        if is_r_output(self.scanner.ahead()?) {
            return self.r_output(visit);
        }
        let is_array = self.eat_array()?;
        let close = self.eat_bracket()?;
        self.items_until(close.ok_or_else(|| self.fault("expected a list"))?, visit)?;
        if is_array {
            self.skip_arguments()?;
        }
        self.skip_space()?;
        match self.scanner.peek()? {
            None => Ok(()),
            Some(_) => Err(self.fault("text follows the end of the list; a file holds one list")),
        }
    }

    fn items_until(&mut self, close: &str, visit: Visit) -> Result<()> {
        // [1,5, 2,5] and [1,5 2,5] may hold two numbers or four.
        let mut usual = None;
        self.skip_space()?;
        while !self.scanner.eat(close)? {
            if self.scanner.peek()?.is_none() {
                return Err(self.fault("the list is cut short"));
            }
            // A column of an array or a query has each number in brackets of its own.
            let inner = self.eat_bracket()?;
            self.skip_space()?;
            self.visit_item(true, visit)?;
            self.skip_space()?;
            if let Some(inner) = inner {
                self.scanner.eat(",")?;
                self.skip_space()?;
                if !self.scanner.eat(inner)? {
                    refuse!(Remedy::ColumnOfCsv, "{}", self.fault(NOT_FLAT));
                }
                self.skip_space()?;
            }
            if let Some(found) = self.separator(close)?
                && *usual.get_or_insert(found) != found
            {
                return Err(self.fault(
                    "the items are not all separated alike, so a comma could be part of a number; \
                     put a comma and a space between items, and none inside them",
                ));
            }
        }
        Ok(())
    }

    /// `None` for one that says nothing of the others: at the end of the list, or a comma at the
    /// end of a line.
    fn separator(&mut self, close: &str) -> Result<Option<Separator>> {
        let line = self.scanner.line();
        let found = match self.scanner.eat_one_of(&[", ", ",\t", ","])? {
            Some(",") => Separator::Comma,
            Some(_) => Separator::CommaAndSpace,
            None => Separator::Space,
        };
        self.skip_space()?;
        let ahead = self.scanner.ahead()?;
        ensure!(
            found != Separator::Comma || !matches!(ahead, [b'0', b'0'..=b'9', ..]),
            "line {line}: a comma seems to be part of a number; write the numbers without commas"
        );
        let is_last = ahead.is_empty() || ahead.starts_with(close.as_bytes());
        let wraps = found != Separator::Space && self.scanner.line() > line;
        Ok((!is_last && !wraps).then_some(found))
    }

    /// Each line begins with the position of its first item.
    fn r_output(&mut self, visit: Visit) -> Result<()> {
        while self.scanner.peek()?.is_some() {
            if self.scanner.eat("[")? {
                let expected = format!("{}]", self.items + 1);
                if !self.scanner.eat(&expected)? {
                    return Err(
                        self.fault("this line does not continue the list on the line before")
                    );
                }
            } else {
                self.visit_item(false, visit)?;
            }
            self.skip_space()?;
        }
        Ok(())
    }

    fn visit_item(&mut self, ends_at_comma: bool, visit: Visit) -> Result<()> {
        self.items += 1;
        let place = Place {
            line: self.scanner.line(),
            item: Some(self.items),
        };
        visit(&self.item(ends_at_comma).context(place)?, place)
    }

    /// Takes off what says an item's type: `'1.5'`, `np.float64(1.5)`, `Decimal('1.5')`, `5L`.
    fn item(&mut self, ends_at_comma: bool) -> Result<Zeroizing<String>> {
        let mut item = self.word(ends_at_comma)?;
        let is_type = ["np.float", "np.int", "np.uint", "Decimal", "mpz"]
            .iter()
            .any(|name| item.starts_with(name));
        if is_type && self.scanner.eat("(")? {
            item = self.word(true)?;
            ensure!(self.scanner.eat(")")?, Fault::Text);
        }
        ensure!(
            self.scanner.peek()? != Some(b':') && !item.ends_with(':'),
            "names and values, where a list of numbers should be; save them as CSV, or list the \
             numbers alone"
        );
        ensure!(
            !["...", "…"].contains(&item.as_str()),
            "the list was shortened when it was printed; print it whole, or save it as CSV"
        );
        if item
            .strip_suffix('L')
            .is_some_and(|digits| digits.parse::<i64>().is_ok())
        {
            item.pop();
        }
        Ok(item)
    }

    fn word(&mut self, ends_at_comma: bool) -> Result<Zeroizing<String>> {
        let mut word = Zeroizing::new(Vec::with_capacity(64));
        let limit = 4 * MAX_NUMBER_CHARS;
        if let Some(quote) = self.scanner.eat_one_of(&["\"", "'"])? {
            (self.scanner).take_while(&mut word, limit, |byte| byte != quote.as_bytes()[0])?;
            ensure!(word.len() <= limit, Fault::TooLong);
            ensure!(self.scanner.eat(quote)?, "a quote is not closed");
        } else {
            let ends = |byte| b" \t[](){}".contains(&byte) || ends_at_comma && byte == b',';
            self.scanner
                .take_while(&mut word, limit, |byte| !ends(byte))?;
            ensure!(word.len() <= limit, Fault::TooLong);
            match self.scanner.peek()? {
                _ if !word.is_empty() => {}
                Some(b'[' | b'(' | b'{') => refuse!(Remedy::ColumnOfCsv, "{NOT_FLAT}"),
                _ => bail!("an item is left out, or a bracket is out of place"),
            }
        }
        Ok(Zeroizing::new(
            String::from_utf8_lossy(&word).trim().to_owned(),
        ))
    }

    /// `, dtype=int32)`, but no further data.
    fn skip_arguments(&mut self) -> Result<()> {
        self.skip_space()?;
        while self.scanner.eat(",")? {
            self.skip_space()?;
            let argument = self
                .word(true)
                .ok()
                .filter(|argument| argument.contains('='));
            argument.ok_or_else(|| self.fault("text follows the end of the list"))?;
            self.skip_space()?;
        }
        match self.scanner.eat(")")? {
            true => Ok(()),
            false => Err(self.fault("the array is not closed")),
        }
    }

    fn eat_array(&mut self) -> Result<bool> {
        Ok(self.scanner.eat_one_of(&ARRAYS)?.is_some())
    }

    /// Passes over an opening bracket, and returns the one that closes it.
    fn eat_bracket(&mut self) -> Result<Option<&'static str>> {
        let open = self.scanner.eat_one_of(&BRACKETS.map(|(open, _)| open))?;
        let pair = BRACKETS.iter().find(|pair| Some(pair.0) == open);
        Ok(pair.map(|pair| pair.1))
    }

    /// Also passes over Markdown's fences, and the lines that are to be ignored.
    fn skip_space(&mut self) -> Result<()> {
        loop {
            self.scanner.skip_space()?;
            let line = self.scanner.line();
            let ahead = self.scanner.ahead()?;
            let is_fence = ahead.starts_with(b"```") && is_markdown(first_line(ahead));
            if ahead.is_empty() || !is_fence && !self.options.ignores(line) {
                return Ok(());
            }
            self.scanner.skip_line()?;
        }
    }

    fn fault(&self, problem: &str) -> anyhow::Error {
        anyhow!("line {}: {problem}", self.scanner.line())
    }
}

fn first_line(text: &[u8]) -> &[u8] {
    text.split(|b| b"\r\n".contains(b)).next().unwrap_or(text)
}

/// Cuts after the bracket that closes the first, or else at the end.
fn split_after_group(line: &[u8]) -> (&[u8], &[u8]) {
    let mut depth = 0;
    let end = line.iter().position(|byte| {
        let closes = b"])}".contains(byte);
        depth += i32::from(b"[({".contains(byte)) - i32::from(closes);
        closes && depth == 0
    });
    line.split_at(end.map_or(line.len(), |end| end + 1))
}

/// `[1]` alone is a list of one.
fn is_r_output(start: &[u8]) -> bool {
    let rest = start.strip_prefix(b"[1] ").unwrap_or_default();
    rest.iter()
        .find(|byte| **byte != b' ')
        .is_some_and(|byte| !byte.is_ascii_control())
}
