//! Results as a spreadsheet opens them.

use calamine::{Data, Reader, Xlsx, open_workbook};
use paillier_engine::Decimal;
use paillier_files::form::Question;
use paillier_tables::table::{Cell, Column, Table};

use crate::support::Desk;

const SHUFFLE: &str = "shuffle - --bits 1024 --allow-insecure";

fn text(text: &str) -> Cell {
    Cell::text(text.as_bytes()).unwrap()
}

fn table<const N: usize>(columns: [(&str, Cell); N]) -> Table {
    let columns = columns.map(|(name, cell)| Column {
        question: format!("{name}:text").parse::<Question>().unwrap(),
        cells: vec![cell],
    });
    Table {
        columns: columns.into(),
    }
}

fn last_row(table: Table) -> String {
    let mut csv = Vec::new();
    table.write_csv(&mut csv).unwrap();
    let csv = String::from_utf8(csv).unwrap();
    csv.split_once('\n').unwrap().1.trim_end().to_owned()
}

fn sheets(desk: &Desk, name: &str) -> Vec<(String, Vec<Data>)> {
    let mut book: Xlsx<_> = open_workbook(desk.path(name)).unwrap();
    let sheets = book.worksheets().into_iter();
    sheets
        .map(|(name, cells)| (name, cells.rows().flatten().cloned().collect()))
        .collect()
}

fn string(text: &str) -> Data {
    Data::String(text.to_owned())
}

#[test]
fn text_stays_text_wherever_the_csv_is_split() {
    for (sent, printed) in [
        ("ok;=1+1;x", "\"ok;'=1+1;x\""),
        ("ok\t@A1", "\"ok\t'@A1\""),
        ("ok\n=1+1", "\"ok\n'=1+1\""),
        ("ok; \"=A\"", "\"ok;' \"\"=A\"\"\""),
        ("ok;true;x", "\"ok;'true;x\""),
        ("ok; fine", "\"ok; fine\""),
        ("Q1", "Q1"),
        ("kpi_2", "kpi_2"),
        ("true enough", "true enough"),
        ("we were 5 in the room", "we were 5 in the room"),
    ] {
        assert_eq!(last_row(table([("a", text(sent))])), printed);
    }
    for sent in [
        "TRUE",
        "Wahr",
        "ложь",
        "Mar 5",
        "3 PM",
        "5 de marzo de 2026",
        "#N/A",
        "42",
    ] {
        assert_eq!(last_row(table([("a", text(sent))])), format!("\"'{sent}\""));
    }
    let negative = Cell::Number("-2".parse().unwrap());
    let row = table([("a", negative), ("b", text("5+aa+bb+cc+dd"))]);
    assert_eq!(last_row(row), "-2,\"5+aa+bb+cc+dd\"");
}

#[test]
fn a_result_with_accents_begins_with_a_byte_order_mark() {
    let desk = Desk::new();
    let run = |flags| desk.pipe("é,b\n1,x\n2,y\n", &[&format!("{SHUFFLE} {flags}")]);
    assert_eq!(run("--field é:0"), "\u{feff}é\n1\n2\n");
    assert!(run("--field é:0 --summary").starts_with("\u{feff}field,"));
    assert_eq!(run("--field b:text"), "b\nx\ny\n");
}

