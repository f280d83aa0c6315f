//! Cells and rows as plaintexts: big-endian bytes that end in a tag.
//!
//! A cell takes its field's bytes. They are all zero if it is empty, a text comes after zeros, and
//! a number with the mantissa m is 2|m|, plus 1 unless m is negative.

use anyhow::{Context, Result, anyhow, bail, ensure};
use paillier_engine::{Decimal, Integer};
use paillier_files::form::{Field, Form, Kind};
use zeroize::Zeroizing;

use super::{Cell, Column, Table};

/// The tag of a linked row. A lone cell's is its field's number, from 1.
const ROW: u8 = u8::MAX;

impl Table {
    /// The plaintexts of each row in turn. The table has the columns of `form`. An error
    /// quotes no cell, and has the `place` of its row and its field's name.
    pub(crate) fn encode(
        &self,
        form: &Form,
        place: impl Fn(usize, &str) -> String,
    ) -> Result<Vec<Integer>> {
        let mut plaintexts = Vec::with_capacity(self.rows() * form.plaintexts_per_row());
        let mut bytes = Zeroizing::new(Vec::with_capacity(form.row_bytes() + 1));
        for row in 0..self.rows() {
            for (field, cell) in self.row(row).enumerate() {
                let appended = append(&form.fields[field], cell, &mut bytes);
                appended.with_context(|| place(row, &form.fields[field].question.name))?;
                if !form.linked || field + 1 == form.fields.len() {
                    bytes.push(if form.linked { ROW } else { field as u8 + 1 });
                    plaintexts.push(Integer::from_be_bytes(&bytes));
                    bytes.clear();
                }
            }
        }
        Ok(plaintexts)
    }

    /// The sorted table, and the number of plaintexts that are nothing of `form`. Linked rows
    /// sort by their fields in order; otherwise each column is sorted by itself.
    pub fn decode(form: &Form, plaintexts: &[Integer]) -> (Self, usize) {
        let read = plaintexts.iter().filter_map(|number| read(form, number));
        let mut entries: Vec<_> = read.collect();
        let unreadable = plaintexts.len() - entries.len();
        entries.sort_unstable();
        let mut columns: Vec<_> = form.questions().into_iter().map(Column::new).collect();
        for (first_field, cells) in entries {
            for (column, cell) in columns[first_field..].iter_mut().zip(cells) {
                column.cells.push(cell);
            }
        }
        (Self { columns }, unreadable)
    }
}

/// The index of a plaintext's first field, and its cells.
fn read(form: &Form, plaintext: &Integer) -> Option<(usize, Vec<Cell>)> {
    let len = plaintext.bits_vartime().div_ceil(8) as usize;
    let bytes = plaintext.to_be_bytes(len).ok()?;
    let (&tag, mut rest) = bytes.split_last()?;
    let (first, fields) = match (form.linked, tag) {
        (true, ROW) => (0, form.fields.as_slice()),
        (false, 1..) => (tag - 1, form.fields.get(tag as usize - 1..tag as usize)?),
        _ => return None,
    };
    let mut cells = Vec::with_capacity(fields.len());
    for field in fields.iter().rev() {
        let own;
        (rest, own) = rest.split_at(rest.len().saturating_sub(field.bytes));
        cells.push(read_cell(field, own)?);
    }
    cells.reverse();
    rest.is_empty().then_some((first.into(), cells))
}

fn append(field: &Field, cell: &Cell, bytes: &mut Vec<u8>) -> Result<()> {
    let end = bytes.len() + field.bytes;
    match (cell, field.question.kind) {
        (Cell::Empty, _) => bytes.resize(end, 0),
        (Cell::Text(text), Kind::Text) => {
            let (len, room) = (text.0.len(), field.bytes);
            ensure!(
                len <= room,
                "the text is too long by {} of its {len} bytes; there is room for {room}",
                len - room
            );
            bytes.resize(end - len, 0);
            bytes.extend_from_slice(text.0.as_bytes());
        }
        (Cell::Number(number), Kind::Decimals(decimals)) => {
            if let Some(range) = &field.question.range {
                ensure!(range.contains(number), "outside the field's range, {range}");
            }
            let scaled = number.with_decimals(decimals).map_err(|_| {
                anyhow!("more decimals than the field's {decimals}, and nothing is rounded")
            })?;
            let mantissa = scaled.mantissa();
            let code = &(&mantissa.abs() << 1) + &u8::from(!mantissa.is_negative()).into();
            let code = code.to_be_bytes(field.bytes).map_err(|_| {
                let digits = field.whole_digits(decimals);
                anyhow!("too large: there is room for {digits} digits before the point")
            })?;
            bytes.extend_from_slice(&code);
        }
        _ => bail!("the cell is of another kind than its field"),
    }
    Ok(())
}

fn read_cell(field: &Field, bytes: &[u8]) -> Option<Cell> {
    let Some(start) = bytes.iter().position(|&byte| byte != 0) else {
        return Some(Cell::Empty);
    };
    let Kind::Decimals(decimals) = field.question.kind else {
        return Cell::text(&bytes[start..]);
    };
    let code = Integer::from_be_bytes(&bytes[start..]);
    let (size, _) = code.div_rem_euclid(&2_u8.into()).ok()?;
    let mantissa = if bytes.last()? % 2 == 1 { size } else { -size };
    let number = Decimal::new(mantissa, decimals);
    let is_in_range = (field.question.range.as_ref()).is_none_or(|range| range.contains(&number));
    is_in_range.then_some(Cell::Number(number))
}
