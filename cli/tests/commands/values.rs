//! Value files as people save them.

use clap::Parser;
use paillier_cli::ValueArgs;
use paillier_cli::remedies::{explain, for_values};
use paillier_files::input::Input;
use paillier_tables::values::{Scale, ValueFile};

use crate::support::{Desk, resaved};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    values: ValueArgs,
}

pub(crate) fn parse(file: impl AsRef<[u8]>, flags: &str) -> Result<ValueFile, String> {
    let flags = Flags::parse_from(["test"].into_iter().chain(flags.split_whitespace()));
    let file = ValueFile::open(
        Input::from_bytes("file", file.as_ref()),
        flags.values.into(),
        2000,
    );
    file.map_err(|error| explain(&error))
}

pub(crate) fn notes(file: impl AsRef<[u8]>, flags: &str) -> String {
    let notes = parse(file, flags).unwrap().notes;
    notes.iter().map(for_values).collect::<Vec<_>>().join("\n")
}

/// The values, separated by spaces.
pub(crate) fn read(file: impl AsRef<[u8]>, flags: &str) -> Result<String, String> {
    let mut values = Vec::new();
    let read = parse(file, flags)?.for_each(|value| {
        values.push(value.number.to_string());
        Ok(())
    });
    read.map_err(|error| explain(&error))?;
    Ok(values.join(" "))
}

#[track_caller]
pub(crate) fn assert_reads(file: &str, flags: &str, values: &str) {
    assert_eq!(read(file, flags).as_deref(), Ok(values), "{file:?} {flags}");
}

#[track_caller]
pub(crate) fn assert_refused(file: &str, flags: &str, words: &[&str]) {
    let error = read(file, flags).expect_err(file);
    assert!(
        words.iter().all(|word| error.contains(word)),
        "{file:?} {flags}: {error}"
    );
}

#[test]
fn spellings_of_one_number() {
    for spelling in [
        "-1234567.5",
        "-1234567,5",
        "-1,234,567.50",
        "-1.234.567,50",
        "-1 234 567,5",
        "-1\u{a0}234\u{a0}567,5",
        "-1\u{202f}234\u{202f}567.5",
        "-1'234'567.5",
        "-12,34,567.5",
        "-1_234_567.5",
        "\u{2212}1234567.5",
        "(1,234,567.5)",
        "1234567.5-",
        "-$1,234,567.5",
        "$ (1,234,567.50)",
        "-1.234.567,50 €",
        "-1.2345675E+06",
        "-1,2345675e6",
        "-12345675E-01",
        "  -001234567.500\t",
        "\"-1,234,567.5\"",
        "=\"-1234567.5\"",
        "'-1234567.5",
        "－１２３４５６７．５",
    ] {
        assert_reads(&format!("{spelling}\n7\n"), "", "-1234567.5 7");
    }
    assert_reads(
        "+5\n.5\n5.\n-0\n0.00\n0e-9\n100\n1.2E+05\n",
        "",
        "5 0.5 5 0 0 0 100 120000",
    );
}

#[test]
fn what_is_not_quite_a_number_is_refused_wherever_it_stands() {
    for cell in [
        "47.1.1",
        "4 71",
        "47-11",
        "--4711",
        "-(4711)",
        "4711x",
        "l4711",
        "4711e",
        "4711e1.5",
        "4711%",
        "2024-01-31",
        "47:11",
        "4711 kg",
        "USD 4711",
        "NaN",
        "-inf",
        "N/A",
        "#DIV/0!",
        "null",
        "-",
        "about 47.11",
        "4711 million",
        "47²",
        "\"47\"11",
    ] {
        for (file, line) in [
            (format!("{cell}\n1\n2\n"), 1),
            (format!("1\n2\n{cell}\n"), 3),
        ] {
            let error = read(&file, "").expect_err(&file);
            assert!(
                error.starts_with(&format!("file: line {line}: ")),
                "{cell}: {error}"
            );
            assert!(!error.contains("47"), "{error}");
        }
    }
}

#[test]
fn forms_of_one_table() {
    for file in [
        "name,revenue\nAcme,1234.5\nBolt,-7\n",
        "name;revenue\nAcme, Inc.;1.234,5\nBolt;-7\n",
        "name\trevenue\nAcme; Inc.\t1,234.5\nBolt\t-7\n",
        "name|revenue\nAcme|1234,5\nBolt|-7\n",
        "sep=;\nname;revenue\nAcme;1234,5\nBolt;-7\n",
        "\"name\",\"revenue\"\n\"Acme \"\"A\"\",\nInc.\",\"1,234.5\"\n\"Bolt\",\"-7\"\n",
        " name , REVENUE \nAcme, \"1234,5\" \n5\" Bolt, -7\n",
        "Sales, by company\n\nname;Revenue\nAcme;1234,5\n;\n\nBolt;-7\n;\n",
        "Revenue,\n,\nname,revenue\nAcme,1234.5\nBolt,-7\n",
        "Sales,2024\nname,city,revenue\nAcme,Ulm,1234.5\nBolt,Gent,-7\n",
        ",name,revenue,\n,Acme,1234.5,\n,Bolt,-7,\n",
        "name,revenue\nAcme,1234.5,\nBolt,-7,\n",
        "name,revenue,remark\nAcme,1234.5,a;b|c\nBolt,-7\n",
        "revenue\n1234,5\n-7\n",
        "Table 1\nrevenue\n1234.5\n-7\n",
        "Sales 2024\n\nrevenue\n1,234.5\n-7\n",
    ] {
        for bytes in resaved(file)
            .into_iter()
            .filter(|_| !file.starts_with("sep"))
        {
            assert_eq!(
                read(bytes, "--column revenue").as_deref(),
                Ok("1234.5 -7"),
                "{file:?}"
            );
        }
        assert_reads(file, "--column revenue", "1234.5 -7");
        assert_reads(file, "", "1234.5 -7");
    }
}

