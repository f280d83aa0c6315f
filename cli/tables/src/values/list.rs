//! Lists as programs print them: `[1, 2]`, `(1, 2)`, `array([1., 2.])`, `c(1, 2)` and `[1] 1 2`.

use anyhow::{Context, Result, bail, ensure};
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

/// These go around a list in square brackets, which arguments such as `dtype=int32` may follow.
const ARRAYS: [&str; 4] = ["array(", "np.array(", "numpy.array(", "tensor("];
const OPENING: [&str; 4] = ["[", "(", "{", "c("];
const CLOSING: [&str; 3] = ["]", ")", "}"];
/// These go around one item, to say its type.
const TYPES: [&str; 5] = ["np.float", "np.int", "np.uint", "Decimal", "mpz"];
const MAX_DEPTH: usize = 8;
const FOLLOWS: &str = "text follows the end of the list; a file holds one list";

pub(super) struct List<'a> {
    scanner: Scanner<'a>,
    options: &'a ValueOptions,
    items: u64,
}

type Visit<'v> = &'v mut dyn FnMut(&str, Place) -> Result<()>;

impl<'a> List<'a> {
    /// `None` unless the text begins as a list does. `[EUR]` is a heading, `(5)` is minus five, and
    /// `[1],5` is a row.
    pub(super) fn new(source: &'a mut TextFile) -> Result<Option<Self>> {
        let (scanner, options) = source.scan()?;
        let mut list = Self {
            scanner,
            options,
            items: 0,
        };
        list.skip_space()?;
        let line =
            Zeroizing::new(String::from_utf8_lossy(first_line(list.scanner.ahead()?)).into_owned());
        let mut openings = ARRAYS.iter().chain(&OPENING);
        let Some(inside) = openings.find_map(|open| line.strip_prefix(open)) else {
            return Ok(None);
        };
        let mut words = inside.trim_start().split([' ', ',', ']', ')', '}']);
        let first = words.next().unwrap_or("");
        let is_title = first.starts_with(char::is_alphabetic)
            && Number::parse(first).err() == Some(Fault::Text)
            && !TYPES.iter().any(|name| first.starts_with(name));
        let count = |brackets: [char; 3]| line.matches(brackets).count();
        let goes_on = count(['[', '(', '{']) > count([']', ')', '}']);
        let is_whole = line.trim_end().ends_with([']', ')', '}']) && Number::parse(&line).is_err();
        Ok((is_r_output(line.as_bytes()) || !is_title && (goes_on || is_whole)).then_some(list))
    }

    /// Visits the text of each item.
    pub(super) fn for_each(mut self, visit: Visit) -> Result<()> {
        if is_r_output(self.scanner.ahead()?) {
            return self.r_output(visit);
        }
        let is_array = self.scanner.eat_one_of(&ARRAYS)?.is_some();
        // For each open bracket, the items before it. A column of an array or a query has each item
        // in brackets of its own, but only one pair may hold several.
        let (mut open, mut is_full, mut usual) = (vec![0; is_array.into()], false, None);
        loop {
            let line = self.scanner.line();
            if self.scanner.eat_one_of(&CLOSING)?.is_some() {
                let before = open.pop().unwrap_or(0);
                is_full |= self.items - before > 1;
                if before > 0 && is_full {
                    refuse!(Remedy::ColumnOfCsv, "line {line}: a list of lists");
                }
            } else if self.scanner.eat_one_of(&OPENING)?.is_some() {
                if is_full || open.len() == MAX_DEPTH {
                    refuse!(Remedy::ColumnOfCsv, "line {line}: a list of lists");
                }
                open.push(self.items);
                self.skip_space()?;
                continue;
            } else if self.scanner.peek()?.is_none() {
                bail!("line {line}: the list is cut short");
            } else if is_full || is_array && open.len() == 1 {
                let is_argument = is_array && self.word(true)?.contains('=');
                ensure!(is_argument, "line {line}: {FOLLOWS}");
            } else {
                self.visit_item(true, visit)?;
            }
            self.skip_space()?;
            if open.is_empty() {
                let line = self.scanner.line();
                ensure!(self.scanner.peek()?.is_none(), "line {line}: {FOLLOWS}");
                return Ok(());
            }
            // [1,5, 2,5] and [1,5 2,5] may hold two numbers or four.
            let found = self.separator()?.filter(|_| !is_full);
            ensure!(
                found.is_none_or(|found| *usual.get_or_insert(found) == found),
                "line {line}: the items are not all separated alike, so a comma could be part of a \
                 number; put a comma and a space between items, and none inside them"
            );
        }
    }

