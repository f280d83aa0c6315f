//! One table in every encoding, short files that a detector gets wrong, and files that are no text.

use std::io::Write;

use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_874, WINDOWS_1250, WINDOWS_1251,
    WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1255, WINDOWS_1256, WINDOWS_1257,
};

use crate::answers;
use crate::support::{Desk, SAMPLE_FILE, SECRET_KEY, utf16};
use crate::values::{notes, read};

/// A code page, two headings and two answers. In Shift JIS, ポ ends in the byte of `|`.
const LANGUAGES: [(&Encoding, [&str; 4]); 13] = [
    (
        WINDOWS_1252,
        ["Erlös", "Erklärung", "Grüße aus Köln", "très bien"],
    ),
    (
        WINDOWS_1250,
        ["Sprzedaż", "Opinia", "może być", "dużo się dzieje w Łodzi"],
    ),
    (
        WINDOWS_1251,
        ["Выручка", "Отзыв", "Всё хорошо", "много работы"],
    ),
    (
        WINDOWS_1253,
        ["Έσοδα", "Σχόλιο", "πολύ καλά", "χρειάζεται βελτίωση"],
    ),
    (
        WINDOWS_1254,
        ["Satış", "Görüş", "değişiklik yok", "çalışma ortamı çok iyi"],
    ),
    (WINDOWS_1255, ["הכנסות", "הערה", "הכול בסדר", "טוב מאוד"]),
    (
        WINDOWS_1256,
        ["الإيرادات", "تعليق", "جيد جدا", "كل شيء بخير"],
    ),
    (
        WINDOWS_1257,
        [
            "Įplaukos",
            "Nuomonė",
            "ačiū už pagalbą",
            "reikėtų daugiau žmonių",
        ],
    ),
    (WINDOWS_874, ["รายได้", "ความเห็น", "งานเยอะ", "ดีมาก"]),
    (
        SHIFT_JIS,
        ["売上", "ポイント", "とても良いです", "サポートに満足"],
    ),
    (GBK, ["销售额", "意见", "工作环境很好", "我们需要更多时间"]),
    (BIG5, ["銷售額", "意見", "工作環境很好", "我們需要更多時間"]),
    (EUC_KR, ["매출", "의견", "시간이 부족합니다", "아주 좋아요"]),
];

fn saved_in(page: &'static Encoding, text: &str) -> Vec<u8> {
    let (bytes, _, is_lossy) = page.encode(text);
    assert!(!is_lossy, "{} cannot hold {text:?}", page.name());
    bytes.into()
}

#[test]
fn a_table_is_the_same_with_each_separator_line_end_and_encoding() {
    let dialects = [",", ";", "\t", "|"].map(|by| ["\n", "\r\n", "\r"].map(|end| (by, end)));
    for (page, [amount, remark, first, second]) in LANGUAGES {
        for (by, end) in dialects.concat() {
            let rows = [[remark, amount], [first, "-7"], [second, "1234.5"]];
            let table = rows.map(|row| row.join(by) + end).concat();
            let marked = format!("\u{feff}{table}");
            for file in [
                saved_in(page, &table),
                saved_in(UTF_8, &table),
                saved_in(UTF_8, &marked),
                utf16(&marked, u16::to_le_bytes),
                utf16(&marked, u16::to_be_bytes),
            ] {
                assert_eq!(read(&file, "").as_deref(), Ok("-7 1234.5"), "{table:?}");
                let (rows, _) = answers::read(&file, &format!("{amount}:1 {remark}:text")).unwrap();
                assert_eq!(rows, format!("-7,{first}\n1234.5,{second}\n"));
            }
        }
    }
}

#[test]
fn russian_and_japanese_go_through_the_command_exactly() {
    let desk = Desk::new();
    let is_wanted = |(page, _): &(&Encoding, _)| [WINDOWS_1251, SHIFT_JIS].contains(page);
    let wanted: Vec<_> = LANGUAGES.into_iter().filter(is_wanted).collect();
    assert_eq!(wanted.len(), 2);
    for (page, [amount, remark, first, second]) in wanted {
        let table = format!("id,{amount},{remark}\n1,-7,{first}\n2,12.5,{second}\n");
        let file = saved_in(page, &table);
        let (values, notes) = desk.read_values(&file, &format!("--column {amount}"));
        assert_eq!(values, "-7 12.5");
        assert!(notes.contains(page.name()), "{notes}");
        let shuffle = format!(
            "shuffle - --bits 1024 --allow-insecure --linked --column {amount} --column {remark}"
        );
        assert_eq!(
            desk.run(&shuffle, &file).succeeds(),
            format!("\u{feff}{amount},{remark}\n-7,{first}\n12.5,{second}\n")
        );
    }
}

#[test]
fn the_signs_beside_numbers_read() {
    for (page, file) in [
        (WINDOWS_1252, "£1234.5\n-7\n"),
        (WINDOWS_1252, "item,Cost (£)\na,\"£1,234.50\"\nb,-£7.00\n"),
        (WINDOWS_1252, "Müller|£1234.5\nAcme|-£7\n"),
        (WINDOWS_1252, "Financiële post\n€\u{a0}1234.5\n–7\n"),
        (WINDOWS_1252, "CHF\u{a0}1’234.5\nCHF\u{a0}-7\n"),
        (
            WINDOWS_1252,
            "Coût réel\n1\u{a0}234,50\u{a0}€\n-7,00\u{a0}€\n",
        ),
        (WINDOWS_1250, "1\u{a0}234,50\u{a0}zł\n-7,00\u{a0}zł\n"),
        (WINDOWS_1251, "1\u{a0}234,5\n-7\n"),
        (
            WINDOWS_1251,
            "Выручка\n1\u{a0}234,50\u{a0}€\n-7,00\u{a0}€\n",
        ),
        (SHIFT_JIS, "売上\n1234.5円\n－７円\n"),
    ] {
        let values = read(saved_in(page, file), "");
        assert_eq!(values.as_deref(), Ok("1234.5 -7"), "{file:?}");
    }
}

