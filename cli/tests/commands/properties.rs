//! Seeded properties of the parsers.

use paillier_files::ciphertext_file::Reader;
use paillier_files::input::Input;
use paillier_files::keyfile::Key;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::{PUBLIC_KEY, SAMPLE_FILE, SECRET_KEY, resaved};
use crate::values::read;

/// A decimal mark and a separator of thousands.
const NOTATIONS: &[(char, &str)] = &[
    ('.', ""),
    ('.', ","),
    ('.', "'"),
    (',', ""),
    (',', "."),
    (',', " "),
];
const PIECES: &[&[u8]] = &[
    b"1",
    b"234",
    b"0",
    b"2024",
    b"a",
    b",",
    b";",
    b"\t",
    b".",
    b" ",
    b"\"",
    b"\n",
    b"\n",
    b"\r",
    b"-",
    b"e",
    b"(",
    b")",
    b"\xFF\xFE",
    b"\xA0",
    b"\0",
    b"sep=",
    b"\xE2\x82\xAC",
];
const FLAGS: &[&str] = &[
    "",
    "--column a",
    "--column 2",
    "--column 2024",
    "--no-header --skip-empty",
];

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Hundredths as a spreadsheet shows them.
fn spell(cents: i64, mark: char, group: &str) -> String {
    let digits = (cents.abs() / 100).to_string();
    let groups: Vec<_> = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy)
        .collect();
    let sign = if cents < 0 { "-" } else { "" };
    format!("{sign}{}{mark}{:02}", groups.join(group), cents.abs() % 100)
}

fn plain(cents: i64) -> String {
    spell(cents, '.', "")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}

/// The text with a few bytes replaced, inserted or removed.
fn damaged(text: &'static str) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), select(&b"{}[]\":,-.0e\n\\"[..])];
    vec((any::<Index>(), 0..2_usize, vec(byte, 0..3)), 1..4).prop_map(move |edits| {
        let mut bytes = text.as_bytes().to_vec();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..start + removed, inserted);
        }
        bytes
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_table_in_any_style_gives_its_values(
        values in vec(prop_oneof![-999..999_i64, -9_999_999_999..9_999_999_999_i64], 1..8),
        (mark, group) in select(NOTATIONS),
        delimiter in select(&[',', ';', '\t', '|']),
        title in select(&["", "Report\n", "Report, first quarter; draft\n\n"]),
        quote_all: bool,
        saved_as: Index,
    ) {
        let cell = |text: &str| match quote_all || text.contains(delimiter) {
            true => format!("\"{text}\""),
            false => text.to_owned(),
        };
        let mut file = format!("{title}id{delimiter}name{delimiter}Cost\n");
        for (id, &cents) in values.iter().enumerate() {
            let (name, cost) = (cell("A, B; C"), cell(&spell(cents, mark, group)));
            file += &format!("{id}{delimiter}{name}{delimiter}{cost}\n");
        }
        let expected: Vec<_> = values.into_iter().map(plain).collect();
        let copies = resaved(&file);
        prop_assert_eq!(read(saved_as.get(&copies), "--column cost"), Ok(expected.join(" ")));
    }

    #[test]
    fn a_list_is_read_whole_or_refused_by_line(
        values in vec(-99_999..99_999_i64, 2..6),
        junk in "[0-9a-z.+()$% -]{1,6}",
        place: Index,
    ) {
        let mut lines: Vec<_> = values.into_iter().map(|cents| spell(cents, '.', "")).collect();
        let place = 1 + place.index(lines.len());
        let expected = lines.len() + usize::from(!junk.trim().is_empty());
        lines.insert(place, junk);
        match read(lines.join("\n"), "") {
            Ok(values) => prop_assert_eq!(values.split(' ').count(), expected),
            Err(error) => prop_assert!(error.contains(&format!("line {}", place + 1)), "{error}"),
        }
    }

    #[test]
    fn any_value_file_is_read_or_refused_by_name(
        pieces in vec(select(PIECES), 0..20),
        flags in select(FLAGS),
    ) {
        match read(pieces.concat(), flags) {
            Ok(values) => prop_assert_eq!(read(values.replace(' ', "\n"), "--decimal-mark point --keep-totals"), Ok(values)),
            Err(error) => prop_assert!(error.starts_with("file: ")),
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_damaged_secret_key_is_the_same_key_or_refused(bytes in damaged(SECRET_KEY)) {
        if let Ok(key) = Key::parse(&bytes) {
            let original = Key::parse(PUBLIC_KEY.as_bytes()).unwrap();
            prop_assert_eq!(key.public_key(), original.public_key());
        }
    }

    #[test]
    fn a_ciphertext_file_yields_its_count_or_an_error(bytes in damaged(SAMPLE_FILE), cut: Index) {
        static KEY: std::sync::LazyLock<Key> =
            std::sync::LazyLock::new(|| Key::parse(PUBLIC_KEY.as_bytes()).unwrap());
        let count = |bytes: &[u8]| -> anyhow::Result<usize> {
            let reader = Reader::open(Input::from_bytes("file", bytes), KEY.public_key())?;
            Ok(reader.collect::<anyhow::Result<Vec<_>>>()?.len())
        };
        prop_assert_eq!(count(&bytes).unwrap_or(3), 3);
        let whole = SAMPLE_FILE.trim_end().as_bytes();
        prop_assert!(count(&whole[..cut.index(whole.len())]).is_err());
    }
}
