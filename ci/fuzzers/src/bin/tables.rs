//! Several columns of a file, and the plaintexts that a stranger may have put into a result.
#![cfg_attr(fuzzing, no_main)]

use std::sync::LazyLock;

use paillier_engine::Integer;
use paillier_files::form::Form;
use paillier_files::input::Input;
use paillier_tables::table::{Table, lay_out, summary};
use paillier_tables::values::{Answers, ValueOptions};

paillier_fuzz::target!(check);

const MAX_ROWS: usize = 50;
const VALUE_BITS: u32 = 766;

static FORMS: LazyLock<[Form; 2]> = LazyLock::new(|| {
    let questions = ["hours:1", "rating:0", "comment:text"].map(|field| field.parse().unwrap());
    [false, true].map(|linked| lay_out(&questions, linked, VALUE_BITS).unwrap())
});

fn check(input: &[u8]) {
    let file = || Input::from_bytes("input", input);
    let parse = |columns: &[&str], fields| {
        let options = ValueOptions {
            columns: columns.iter().map(|&name| name.into()).collect(),
            ..ValueOptions::default()
        };
        Answers::open(file(), options, fields, MAX_ROWS)
    };
    let questions = FORMS[0].questions();
    if let Ok(answers) = parse(&[], &questions) {
        FORMS
            .iter()
            .for_each(|form| check_round_trip(&answers, form));
    }
    let columns = [["1", "2"], ["hours", "3"]];
    for answers in columns.iter().flat_map(|names| parse(names, &[])) {
        if let Ok(form) = lay_out(&answers.questions(), true, VALUE_BITS) {
            check_round_trip(&answers, &form);
        }
    }
    let plaintexts: Vec<_> = input
        .split(|&byte| byte == b'\n')
        .map(Integer::from_be_bytes)
        .collect();
    for form in &*FORMS {
        let (table, unreadable) = Table::decode(form, &plaintexts);
        let cells: usize = table.columns.iter().map(|column| column.cells.len()).sum();
        let cells_each = form.fields.len() / form.plaintexts_per_row();
        assert_eq!(cells, (plaintexts.len() - unreadable) * cells_each);
        check_printing(&table);
    }
}

fn check_round_trip(answers: &Answers, form: &Form) {
    let Ok(plaintexts) = answers.plaintexts(form) else {
        return;
    };
    assert!(plaintexts.iter().all(|x| x.bits_vartime() <= VALUE_BITS));
    let (table, unreadable) = Table::decode(form, &plaintexts);
    assert_eq!(unreadable, 0);
    for (sent, found) in answers.table.columns.iter().zip(&table.columns) {
        let [mut sent, mut found] = [sent.cells.clone(), found.cells.clone()];
        sent.sort();
        found.sort();
        assert!(sent == found);
    }
    check_printing(&table);
}

fn check_printing(table: &Table) {
    let mut printed = Vec::new();
    table.write_csv(&mut printed).unwrap();
    table.write_csv_by_field(&mut printed).unwrap();
    summary::of(table).unwrap().write_csv(&mut printed).unwrap();
    summary::write_places(&mut printed, table, table).unwrap();
    let printed = String::from_utf8(printed).unwrap();
    assert!(!printed.contains(|c: char| c.is_control() && !"\n\t".contains(c)));
}
