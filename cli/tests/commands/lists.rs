//! Lists as Python, NumPy, R and JSON print them.

use crate::support::{Desk, resaved};
use crate::values::{assert_reads, assert_refused, read};

#[test]
fn a_printed_list_is_encrypted_whole() {
    let (values, notes) = Desk::new().read_values("[10, 20, 30]\n", "");
    assert_eq!((&*values, &*notes), ("10 20 30", ""));
}

#[test]
fn forms_of_one_list() {
    for list in [
        "[10, -2.5, 300]",
        "[10,-2.5,300]",
        "[\n  10,\n  -2.5,\n  300\n]",
        "[10, -2.5,\n 300,]",
        "[\"10\", \"-2.5\", \"300\"]",
        "['10', '-2.5', '300']",
        "(10, -2.5, 300)",
        "{10, -2.5, 300}",
        "[np.int64(10), np.float64(-2.5), np.float32(300.0)]",
        "[Decimal('10'), Decimal('-2.50'), Decimal('3E+2')]",
        "[(10,), (-2.5,), (300,)]",
        "[ 10.   -2.5 300. ]",
        "[ 1.0e+01 -2.5e+00\n  3.0e+02]",
        "[[ 10. ]\n [ -2.5]\n [300. ]]",
        "array([ 10. ,  -2.5, 300. ])",
        "array([ 10. ,  -2.5,\n       300. ], dtype=float32)",
        "tensor([ 10.0000,  -2.5000, 300.0000])",
        "c(10L, -2.5, 300)",
        "[1]  10.0  -2.5 300.0",
        " [1]  10,0  -2,5\n [3] 300,0",
        "[1] \"10\"   \"-2.5\" \"300\" ",
        "```json\n[10, -2.5, 300]\n```",
    ] {
        for bytes in resaved(&format!("{list}\n")) {
            assert_eq!(read(bytes, "").as_deref(), Ok("10 -2.5 300"), "{list}");
        }
    }
    assert_reads("[1]\n", "", "1");
    assert_reads("(5,)", "", "5");
    assert_reads("[100 200 300]", "", "100 200 300");
    assert_reads("[100,200,300]", "", "100 200 300");
    assert_reads("Out:\n[1, 2]\n", "--ignore-lines 1", "1 2");
}

#[test]
fn a_list_may_be_longer_than_a_line_of_a_table() {
    let item = format!("{}7", "0".repeat(999));
    let list = format!("[{}]", vec![item; 1500].join(", "));
    assert_eq!(read(list, ""), Ok(vec!["7"; 1500].join(" ")));
}

#[test]
fn a_list_that_is_not_whole_or_not_plain_is_refused() {
    for (list, words) in [
        ("[4711, 2, 3", &["cut short"][..]),
        ("[4711, 2]\n[3, 4]", &["line 2", "one list"]),
        ("[4711, 2]\n3", &["line 2", "one list"]),
        ("[4711,, 3]", &["item 2", "left out"]),
        ("[1, 4711x, 3]", &["line 1, item 2", "not a number"]),
        ("[   0    1 ... 4711]", &["item 3", "shortened"]),
        ("array([0, 1, ..., 4711], shape=(4712,))", &["shortened"]),
        ("array([1, 2], 4711)", &["follows"]),
        ("[[4711, 2], [3, 4]]", &["list of lists", "--column"]),
        ("[[4711 2]\n [3 4]]", &["list of lists"]),
        ("[{\"x\": 4711}, {\"x\": 2}]", &["names and values"]),
        ("{'a': 4711, 'b': 2}", &["names and values"]),
        ("{1: 4711, 2: 3}", &["names and values"]),
        ("[4711,5, 2,5]", &["separated alike"]),
        ("[4711,5 2,5]", &["separated alike"]),
        ("[4711,5; 2,5]", &["item 2"]),
        ("[1,000]", &["part of a number"]),
        ("[1] 4711 2\n[4] 5", &["line 2", "does not continue"]),
        (
            "[1] 4711 2\n [ reached getOption(\"max.print\") ]",
            &["line 2"],
        ),
        ("[4711, inf]", &["item 2", "infinity"]),
        ("[]", &["no values"]),
        ("x = [4711, 20, 30]", &["several columns"]),
        ("my list: [4711, 20, 30] in all cases", &["several columns"]),
        ("4711, 20, 30", &["square brackets"]),
    ] {
        assert_refused(list, "", words);
        assert!(!read(list, "").unwrap_err().contains("4711"), "{list}");
    }
    assert_refused("[1, 2]", "--column 2", &["no columns"]);
}

#[test]
fn a_comment_above_a_list_is_named() {
    for file in [
        "// comment\n[1200.5, 830]\n",
        "# in EUR, net\n[\n  1200.5,\n  830\n]\n",
    ] {
        assert_refused(
            file,
            "",
            &["line 2: a list begins here", "--ignore-lines 1-1"],
        );
        assert_reads(file, "--ignore-lines 1-1", "1200.5 830");
    }
}

#[test]
fn missing_items_are_skipped_only_when_asked() {
    for list in [
        "[1, None, 3]",
        "[1,null,3]",
        "[ 1. nan  3.]",
        "[1]  1 NA  3",
        "[NaN, 1, 3]",
    ] {
        assert_refused(list, "", &["item", "--skip-empty"]);
        assert_reads(list, "--skip-empty", "1 3");
    }
}

#[test]
fn brackets_in_a_table_do_not_make_it_a_list() {
    assert_reads("(5)\n7\n", "", "-5 7");
    assert_reads("(1,234.5)\n7\n", "", "-1234.5 7");
    for heading in [
        "[EUR]",
        "(in 1,000 tons of steel)\n",
        "{title}",
        "[2024] Sales\n",
    ] {
        assert_reads(&format!("{heading}\n5\n7\n"), "", "5 7");
    }
    assert_reads("[1],5\n[2],7\n", "--column 2", "5 7");
    assert_reads("{1f07-9ab3};5\n{c2e4-77cd};7\n", "", "5 7");
}
