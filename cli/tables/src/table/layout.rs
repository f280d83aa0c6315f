//! How a new form shares out the room in a plaintext.

use anyhow::Result;
use paillier_files::form::{FEWEST_TEXT_BYTES, Field, Form, Kind, Question, least_bytes, room_in};
use paillier_files::refuse;

use crate::Remedy;

/// The digits before the point that a number gets in a linked row, as far as there is room.
const MOST_WHOLE_DIGITS: u32 = 18;
const FEWEST_WHOLE_DIGITS: u32 = 6;

/// Shares out plaintexts of `value_bits` among the questions.
pub fn lay_out(questions: &[Question], linked: bool, value_bits: u32) -> Result<Form> {
    let room = room_in(value_bits);
    let bytes = match linked {
        false => vec![room; questions.len()],
        true => share(questions, room)?,
    };
    let field = |(question, bytes)| Field { question, bytes };
    let fields = questions.iter().cloned().zip(bytes).map(field).collect();
    let form = Form { linked, fields };
    form.check(value_bits).map(|()| form)
}

/// Numbers shrink so as to leave half of a row to its texts, which share what is left.
fn share(questions: &[Question], room: usize) -> Result<Vec<usize>> {
    let texts = questions.iter().filter(|q| q.kind == Kind::Text).count();
    let row = |digits| questions.iter().map(move |q| least_bytes(q.kind, digits));
    let needed = |digits| row(digits).sum::<usize>();
    let least = needed(FEWEST_WHOLE_DIGITS);
    if least > room {
        refuse!(
            Remedy::Unlinked,
            "a linked row of these fields needs {least} bytes, and a plaintext of this key holds {room}"
        );
    }
    let for_numbers = |digits| needed(digits) - texts * FEWEST_TEXT_BYTES;
    let is_modest = |&d: &u32| needed(d) <= room && (texts == 0 || 2 * for_numbers(d) <= room);
    let digits = (FEWEST_WHOLE_DIGITS..=MOST_WHOLE_DIGITS).rfind(is_modest);
    let digits = digits.unwrap_or(FEWEST_WHOLE_DIGITS);
    let bytes = |(question, least): (&Question, usize)| match question.kind {
        Kind::Decimals(_) => least,
        Kind::Text => (room - for_numbers(digits)) / texts,
    };
    Ok(questions.iter().zip(row(digits)).map(bytes).collect())
}