#[test]
fn a_heading_and_one_answer_are_enough_for_most_words() {
    for (page, heading, answer) in [
        (WINDOWS_1252, "comment", "café"),
        (WINDOWS_1250, "comment", "średnio"),
        (WINDOWS_1251, "comment", "хорошо"),
        (WINDOWS_1251, "Ответ", "да"),
        (SHIFT_JIS, "comment", "いいえ"),
    ] {
        let file = saved_in(page, &format!("{heading}\r\n{answer}\r\n"));
        let (rows, _) = answers::read(file, &format!("{heading}:text")).unwrap();
        assert_eq!(rows, format!("{answer}\n"));
    }
}

#[test]
fn a_wrong_guess_is_told_and_changes_no_number() {
    let is_told = |message: &str| message.contains("a guess") && message.contains("CSV UTF-8");
    let heading = saved_in(WINDOWS_1251, "id;Доход\n7;2,5\n");
    assert!(is_told(&read(&heading, "--column Доход").unwrap_err()));
    assert_eq!(read(&heading, "--column 2").as_deref(), Ok("2.5"));
    let answer = saved_in(WINDOWS_1251, "a\nда\n");
    assert!(is_told(&answers::read(answer, "a:text").unwrap().1));
    for (page, file, flags) in [
        (WINDOWS_1250, "Tržby\n5 Kč\n6 Kč\n", ""),
        (SHIFT_JIS, "回答\nはい\n5\n", "--column 回答"),
        (WINDOWS_1252, "¥5\n6\n", ""),
        (WINDOWS_1252, "5\u{a0}€\n7\u{a0}€\n", ""),
        // The first value must not pass for a heading.
        (WINDOWS_1251, "€5\n6\n", ""),
        // The euro and the pipe after it are one character of GBK.
        (WINDOWS_1251, "name|a|b\nx|5 €|7\n", "--column a"),
        (WINDOWS_1251, "name|a|b\n5 €|6|7\n", "--column a"),
    ] {
        let error = read(saved_in(page, file), flags).expect_err(file);
        assert!(is_told(&error), "{error}");
    }
}

#[test]
fn a_damaged_character_after_a_byte_order_mark_spoils_only_its_cell() {
    let start = "\u{feff}name;Erlös\nZoë;5 €\n".as_bytes();
    let file = [start, b"Ren\xC3;7\n"].concat();
    assert_eq!(read(&file, "--column Erlös").as_deref(), Ok("5 7"));
    assert_eq!(notes(&file, "--column Erlös"), "");
    let error = answers::read(&file, "name:text").unwrap_err();
    assert!(
        error.contains("line 3") && error.contains("not valid UTF-8"),
        "{error}"
    );
    let error = read([start, b"Bo;1\xA0234\n"].concat(), "").unwrap_err();
    assert!(
        error.contains("line 3") && error.contains("not valid UTF-8"),
        "{error}"
    );
}

#[test]
fn the_first_sign_of_a_code_page_may_come_late() {
    let rows = format!("{};5\n", "x".repeat(997)).repeat(1500);
    let file = saved_in(WINDOWS_1252, &format!("{rows}y;1\u{a0}234\n"));
    assert_eq!(read(file, ""), Ok("5 ".repeat(1500) + "1234"));
    // Characters straddle every boundary between the pieces that are decoded.
    let file = format!("{};5\n", "é日".repeat(199)).repeat(1500);
    assert_eq!(notes(file, "--column 2 --no-header"), "");
}

#[test]
fn what_is_no_text_is_refused_as_values_as_ciphertexts_and_as_a_key() {
    let forms: [fn(&str) -> Vec<u8>; 6] = [
        |text| utf16(text, u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| utf32(text, u32::to_le_bytes),
        |text| utf32(text, u32::to_be_bytes),
        |text| {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
            packer.write_all(text.as_bytes()).unwrap();
            packer.finish().unwrap()
        },
        // How an .xls workbook begins.
        |text| [b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1\0\0\n", text.as_bytes()].concat(),
    ];
    let desk = Desk::new();
    for form in forms {
        let words = ["binary data", "packed", ".xls", "byte order mark"];
        desk.run("encrypt key", form("a\n5\n7\n")).fails(&words);
        desk.run("shuffle - --field a:0", form("a\n5\n7\n"))
            .fails(&words);
        desk.run("decrypt key", form(SAMPLE_FILE)).fails(&words);
        desk.write("copy", form(SECRET_KEY));
        desk.run("decrypt copy", SAMPLE_FILE)
            .fails(&["copy", "not text"]);
    }
    desk.run("encrypt key", "5\n7\n\0\n")
        .fails(&["line 3", "binary data"]);
}

fn utf32(text: &str, to_bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let marked = "\u{feff}".chars().chain(text.chars());
    marked.flat_map(|c| to_bytes(c.into())).collect()
}