#[test]
fn headings_are_found_in_any_code_page() {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
    for (page, heading, asked) in [
        (WINDOWS_1252, "Erlös", "ERLÖS"),
        (WINDOWS_1252, "Erlös", "erlo\u{308}s"),
        (WINDOWS_1250, "Sprzedaż", "sprzedaż"),
        (WINDOWS_1251, "Выручка", "выручка"),
        (SHIFT_JIS, "売上", "売上"),
    ] {
        let file = format!("id;{heading}\r\n1;2,5\r\n");
        let values = read(page.encode(&file).0, &format!("--column {asked}"));
        assert_eq!(values.as_deref(), Ok("2.5"), "{heading}");
    }
    assert_eq!(read(b"1\xA0234,5 \x80\n", "").as_deref(), Ok("1234.5"));
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    // The file, the line at fault, the flag, and the values with that flag.
    for (file, line, flag, values) in [
        ("1,234\n", 1, "--decimal-mark point", "1234"),
        ("7\n1,234\n", 2, "--decimal-mark comma", "7 1.234"),
        (
            "1.234\n12.500\n830\n",
            1,
            "--decimal-mark comma",
            "1234 12500 830",
        ),
        (
            "42000\n45.000\n38000.50\n",
            2,
            "--decimal-mark point",
            "42000 45 38000.5",
        ),
        (
            "42000\n45.000\n\"55,000\"\n31000.000\n",
            2,
            "--decimal-mark point",
            "42000 45 55000 31000",
        ),
        ("a;b\nx;1.234\n", 2, "--decimal-mark comma", "1234"),
        ("id,cost\n1,50\n2,75\n", 2, "--column cost", "50 75"),
        ("1.5,2.5\n3.5,4.5\n", 1, "--column 2", "2.5 4.5"),
        ("a,a\n1,2\n", 2, "--column 2", "2"),
        ("a,b\nx,1\ny,\nz,3\n", 3, "--skip-empty", "1 3"),
        ("a,b\nx,\ny,2\n", 2, "--skip-empty", "2"),
        ("a\n1\n\"\"\n3\n", 3, "--skip-empty", "1 3"),
        ("a,b\nx,1\ny,2\nTotal,3\n", 4, "--ignore-lines 4", "1 2"),
        ("a,b\nShell,1\nTotal,3\n", 3, "--keep-totals", "1 3"),
        ("1\n2\nSource: us\n", 3, "--ignore-lines 3", "1 2"),
        ("firm,2024\nx,1.5\n", 1, "--column 2024", "1.5"),
        ("x,2024\ny,1.5\n", 1, "--no-header", "2024 1.5"),
        (
            "1,10\n2,20\n3,30\n4,45\n",
            1,
            "--delimiter comma --column 2",
            "10 20 30 45",
        ),
        (
            "1,10\n2,20\n3,30\n4,45\n",
            1,
            "--delimiter none",
            "1.1 2.2 3.3 4.45",
        ),
        ("100 200 300\n", 1, "--delimiter none", "100200300"),
        ("100,200,300\n", 1, "--delimiter none", "100200300"),
        (
            "1  2.5\n3  4.5\n",
            1,
            "--delimiter space --column 2",
            "2.5 4.5",
        ),
    ] {
        let name = flag.split(' ').next().unwrap();
        assert_refused(file, "", &[&format!("line {line}:"), name]);
        assert_reads(file, flag, values);
    }
    assert_refused("7,50\n3,25\n", "--column 1", &["--delimiter"]);
    assert_reads("cost\n1,5\n2,5\n3,5\n4,5\n", "", "1.5 2.5 3.5 4.5");
    let two_ways = "name,cost,tags\nx,2.5,a;1\ny,3.5,b;2\n";
    assert_refused(two_ways, "", &["--delimiter"]);
    assert_reads(two_ways, "--column cost", "2.5 3.5");
}

