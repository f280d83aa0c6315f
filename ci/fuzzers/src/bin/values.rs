//! Lists and tables, read with no flags and with flags taken from the input's last two bytes; and
//! the engine's decimal text.
#![cfg_attr(fuzzing, no_main)]

use paillier_engine::{Decimal, Integer};
use paillier_tables::values::{DecimalMark, Delimiter, ValueOptions};

paillier_fuzz::target!(check);

const MAX_VALUES: usize = 200;

fn check(input: &[u8]) {
    check_file(input, &ValueOptions::default());
    if let Some((file, &flags)) = input.split_last_chunk() {
        check_file(file, &args(flags));
    }
    let Ok(text) = str::from_utf8(input) else {
        return;
    };
    check_against_json(text);
    if let Ok(integer) = text.parse::<Integer>() {
        assert_eq!(integer.to_string().parse(), Ok(integer));
    }
    // A number at the limit can print with one digit more, the zero before its point.
    if let Ok(decimal) = text.parse::<Decimal>()
        && decimal.decimals() < Decimal::MAX_DIGITS
    {
        assert_eq!(decimal.to_string().parse(), Ok(decimal));
    }
}

/// Whatever serde_json takes for a list of integers is read as just those, or refused.
fn check_against_json(text: &str) {
    let expected = serde_json::from_str::<Vec<i64>>(text);
    let found = paillier_fuzz::read_values(text.as_bytes(), &ValueOptions::default(), MAX_VALUES);
    if let (Ok(expected), Some((_, found))) = (expected, found) {
        let found = found.iter().map(|value| value.number.to_string());
        assert!(found.eq(expected.iter().map(i64::to_string)));
    }
}

fn check_file(file: &[u8], args: &ValueOptions) {
    let Some((mut list, values)) = paillier_fuzz::read_values(file, args, MAX_VALUES) else {
        return;
    };
    assert!((1..=MAX_VALUES).contains(&values.len()));
    assert!(values.is_sorted_by(|a, b| a.place < b.place));
    let decimals = list.scale.decimals;
    let mantissas = list.mantissas(list.scale, 1790).unwrap_or_default();
    for (mantissa, value) in mantissas.into_iter().zip(&values) {
        assert_eq!(Decimal::new(mantissa, decimals), value.number);
    }
}

fn args([choices, switches]: [u8; 2]) -> ValueOptions {
    use Delimiter::{Comma, Pipe, Semicolon, Space, Tab};
    let delimiters = [Comma, Semicolon, Tab, Pipe, Space, Delimiter::None];
    let marks = [DecimalMark::Point, DecimalMark::Comma];
    let columns = ["1", "2", "3", "0", "revenue", "é"];
    let field = |shift: u8, bits: u8| usize::from(choices >> shift) & ((1 << bits) - 1);
    let switch = |bit: u8| switches >> bit & 1 == 1;
    ValueOptions {
        sheet: None,
        columns: Vec::from_iter(columns.get(field(0, 3)).map(|&name| name.to_owned())),
        delimiter: delimiters.get(field(3, 3)).copied(),
        decimal_mark: marks.get(field(6, 2)).copied(),
        no_header: switch(0),
        skip_empty: switch(1),
        keep_totals: switch(2),
        ignore_lines: switch(3).then_some(1..=2).into_iter().collect(),
    }
}
