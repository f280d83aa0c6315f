//! Tables that invite a wrong guess, and cells with units or without a value.

use crate::support::Desk;
use crate::values::{assert_reads, assert_refused, notes};

#[test]
fn row_numbers_and_years_are_not_taken_for_the_percentages_beside_them() {
    let desk = Desk::new();
    for (file, column) in [
        ("1,12.4%\n2,8.1%\n3,7%\n", "2"),
        (
            "company,year,margin\na,2023,12.4%\nb,2024,8.1%\nc,2025,7%\n",
            "margin",
        ),
    ] {
        desk.run("encrypt key", file).fails(&["--column"]);
        let (values, _) = desk.read_values(file, &format!("--column {column}"));
        assert_eq!(values, "0.124 0.081 0.07");
    }
    for file in ["1,12%\n2,8%\n3,7%\n", "2024,12%\n", "2023,12\n2024,15\n"] {
        assert_refused(file, "", &["--delimiter comma --column"]);
    }
}

#[test]
fn a_column_that_only_looks_like_numbers_counts_too() {
    for cell in [
        "12 kg",
        "1.2M",
        "~5",
        "<0.1",
        "5 million",
        "about 12.5",
        "12.4 per cent",
        "12‰",
        "80 m2",
        "USD 12",
        "#DIV/0!",
        "inf",
        "NA",
        "-",
        "١٢",
    ] {
        let file = format!("year;x\n2024;{cell}\n2025;{cell}\n");
        assert_refused(&file, "", &["several columns", "\"year\", \"x\""]);
    }
    for cell in [
        "2025-12-31",
        "31.12.2025",
        "1/2/25",
        "14:30",
        "Q1",
        "Site 4",
        "A17",
        "#12",
        "12 Long Road",
        "NA",
    ] {
        assert_reads(&format!("what;x\n{cell};5\n{cell};7\n"), "", "5 7");
    }
    assert_reads("3M,5\nAcme,7\nBolt,9\n", "", "5 7 9");
    let late = "a,b\n".to_owned() + &"5,\n".repeat(1200) + "5,7\n";
    assert_refused(&late, "", &["line 1202", "--column"]);
}

#[test]
fn the_heading_that_pandas_writes_is_no_value() {
    let (values, notes) = Desk::new().read_values(",0\n0,5\n1,7\n", "--column 2");
    assert_eq!(values, "5 7");
    assert!(notes.contains("line 1 is taken as a heading"));

    assert_reads(",0\n0,5\n1,7\n", "--column 0", "5 7");
    assert_reads(",0\n0,5\n1,7\n", "--column 2 --no-header", "0 5 7");
    assert_reads(";0\na;5,5\nb;7\n", "", "5.5 7");
    assert_reads(",0,1\n0,5,6\n1,7,8\n", "--column 3", "6 8");
    assert_refused(",0\n0,5\n1,7\n", "", &["--column"]);
    assert_refused(
        ",0,1\n0,5,6\n1,7,8\n",
        "--column 1",
        &["either", "--ignore-lines 1"],
    );
    for first in ["0,1", "id,0", ",3"] {
        let file = format!("{first}\n4,5\n6,7\n");
        let flags = "--delimiter comma --column 2";
        assert_refused(&file, flags, &["line 1", "--no-header", "--ignore-lines 1"]);
        assert_reads(&file, &format!("{flags} --ignore-lines 1"), "5 7");
    }
    assert_reads("0;1\n1;5\n2;7\n", "--column 2", "1 5 7");
}

#[test]
fn a_total_without_a_label_is_treated_like_one_with() {
    let file = "name,x\na,6\nb,7\n,13\n";
    (Desk::new().run("encrypt key", file)).fails(&["line 4", "--ignore-lines 4", "--keep-totals"]);
    assert_reads(file, "--ignore-lines 4", "6 7");
    assert_reads(file, "--keep-totals", "6 7 13");

    for (rows, line) in [
        ("a;33.3\nb;33.3\nc;33.3\n;100.0\n", 5),
        ("a;1\nb;2\nc;2\nAverage;1.67\n", 5),
        ("a;6\nb;7\n;13\n\nc;1\n", 4),
        ("a;1\n\nb;6\nc;7\n;13\n", 6),
        ("a;6\nb;7\nAll;13\n", 4),
        ("a;6\nb;7\nTotal revenue;13\n", 4),
        ("a;6\nb;7\nИтого;13\n", 4),
        ("a;6\nb;7\nTotal;1\n", 4),
        ("a;6\nb;7\n;6.5\n", 4),
        ("a;6\nb;7\n;13\nc;1\n", 4),
    ] {
        let words = [&format!("line {line}:"), "--keep-totals"];
        assert_refused(&format!("name;x\n{rows}"), "", &words);
    }
    assert_refused("x;name\n6;a\n7;b\n13;\n", "", &["line 4", "--keep-totals"]);
    assert_reads("name,x\na,6\nb,7\nTotal SA,20\n", "", "6 7 20");
    assert_reads("group,x\na,1\n,2\n,3\n", "", "1 2 3");
    assert_reads("name,x\na,6\nb,7\n,2\n", "", "6 7 2");
    assert_refused("1\n2\n4\n7\n", "", &["line 4", "--keep-totals"]);
}

