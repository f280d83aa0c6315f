//! Synthetic tables as people keep them, with and without a total.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::values::{assert_reads, assert_refused, read};

#[test]
fn a_row_that_adds_up_the_others_is_refused_under_any_label() {
    let quarters = "period,a,b,c\nQ1,40,18,9\nQ2,7,4,2\nAnnual,47,22,11\n";
    for column in ["a", "b", "c"] {
        let words = ["line 4:", "--ignore-lines 4", "--keep-totals"];
        assert_refused(quarters, &format!("--column {column}"), &words);
    }
    for (rows, lines) in [
        ("H1,412350.25\nH2,398110.50\nFull year,810460.75", "4"),
        ("Rent,1000\nFood,500\nYhteensä,1500", "4"),
        ("All firms,600\na,120\nb,130\nc,350", "2"),
        ("Q1,40\nQ2,7\nH1,47\nQ3,5\nQ4,20\nH2,25\nYear,72", "4,7"),
        (
            "Q1,400\nQ2,71\nH1,471\nQ3,52\nQ4,20\nH2,72\nYear,543",
            "4,7-8",
        ),
    ] {
        let flag = format!("--ignore-lines {lines};");
        assert_refused(&format!("what,x\n{rows}\n"), "", &[&flag]);
    }
    let margins = "firm,revenue,margin\na,1200,5\nb,830,9\nGroup,2030,6.6\n";
    assert_refused(margins, "--column margin", &["--ignore-lines 4"]);
}

#[test]
fn a_sum_that_chance_explains_is_a_value() {
    for values in [
        "1 2 3",
        "10 20 30",
        "100 200 300",
        "1 1 1 3",
        "2 2 4",
        "1 1 2 4 5",
    ] {
        assert_reads(&values.replace(' ', "\n"), "", values);
    }
    // A long ledger passes through its own balance again and again.
    let mut rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[2; 32]);
    for _ in 0..20 {
        let entry = |_| format!("entry,{}\n", between(&mut rng, 0, 400) as i64 - 200);
        read(String::from_iter((0..1500).map(entry)), "").unwrap();
    }
}

fn between(rng: &mut TestRng, least: u64, most: u64) -> u64 {
    least + rng.next_u64() % (most - least + 1)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Money,
    Ratings,
    Counts,
    Years,
}

/// In hundredths.
fn draw(rng: &mut TestRng, kind: Kind, scale: u64) -> u64 {
    match kind {
        Kind::Money => between(rng, 100, 100 * scale),
        Kind::Ratings => 100 * between(rng, 1, 5),
        Kind::Counts => 100 * between(rng, 0, scale),
        Kind::Years => 100 * between(rng, 1990, 2026),
    }
}

fn spell(cents: u64, kind: Kind, mark: char, group: &str) -> String {
    let digits = (cents / 100).to_string();
    let groups = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy);
    match kind {
        Kind::Money => format!(
            "{}{mark}{:02}",
            Vec::from_iter(groups).join(group),
            cents % 100
        ),
        Kind::Counts => Vec::from_iter(groups).join(group),
        Kind::Ratings | Kind::Years => digits,
    }
}

#[test]
fn of_a_thousand_tables_none_is_misread_and_few_are_refused() {
    const LABELS: [&str; 9] = [
        "",
        "Total",
        "Annual",
        "Full year",
        "Σ",
        "Итого",
        "合計",
        "Alle",
        "2025",
    ];
    const STYLES: [(char, &str, char); 6] = [
        ('.', "", ','),
        ('.', ",", ','),
        ('.', "'", '\t'),
        (',', "", ';'),
        (',', ".", ';'),
        (',', " ", '\t'),
    ];
    let rng = &mut TestRng::from_seed(RngAlgorithm::ChaCha, &[1; 32]);
    let (mut clean, mut refused, mut totals) = (0, 0, 0);
    for _ in 0..1000 {
        let (mark, group, delimiter) = STYLES[between(rng, 0, 5) as usize];
        let count = between(rng, 2, 30);
        let count = if between(rng, 0, 3) == 0 {
            count.min(4)
        } else {
            count
        };
        let column = |_| {
            let kind = [Kind::Money, Kind::Ratings, Kind::Counts, Kind::Years]
                [between(rng, 0, 3) as usize];
            let scale = 2 * 10_u64.pow(between(rng, 1, 6) as u32);
            (
                kind,
                Vec::from_iter((0..count).map(|_| draw(rng, kind, scale))),
            )
        };
        let columns = Vec::from_iter((0..3).map(column).take(1 + count as usize % 3));
        let row = |label: &str, cents: &dyn Fn(&[u64]) -> u64| {
            let cells = columns
                .iter()
                .map(|(kind, all)| spell(cents(all), *kind, mark, group));
            let quoted = |cell: String| match cell.contains(delimiter) {
                true => format!("{delimiter}\"{cell}\""),
                false => format!("{delimiter}{cell}"),
            };
            format!("{label}{}\n", String::from_iter(cells.map(quoted)))
        };
        let mut file =
            ["name", "x", "y", "z"][..=columns.len()].join(&delimiter.to_string()) + "\n";
        for index in 0..count as usize {
            file += &row(&format!("Site {index}"), &|all| all[index]);
        }
        // A sum that could be a rating, or that repeats its only term, is a row like any other.
        let terms = columns[0].1.iter().filter(|&&cents| cents > 0);
        let is_telling = terms.clone().count() > 1 && terms.sum::<u64>() > 500;
        let has_total = between(rng, 0, 1) == 1 && is_telling;
        if has_total {
            file += &row(LABELS[between(rng, 0, 8) as usize], &|all| all.iter().sum());
        }
        let (kind, values) = &columns[0];
        let plain = |cents: &u64| (*cents as f64 / 100.0).to_string();
        // 1,234 has two readings, unless another value shows the mark.
        let is_open = *kind == Kind::Counts
            && [",", "."].contains(&group)
            && (100_000..100_000_000).contains(values.iter().max().unwrap());
        match read(&file, "--column x") {
            Ok(found) => assert_eq!(
                found,
                Vec::from_iter(values.iter().map(plain)).join(" "),
                "{file}"
            ),
            Err(error) if has_total => {
                assert!(
                    error.contains(&format!("--ignore-lines {};", count + 2)),
                    "{file}{error}"
                );
                totals += 1;
            }
            Err(error) if is_open => assert!(error.contains("--decimal-mark"), "{file}{error}"),
            Err(_) => refused += 1,
        }
        clean += usize::from(!has_total && !is_open);
    }
    println!("{totals} totals were caught, and {refused} of {clean} clean tables refused");
    assert!(
        totals > 400 && clean > 400 && 100 * refused < clean,
        "{refused} of {clean}"
    );
}