    /// Its length. `None` for one that says nothing of the others: before a closing bracket, or a
    /// comma at the end of a line.
    fn separator(&mut self) -> Result<Option<usize>> {
        let line = self.scanner.line();
        let comma = self.scanner.eat_one_of(&[", ", ",\t", ","])?;
        let found = comma.map_or(0, str::len);
        self.skip_space()?;
        let ahead = self.scanner.ahead()?;
        ensure!(
            found != 1 || !matches!(ahead, [b'0', b'0'..=b'9', ..]),
            "line {line}: a comma seems to be part of a number; write the numbers without commas"
        );
        let is_last = ahead.first().is_none_or(|byte| b"])}".contains(byte));
        Ok((!is_last && (found == 0 || self.scanner.line() == line)).then_some(found))
    }

    /// Each line begins with the position of its first item.
    fn r_output(&mut self, visit: Visit) -> Result<()> {
        while self.scanner.peek()?.is_some() {
            if !self.scanner.eat(&format!("[{}]", self.items + 1))? {
                let line = self.scanner.line();
                ensure!(
                    !self.scanner.eat("[")?,
                    "line {line}: this does not continue the list on the line before"
                );
                self.visit_item(false, visit)?;
            }
            self.skip_space()?;
        }
        Ok(())
    }

    fn visit_item(&mut self, ends_at_comma: bool, visit: Visit) -> Result<()> {
        self.items += 1;
        let (line, item) = (self.scanner.line(), Some(self.items));
        let place = Place { line, item };
        visit(&self.item(ends_at_comma).context(place)?, place)
    }

    /// Takes off what says an item's type: `'1.5'`, `np.float64(1.5)`, `Decimal('1.5')`, `5L`.
    fn item(&mut self, ends_at_comma: bool) -> Result<Zeroizing<String>> {
        let mut item = self.word(ends_at_comma)?;
        if TYPES.iter().any(|name| item.starts_with(name)) && self.scanner.eat("(")? {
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
        if item.ends_with('L') && item[..item.len() - 1].parse::<i64>().is_ok() {
            item.pop();
        }
        Ok(item)
    }

    fn word(&mut self, ends_at_comma: bool) -> Result<Zeroizing<String>> {
        let (mut word, limit) = (Zeroizing::new(Vec::with_capacity(64)), 4 * MAX_NUMBER_CHARS);
        let quote = self.scanner.eat_one_of(&["\"", "'"])?;
        let ends = |byte| match quote {
            Some(quote) => quote.as_bytes() == [byte],
            None => b" \t[](){}".contains(&byte) || ends_at_comma && byte == b',',
        };
        (self.scanner).take_while(&mut word, limit, |byte| !ends(byte))?;
        ensure!(word.len() <= limit, Fault::TooLong);
        match quote {
            Some(quote) => ensure!(self.scanner.eat(quote)?, "a quote is not closed"),
            None => ensure!(
                !word.is_empty(),
                "an item is left out, or a bracket is out of place"
            ),
        }
        Ok(String::from_utf8_lossy(&word).trim().to_owned().into())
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
}

fn first_line(text: &[u8]) -> &[u8] {
    text.split(|b| b"\r\n".contains(b)).next().unwrap_or(text)
}

/// `[1]` alone is a list of one.
fn is_r_output(start: &[u8]) -> bool {
    let rest = first_line(start).strip_prefix(b"[1] ");
    rest.is_some_and(|rest| !rest.trim_ascii().is_empty())
}
