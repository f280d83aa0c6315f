//! Cuts a stream of JSON into headers and ciphertexts, in any layout and in bounded memory.

use anyhow::{Context, Result, bail, ensure};

use crate::limits::MAX_LINE_BYTES;
use crate::place::Place;
use crate::scanner::Scanner;

const NOT_OURS: &str = "not a line of a ciphertext file, as `paillier encrypt` writes it";
const BARE: &str = "a bare number is not a line of a ciphertext file. Write a ciphertext as \
                    {\"v\": \"DIGITS\", \"e\": 0}, and give plain values to `paillier encrypt`";
const CUT_SHORT: &str = "the JSON that begins here is cut short";

pub(super) enum Piece {
    /// An object that stands alone, or an element of a list.
    Value(String),
    /// An object that has a list called "values", with `null` in the list's place. It comes
    /// before the list's elements as far as it is known then, and after them whole.
    Wrapper(String),
}

pub(super) struct Pieces<'a> {
    scanner: Scanner<'a>,
    list: Option<List>,
}

#[derive(Default)]
struct List {
    items: u64,
    /// The start of the object that it is in.
    wrapper: Option<Vec<u8>>,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(scanner: Scanner<'a>) -> Self {
        Self {
            scanner,
            list: None,
        }
    }

    pub(super) fn next(&mut self) -> Result<Option<(Place, Piece)>> {
        loop {
            self.scanner.skip_space()?;
            let mut place = Place::line(self.scanner.line());
            let piece = match self.list.take() {
                Some(list) => self.next_in(list, &mut place),
                None if self.scanner.peek()?.is_none() => return Ok(None),
                None => self.next_alone(),
            };
            if let Some(piece) = piece.context(place)? {
                return Ok(Some((place, piece)));
            }
        }
    }

    fn next_alone(&mut self) -> Result<Option<Piece>> {
        if self.scanner.eat("[")? {
            self.scanner.skip_space()?;
            self.expect(b"{[")?;
            self.list = Some(List::default());
            return Ok(None);
        }
        self.expect(b"{")?;
        let mut text = Vec::new();
        if self.copy(&mut text, 0, true)? {
            return Ok(Some(Piece::Value(to_string(text)?)));
        }
        text.extend(b"null");
        let so_far = to_string([&text[..], b"}"].concat())?;
        self.list = Some(List {
            items: 0,
            wrapper: Some(text),
        });
        Ok(Some(Piece::Wrapper(so_far)))
    }

    fn expect(&mut self, starts: &[u8]) -> Result<()> {
        let first = self.scanner.peek()?.unwrap_or_default();
        ensure!(!first.is_ascii_digit(), BARE);
        ensure!(starts.contains(&first), NOT_OURS);
        Ok(())
    }

    fn next_in(&mut self, mut list: List, place: &mut Place) -> Result<Option<Piece>> {
        if self.scanner.eat("]")? {
            let Some(mut text) = list.wrapper else {
                return Ok(None);
            };
            self.copy(&mut text, 1, false)?;
            return Ok(Some(Piece::Wrapper(to_string(text)?)));
        }
        let separated = list.items == 0 || self.scanner.eat(",")?;
        self.scanner.skip_space()?;
        list.items += 1;
        *place = Place {
            line: self.scanner.line(),
            item: Some(list.items),
        };
        match self.scanner.peek()? {
            None => bail!("the list is cut short"),
            Some(b'{' | b'[') if separated => {}
            Some(_) => bail!("expected a ciphertext with its exponent, or the end of the list"),
        }
        let mut text = Vec::new();
        self.copy(&mut text, 0, false)?;
        self.list = Some(list);
        Ok(Some(Piece::Value(to_string(text)?)))
    }

    /// Copies until `depth` open brackets and all that follow are closed, and then returns true.
    /// With `to_values` it stops inside a list called "values", and returns false.
    fn copy(&mut self, text: &mut Vec<u8>, mut depth: u32, to_values: bool) -> Result<bool> {
        loop {
            self.copy_while(text, |byte| !b"\"{}[]".contains(&byte))?;
            if self.scanner.eat("\"")? {
                self.copy_string(text)?;
            } else if to_values && depth == 1 && names_values(text) && self.scanner.eat("[")? {
                return Ok(false);
            } else if self.copy_one_of(text, &["{", "["])? {
                depth += 1;
            } else if self.copy_one_of(text, &["}", "]"])? {
                depth -= 1;
                if depth == 0 {
                    return Ok(true);
                }
            } else {
                ensure!(self.scanner.peek()?.is_some(), CUT_SHORT);
                self.scanner.skip_space()?;
                text.push(b' ');
            }
        }
    }

    fn copy_string(&mut self, text: &mut Vec<u8>) -> Result<()> {
        text.push(b'"');
        loop {
            self.copy_while(text, |byte| byte != b'"' && byte != b'\\')?;
            if self.copy_one_of(text, &["\""])? {
                return Ok(());
            }
            ensure!(self.copy_one_of(text, &["\\\"", "\\\\", "\\"])?, CUT_SHORT);
        }
    }

    fn copy_while(&mut self, text: &mut Vec<u8>, test: impl Fn(u8) -> bool) -> Result<()> {
        self.scanner.take_while(text, MAX_LINE_BYTES, test)?;
        ensure!(
            text.len() <= MAX_LINE_BYTES,
            "longer than the limit of {MAX_LINE_BYTES} bytes"
        );
        Ok(())
    }

    fn copy_one_of(&mut self, text: &mut Vec<u8>, choices: &[&str]) -> Result<bool> {
        let found = self.scanner.eat_one_of(choices)?;
        text.extend(found.unwrap_or_default().bytes());
        Ok(found.is_some())
    }
}

fn names_values(text: &[u8]) -> bool {
    let name = text.trim_ascii_end().strip_suffix(b":");
    name.is_some_and(|name| name.trim_ascii_end().ends_with(b"\"values\""))
}

fn to_string(text: Vec<u8>) -> Result<String> {
    String::from_utf8(text).ok().context(NOT_OURS)
}
