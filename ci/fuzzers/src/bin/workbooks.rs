//! Workbooks. Checksums stop most changes to a whole archive, so the input is also packed as each
//! part of one.
#![cfg_attr(fuzzing, no_main)]

use std::io::{Cursor, Write};

use paillier_tables::values::ValueOptions;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

paillier_fuzz::target!(check);

const MAX_VALUES: usize = 200;

/// Each part with its name, and the element that shows an input to be one of its kind.
const XLSX: [(&str, &str, &[u8]); 6] = [
    (
        "xl/worksheets/s.xml",
        "<worksheet",
        include_bytes!("../../seeds/workbooks/sheet.xml"),
    ),
    (
        "xl/sharedStrings.xml",
        "<sst",
        include_bytes!("../../seeds/workbooks/strings.xml"),
    ),
    (
        "xl/styles.xml",
        "<styleSheet",
        include_bytes!("../../seeds/workbooks/styles.xml"),
    ),
    (
        "xl/workbook.xml",
        "<workbook",
        include_bytes!("../../seeds/workbooks/workbook.xml"),
    ),
    (
        "xl/_rels/workbook.xml.rels",
        "<Relationships",
        include_bytes!("../../seeds/workbooks/links.xml"),
    ),
    (
        "_rels/.rels",
        "<Relationships",
        include_bytes!("../../seeds/workbooks/links.xml"),
    ),
];

fn check(input: &[u8]) {
    if input.starts_with(b"PK") {
        return check_file(input);
    }
    let kind = XLSX
        .iter()
        .find(|(_, start, _)| input.starts_with(start.as_bytes()));
    check_file(&match kind {
        Some((_, kind, _)) => archive(
            &XLSX.map(|(name, start, usual)| (name, if start == *kind { input } else { usual })),
        ),
        None => archive(&[
            (
                "mimetype",
                b"application/vnd.oasis.opendocument.spreadsheet",
            ),
            ("META-INF/manifest.xml", b"<manifest/>"),
            ("content.xml", input),
        ]),
    });
}

fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, bytes) in parts {
        zip.start_file(*name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn check_file(file: &[u8]) {
    let options = ValueOptions {
        columns: vec!["2".into(); file.len() % 2],
        skip_empty: true,
        ..ValueOptions::default()
    };
    if let Some((_, values)) = paillier_fuzz::read_values(file, &options, MAX_VALUES) {
        assert!((1..=MAX_VALUES).contains(&values.len()));
        assert!(values.is_sorted_by(|a, b| a.place < b.place));
    }
}