#[test]
fn any_value_of_the_file_can_settle_the_decimal_mark() {
    assert_reads("1,234\n0.5\n", "", "1234 0.5");
    assert_reads("1,234\n0,125\n7\n", "", "1.234 0.125 7");
    assert_reads("1.234\n1.234.567\n", "", "1234 1234567");
    assert_reads("1.234\n2.5\n", "", "1.234 2.5");
    assert_reads("1.250\n0.500\n", "", "1.25 0.5");
    assert_reads("[1.250, 7]", "", "1.25 7");
    let late = read("1.234\n".repeat(1500) + "2,5\n", "").unwrap();
    assert_eq!(late, "1234 ".repeat(1500) + "2.5");
    assert_refused("1.5\n7\n2,5\n", "", &["line 1", "line 3"]);
    assert_refused(
        "7\n1.5\n",
        "--decimal-mark comma",
        &["line 2", "--decimal-mark"],
    );
}

#[test]
fn a_damaged_table_is_refused() {
    let column = "--column b";
    assert_refused("a,b\nx,1\ny,1,234.5\nz,3\n", column, &["line 3", "3 cells"]);
    assert_refused("a,b\nx,1,5\ny,2,5\n", column, &["line 2", "3 cells"]);
    assert_refused(
        "a,b,c\nx,1,\ny,1,234,\nz,3,\n",
        column,
        &["line 3", "4 cells"],
    );
    assert_refused("a,b\n\"x,1\ny,2\n\"z\",3\n", column, &["line 2", "quote"]);
    assert_refused("b,a\n1,\"x\n2,y\n", column, &["line 2", "never closed"]);
    assert_refused("a,b\nx,$1\ny,2 €\n", column, &["line 3", "currency"]);
    assert_refused(
        "a,b,B\n1,2,3\n",
        "--column c",
        &["\"c\"", "\"a\", \"b\", \"B\""],
    );
    assert_refused("b,b\n1,2\n", column, &["2 columns", "position"]);
    assert_refused("x;12,5\ny;l2,5\n", "", &["line 2"]);
    for flags in ["", column] {
        assert_refused("a,b\nx,unknown\ny,2\n", flags, &["line 2", "not a number"]);
        for file in ["", "\n\n", "a,b\n"] {
            assert_refused(file, flags, &["no values"]);
        }
    }
    assert_refused("PK\x03\x04", "", &["save it as CSV"]);
}

#[test]
fn one_error_names_all_bad_lines() {
    let hours = "hours\n10\nabout 5\n12\n3-4\n20+\n8\n";
    assert_refused(hours, "", &["line 3:", "line 5:", "--ignore-lines 3,5-6"]);
    assert_refused(hours, "--ignore-lines 5", &["--ignore-lines 3,5-6"]);
    assert_reads(hours, "--ignore-lines 3,5-6", "10 12 8");
    let mixed = "a,b\nx,1\ny,\nz\nu,2,3\nv,4\nTotal,9\n";
    assert_refused(
        mixed,
        "--column b",
        &["--ignore-lines 3-5,7", "--skip-empty", "--keep-totals"],
    );
    let endless = "1\n".to_owned() + &"x\n".repeat(5000);
    assert_refused(&endless, "", &["--ignore-lines 2-201"]);
}

#[test]
fn lines_are_counted_as_an_editor_counts_them() {
    for end in ["\n", "\r\n", "\r"] {
        let mut list = parse("a,b\n\n\"x\ny\",1\nz,2\n".replace('\n', end), "").unwrap();
        let mut lines = Vec::new();
        list.for_each(|value| {
            lines.push(value.place.line);
            Ok(())
        })
        .unwrap();
        assert_eq!(lines, [3, 5]);
    }
}

#[test]
fn whatever_is_assumed_is_noted() {
    assert!(notes("twelve\n13\n", "").contains("line 1 is taken as a heading"));
    assert!(notes("a,b\nx,1\n", "").contains("column \"b\""));
    assert!(notes("12,5\n7,25\n", "").contains("--delimiter comma"));
    assert!(notes("Sales 2024 (in 1000 EUR)\n13\n", "").contains("heading"));
    assert_eq!(notes("1.25\n7\n", ""), "");
    assert_eq!(notes("a,b\nx,1\n", "--column b"), "");

    let run = Desk::new().run("encrypt key", "twelve\n13\n");
    assert_eq!(
        run.stderr,
        "note: standard input: line 1 is taken as a heading\n"
    );
}

#[test]
fn the_number_of_values_is_limited() {
    assert_eq!(parse("1\n".repeat(2000), "").unwrap().count, 2000);
    assert_refused(
        &"1\n".repeat(2001),
        "",
        &["line 2001", "limit of 2000 values"],
    );
}

#[test]
fn mantissas_share_a_scale_and_a_width() {
    let mut list = parse("1.50\n-25.5\n", "").unwrap();
    assert_eq!(list.scale.decimals, 1);
    let mantissas = list.mantissas(list.scale, 8).unwrap();
    assert_eq!(mantissas, [15.into(), (-255).into()]);
    assert!(mantissas.iter().all(|mantissa| mantissa.width() == 8));
    let error = format!(
        "{:#}",
        list.mantissas(
            Scale {
                decimals: 2,
                ..list.scale
            },
            8
        )
        .unwrap_err()
    );
    assert!(
        error.starts_with("file: line 2: the value is too large"),
        "{error}"
    );
}