#[test]
fn a_sessions_numbers_are_sorted() {
    let desk = Desk::new();
    let plain = desk.pipe("3\n-1.5\n2", &["encrypt key"]);
    let with = |members| plain.replace("\"count\"", &format!("{members},\"count\""));
    let session = with(r#""session":"ab""#);
    for result in [&session, &with(r#""session":"ab","value_bits":99"#)] {
        assert_eq!(desk.pipe(result, &["decrypt key"]), "-1.5\n2\n3\n");
    }
    assert_eq!(desk.pipe(&plain, &["decrypt key"]), "3\n-1.5\n2\n");
    desk.run("decrypt key", plain + &session).fails(&["sorted"]);
}

#[test]
fn a_workbook_has_exact_texts_and_a_sheet_for_each_unlinked_field() {
    let desk = Desk::new();
    let texts = [
        "007",
        "=1+1",
        "TRUE",
        "_x0041_x0042\u{1}_x",
        "a;\u{1b}\n\t<é> ",
    ];
    let rows = texts.map(|text| format!("38.5,\"{text}\"\n")).concat();
    let file = format!("hours,comment\n{rows},\n");
    let shuffle = format!("{SHUFFLE} --field hours:1 --field comment:text");
    for flags in ["-o a.xlsx", "-o again.XLSX", "--linked -o linked.xlsx"] {
        assert_eq!(desk.pipe(&file, &[&format!("{shuffle} {flags}")]), "");
    }
    let (hours, texts) = (Data::Float(38.5), texts.map(string));
    let sheet = |name: &str, cells: &[Data]| (name.to_owned(), [&[string(name)], cells].concat());
    assert_eq!(
        sheets(&desk, "a.xlsx"),
        [
            sheet("hours", &vec![hours.clone(); 5]),
            sheet("comment", &texts)
        ]
    );
    let rows = texts.into_iter().flat_map(|text| [hours.clone(), text]);
    let cells = ["hours", "comment"].map(string).into_iter().chain(rows);
    assert_eq!(
        sheets(&desk, "linked.xlsx"),
        [("result".to_owned(), cells.collect())]
    );
    // `join` knows its earlier result by the bytes.
    let bytes = |name| std::fs::read(desk.path(name)).unwrap();
    assert!(bytes("a.xlsx") == bytes("again.XLSX"));
    desk.run(&format!("{shuffle} -o a.xlsx"), &file)
        .fails(&["already exists"]);
}

#[test]
fn a_workbook_has_a_number_as_text_if_a_float_would_change_it() {
    let desk = Desk::new();
    let floats = [
        "0",
        "-0.1",
        "123456789012345",
        "0.000123456789012345",
        "1e22",
    ];
    let long = format!("1{:0400}", 0);
    let texts = ["1234567890123456", "-0.1000000000000001", &long];
    let values = [floats.join("\n"), texts.join("\n")].join("\n");
    desk.pipe(&values, &["encrypt key", "decrypt key -o a.xlsx"]);
    let floats = floats.map(|float| Data::Float(float.parse().unwrap()));
    let cells = [&[string("value")][..], &floats, &texts.map(string)].concat();
    assert_eq!(sheets(&desk, "a.xlsx")[0].1, cells);

    desk.pipe("1\n2", &["encrypt key", "decrypt key --summary -o b.xlsx"]);
    assert_eq!(sheets(&desk, "b.xlsx")[0].1[15], Data::Float(1.5));
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        assert_eq!(
            desk.path("a.xlsx").metadata().unwrap().mode() & 0o777,
            0o600
        );
    }
}

#[test]
fn any_field_gets_a_sheet_and_too_many_rows_are_refused() {
    let (desk, long) = (Desk::new(), "😀".repeat(20));
    let (first, second) = (format!("{long}a"), format!("{long}b"));
    let fields = ["'a/b?'", "A b", "History", "[*]", &first, &second];
    let book = table(fields.map(|name| (name, text("x")))).to_workbook(true);
    desk.write("a.xlsx", book.unwrap());
    let (names, cells): (Vec<_>, Vec<_>) = sheets(&desk, "a.xlsx").into_iter().unzip();
    let (cut, again) = (&long[..48], format!("{} (2)", &long[..48]));
    assert_eq!(
        names,
        ["a b", "A b (2)", "History (2)", " (2)", cut, &again]
    );
    assert_eq!(cells, fields.map(|name| vec![string(name), string("x")]));

    let table = Table::of_numbers(vec![Decimal::new(1.into(), 0); 1 << 20]);
    let error = table.to_workbook(false).unwrap_err();
    assert!(error.to_string().contains("1048575 rows"), "{error}");
}