#[test]
fn a_column_that_is_chosen_is_named() {
    assert!(notes("a,5\nb,7\n", "").contains("column 2"));
    assert!(notes("company,0\na,5\n", "--column 2").contains("no line is taken as a heading"));
    assert_eq!(notes("a,5\nb,7\n", "--column 2 --no-header"), "");
}

#[test]
fn percentages_are_hundredths_and_stand_alone() {
    let desk = Desk::new();
    let (values, notes) = desk.read_values("12.4%\n", "");
    assert!(values == "0.124" && notes.contains("hundredths"), "{notes}");
    assert_reads(
        "12,4\u{a0}%\n(5%)\n%300\n0%\n-1E1%\n",
        "",
        "0.124 -0.05 3 0 -0.1",
    );
    for other in ["7", "$7", "7 EUR"] {
        assert_refused(
            &format!("5%\n{other}\n"),
            "",
            &["line 1", "line 2", "percentage"],
        );
    }
    assert_refused("$5%\n", "", &["not a number"]);
}

#[test]
fn the_accounting_dash_is_zero() {
    assert_eq!(Desk::new().read_values("$5\n$-\n", "").0, "5 0");
    assert_reads(
        "\" $1,234.50 \"\n\" $-   \"\n$ \u{2013}\n",
        "",
        "1234.5 0 0",
    );
    assert_reads("x;y\na; 1,50 € \nb; -   € \n", "", "1.5 0");
    assert_refused(
        "5\n-\n",
        "--skip-empty",
        &["line 2", "zero or a missing value"],
    );
    assert_refused("5%\n-%\n", "", &["line 2"]);
}

#[test]
fn missing_values_are_skipped_and_counted() {
    let file = "name,x\na,NA\nb,1\nc,N/A\nd,null\ne,\nf,#N/A\ng,2\n";
    let (values, notes) = Desk::new().read_values(file, "--skip-empty");
    assert_eq!(values, "1 2");
    assert!(notes.contains("5 empty or missing values are skipped, the first on line 2"));
    assert_refused(file, "", &["line 2", "--skip-empty"]);
    for failed in ["#DIV/0!", "inf", "five"] {
        assert_refused(&format!("1\n{failed}\n"), "--skip-empty", &["line 2"]);
    }
}

#[test]
fn a_currency_code_is_read_like_a_symbol() {
    assert_eq!(
        Desk::new().read_values("USD 12.50\n-3 USD\n", "").0,
        "12.5 -3"
    );
    for file in [
        "CHF 1'234.5\nCHF-7",
        "1 234,5 zł\n-7 zł",
        "R$ 1.234,50\n-R$ 7,00",
        "kr. 1.234,5\n(7 kr.)",
    ] {
        assert_reads(file, "", "1234.5 -7");
    }
    assert_refused("5 USD\n6 EUR\n", "", &["line 2", "another currency"]);
    assert_refused("1000 EUR\n5\n6\n", "", &["line 1", "beside every number"]);
    assert_refused("1.250 EUR\n", "", &["--decimal-mark"]);
    assert_refused("5 MIO\n6 MIO\n", "", &["line 1", "not a number"]);
}

#[test]
fn markdown_and_footers_are_not_called_empty_cells() {
    let desk = Desk::new();
    assert_eq!(
        desk.read_values("```csv\nname,x\na,5\nb,7\n```\n", "").0,
        "5 7"
    );
    assert_reads("```\n5\n7\n```\n", "", "5 7");
    assert_reads("| name | x |\n|:--|--:|\n| a | 5 |\n| b | 7 |\n", "", "5 7");
    assert_refused(
        "name,x\na,5\nb,7\nSource: us\n",
        "",
        &["ends before column 2", "--ignore-lines 4"],
    );
}
