//! Workbooks: synthetic samples that spreadsheet programs saved, and others put together here.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{BINARY, Desk, Run};
use crate::values::{notes, read};

/// The sheets "KPIs", "Other" and an empty one; `samples/README.md` lists their cells.
pub(crate) const SAMPLES: [&[u8]; 3] = [
    include_bytes!("samples/openpyxl.xlsx"),
    include_bytes!("samples/libreoffice.xlsx"),
    include_bytes!("samples/libreoffice.ods"),
];

#[track_caller]
fn assert_refused(file: &[u8], flags: &str, words: &[&str]) {
    let error = read(file, flags).unwrap_err();
    assert!(
        words.iter().all(|word| error.contains(word)),
        "{flags}: {error}"
    );
}

#[test]
fn a_column_is_read_as_its_cells_hold_it() {
    let desk = Desk::new();
    for sample in SAMPLES {
        let (values, _) = desk.read_values(sample, "--sheet kpis --column revenue");
        assert_eq!(values, "1234.5 -0.07 123456789012345");
        for (column, values) in [
            ("margin", "0.124 0.3 0.333333333333333"),
            ("2024", "1.234 0 7"),
            ("text", "1.5 2 3"),
        ] {
            assert_eq!(
                read(sample, &format!("--sheet 1 --column {column}")).as_deref(),
                Ok(values)
            );
        }
        assert_refused(
            sample,
            "--sheet 1 --column day",
            &["line 4", "not a number"],
        );
        assert_refused(sample, "--sheet 1", &["--column", "3, 4, 5, 6"]);
    }
    let dusty = notes(SAMPLES[0], "--sheet 1 --column margin");
    assert!(dusty.contains("15 significant digits"));
}

#[test]
fn one_of_several_sheets_must_be_named() {
    for sample in SAMPLES {
        assert_refused(sample, "", &["--sheet", "\"KPIs\", \"Other\""]);
        assert_refused(sample, "--sheet 4", &["--sheet", "\"Empty\""]);
        assert_refused(sample, "--sheet empty", &["no values"]);
    }
    assert_refused(b"1\n", "--sheet 1", &["--sheet", "workbooks"]);
}

#[test]
fn a_formula_is_neither_lost_nor_counted_twice() {
    let [uncomputed, computed @ ..] = SAMPLES;
    assert_refused(
        uncomputed,
        "--sheet other --skip-empty",
        &["line 3", "formula"],
    );
    for sample in computed {
        assert_refused(sample, "--sheet other", &["line 3", "--keep-totals"]);
        assert_eq!(
            read(sample, "--sheet other --ignore-lines 3").as_deref(),
            Ok("6 7")
        );
    }
}

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(crate) fn xlsx(rows: &str, more: &[(&str, &str)]) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            r#"<Relationships><Relationship Id="a" Type="{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let (to_book, to_sheet) = (
        link("officeDocument", "xl/workbook.xml"),
        link("worksheet", "worksheets/s.xml"),
    );
    let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    let parts = [
        ("xl/worksheets/s.xml", &*sheet),
        ("_rels/.rels", &to_book),
        ("xl/_rels/workbook.xml.rels", &to_sheet),
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>"#,
        ),
    ];
    let is_kept = |(name, _): &(&str, &str)| more.iter().all(|(other, _)| other != name);
    archive(&[&parts.into_iter().filter(is_kept).collect::<Vec<_>>(), more].concat())
}

fn ods(rows: &str) -> Vec<u8> {
    archive(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest/>"),
        (
            "content.xml",
            &format!(r#"<table:table table:name="S">{rows}</table:table>"#),
        ),
    ])
}

fn ods_row(rows: u32, cells: &[(u32, &str)]) -> String {
    let cell = |(copies, rest): &(u32, &str)| {
        format!(r#"<table:table-cell table:number-columns-repeated="{copies}" {rest}/>"#)
    };
    let cells: String = cells.iter().map(cell).collect();
    format!(r#"<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row>"#)
}

#[test]
fn far_and_repeated_cells_are_read() {
    let corners = r#"<row><c r="A1"><v>9007199254740991</v></c></row><row><c r="XFD1048576" t="str"><v>x</v></c></row>"#;
    assert_eq!(
        read(xlsx(corners, &[]), "--skip-empty").as_deref(),
        Ok("9007199254740991")
    );
    let rows = ods_row(3, &[(1, r#"office:value="5""#), (16_383, "")])
        + &ods_row(1_048_573, &[(16_384, "")]);
    assert_eq!(read(ods(&rows), "").as_deref(), Ok("5 5 5"));
}

/// A column of cells, each given by what is inside it.
fn column(cells: &[&str]) -> String {
    cells
        .iter()
        .map(|cell| format!("<row><c>{cell}</c></row>"))
        .collect()
}

#[test]
fn the_zero_that_stands_for_an_uncomputed_formula_is_no_value() {
    let book = r#"<workbook><sheets><sheet name="S" r:id="a"/></sheets><calcPr fullCalcOnLoad="1"/></workbook>"#;
    let rows = column(&["<v>0</v>", "<f>B2*C2</f><v>30</v>", "<f>B3*C3</f><v>0</v>"]);
    assert_refused(
        &xlsx(&rows, &[("xl/workbook.xml", book)]),
        "",
        &["line 3", "formula"],
    );
    assert_eq!(read(xlsx(&rows, &[]), "").as_deref(), Ok("0 30 0"));
}

#[test]
fn zeros_that_a_spreadsheet_saved_again_or_that_fill_an_array_are_no_values() {
    let book = |settings: &str| {
        format!(
            r#"<workbook><sheets><sheet name="S" r:id="a"/></sheets><calcPr {settings}/></workbook>"#
        )
    };
    let (zero, array) = (
        "<f>B1*C1</f><v>0</v>",
        r#"<f t="array" ref="A1:A3">B1:B3*2</f><v>200</v>"#,
    );
    for (cells, settings, lines) in [
        ([zero; 3], r#"refMode="A1""#, "1-3"),
        (
            ["<f>B1</f><v>5</v>", zero, zero],
            r#"calcMode="manual""#,
            "2-3",
        ),
        (
            [array, "<v>0</v>", "<v>0</v>"],
            r#"fullCalcOnLoad="1""#,
            "2-3",
        ),
    ] {
        let file = xlsx(&column(&cells), &[("xl/workbook.xml", &book(settings))]);
        assert_refused(
            &file,
            "",
            &["Ctrl+Shift+F9", &format!("--ignore-lines {lines}")],
        );
    }
    let computed = xlsx(&column(&[array, "<v>0</v>", "<v>7</v>"]), &[]);
    assert_eq!(read(computed, "").as_deref(), Ok("200 0 7"));
}

/// Style 1 is for dates.
const STYLES: &str =
    r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;

fn text(text: &str) -> String {
    format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#)
}

#[test]
fn a_date_heads_its_column() {
    let row = |label, style, cells: [f64; 2]| {
        let cells = cells.map(|value| format!(r#"<c s="{style}"><v>{value}</v></c>"#));
        format!("<row>{}{}</row>", text(label), cells.concat())
    };
    let rows = row("Item", 1, [46022.0, 45657.0])
        + &row("Rent", 0, [12.5, 11.0])
        + &row("Wages", 0, [80.25, 74.0]);
    let file = xlsx(&rows, &[("xl/styles.xml", STYLES)]);
    assert_eq!(
        read(&file, "--column 2025-12-31").as_deref(),
        Ok("12.5 80.25")
    );
    assert_eq!(read(&file, "--column 2024-12-31").as_deref(), Ok("11 74"));
}

#[test]
fn a_sheet_of_notes_does_not_compete() {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet";
    let link =
        |id| format!(r#"<Relationship Id="{id}" Type="{kind}" Target="worksheets/{id}.xml"/>"#);
    let links = format!("<Relationships>{}{}</Relationships>", link("s"), link("t"));
    let book = r#"<workbook><sheets><sheet name="Data" r:id="s"/><sheet name="Notes" r:id="t"/></sheets></workbook>"#;
    let with_notes = |style| {
        let notes = format!(
            r#"<worksheet><sheetData><row>{}</row><row>{}<c s="{style}"><v>46022</v></c></row></sheetData></worksheet>"#,
            text("Prepared by finance"),
            text("As of")
        );
        let parts = [
            ("xl/workbook.xml", book),
            ("xl/_rels/workbook.xml.rels", &links),
            ("xl/worksheets/t.xml", &notes),
            ("xl/styles.xml", STYLES),
        ];
        xlsx(
            &format!("<row>{}</row>{}", text("revenue"), column(&["<v>5</v>"])),
            &parts,
        )
    };
    for (style, flags) in [(1, ""), (1, "--column revenue"), (0, "--column revenue")] {
        assert_eq!(read(with_notes(style), flags).as_deref(), Ok("5"));
    }
    assert_refused(&with_notes(0), "", &["several sheets"]);
}

#[test]
fn only_a_formula_over_its_own_column_is_a_total() {
    let filled = r#"<f t="shared" si="0"/><v>30</v>"#;
    for formula in ["B1*C1", "SUM(B1:C1)", "SUM(Other!A1:A9)", "B1/SUM(AA1:AA9)"] {
        let first = format!(r#"<f t="shared" ref="A1:A3" si="0">{formula}</f><v>30</v>"#);
        let file = xlsx(&column(&[&first, filled, filled]), &[]);
        assert_eq!(read(file, "").as_deref(), Ok("30 30 30"), "{formula}");
    }
    for formula in [
        "SUM($A$1:A2)",
        "ROUND(AVERAGE(A1:A2),0)",
        "SUBTOTAL(109,T[x])",
    ] {
        let last = format!("<f>{formula}</f><v>5</v>");
        let file = xlsx(&column(&["<v>1</v>", "<v>2</v>", &last]), &[]);
        assert_refused(&file, "", &["line 3", "--keep-totals"]);
    }
    let filled_right = r#"<row><c><v>1</v></c><c><v>2</v></c></row><row>
        <c><f t="shared" ref="A2:B2" si="0">SUM(A1:A1)</f><v>1</v></c><c><f t="shared" si="0"/><v>2</v></c></row>"#;
    assert_refused(
        &xlsx(filled_right, &[]),
        "--column 2 --no-header",
        &["line 2", "--keep-totals"],
    );
}

#[test]
fn a_hidden_sheet_is_read_only_by_its_name() {
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet";
    let link =
        |id| format!(r#"<Relationship Id="{id}" Type="{kind}" Target="worksheets/{id}.xml"/>"#);
    for state in ["hidden", "veryHidden"] {
        let book = format!(
            r#"<workbook><sheets><sheet name="old" state="{state}" r:id="s"/><sheet name="new" r:id="t"/></sheets></workbook>"#
        );
        let file = xlsx(
            &column(&["<v>111</v>"]),
            &[
                ("xl/workbook.xml", &book),
                (
                    "xl/_rels/workbook.xml.rels",
                    &format!("<Relationships>{}{}</Relationships>", link("s"), link("t")),
                ),
                (
                    "xl/worksheets/t.xml",
                    "<worksheet><sheetData><row><c><v>5</v></c></row></sheetData></worksheet>",
                ),
            ],
        );
        for (flags, values) in [("--sheet 1", "5"), ("", "5"), ("--sheet old", "111")] {
            assert_eq!(read(&file, flags).as_deref(), Ok(values));
        }
    }
}

#[test]
fn a_value_under_a_merged_cell_is_told_of() {
    let merged = |area: &str| {
        let rows = column(&["<v>100</v>", "<v>55</v>", "<v>7</v>"]);
        let sheet = format!(
            r#"<worksheet><sheetData>{rows}</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells></worksheet>"#
        );
        notes(xlsx("", &[("xl/worksheets/s.xml", &sheet)]), "")
    };
    assert!(merged("A2:A3").contains("covers a value, as on line 3"));
    assert_eq!(merged("A1:B1"), "");
    let row = ods_row(1, &[(1, r#"office:value="5""#)]);
    let covered = row.replace(":table-cell", ":covered-table-cell");
    assert!(notes(ods(&(row + &covered)), "").contains("covers a value, as on line 2"));
}

/// Changes what the archive says of its first part's unpacked size.
fn with_stated_size(mut file: Vec<u8>, size: u32) -> Vec<u8> {
    let entry = file
        .windows(4)
        .position(|magic| magic == b"PK\x01\x02")
        .unwrap();
    for offset in [22, entry + 24] {
        file[offset..][..4].copy_from_slice(&size.to_le_bytes());
    }
    file
}

/// A sheet that truly unpacks to 3 GiB: one packed mebibyte, over and over.
fn three_gibibytes() -> Vec<u8> {
    const COPIES: usize = 3 << 10;
    let mut packer = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::best());
    packer
        .write_all("<row/>  ".repeat(1 << 17).as_bytes())
        .unwrap();
    packer.flush().unwrap();
    let packed = packer.get_ref().repeat(COPIES);

    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    zip.start_file("xl/worksheets/s.xml", stored).unwrap();
    zip.write_all(&[&packed[..], b"\x03\0"].concat()).unwrap();
    let mut file = zip.finish().unwrap().into_inner();
    let entry = file
        .windows(4)
        .position(|magic| magic == b"PK\x01\x02")
        .unwrap();
    // The method, in both headers, becomes Deflate.
    (file[8], file[entry + 10]) = (8, 8);
    with_stated_size(file, (COPIES << 20) as u32)
}

#[test]
#[cfg(target_os = "linux")]
fn a_workbook_that_expands_to_gigabytes_is_refused_in_little_memory() {
    let five = r#"office:value="5""#;
    let long = "x".repeat(500_000);
    let strings = format!("<sst><si><t>{long}</t></si></sst>");
    let styles = format!(
        r#"<styleSheet><fonts><font><name val="{long}"/></font></fonts><cellXfs>{}</cellXfs></styleSheet>"#,
        r#"<xf fontId="0"/>"#.repeat(10_000)
    );
    let desk = Desk::new();
    for (file, complaint) in [
        (
            three_gibibytes(),
            "unpacks to more than the limit of 256 MiB",
        ),
        (with_stated_size(three_gibibytes(), 1000), "damaged"),
        (xlsx(&" ".repeat(2 << 20), &[]), "longer than the limit"),
        (xlsx("", &[("xl/styles.xml", &styles)]), "expand to more"),
        (
            xlsx(
                &r#"<row><c t="s"><v>0</v></c></row>"#.repeat(10_000),
                &[("xl/sharedStrings.xml", &strings)],
            ),
            "expand to more",
        ),
        (ods(&ods_row(1 << 20, &[(1 << 14, five)])), "expand to more"),
        (
            ods(&ods_row(1, &[(16_383, ""), (1, "")]).repeat(5000)),
            "expand to more",
        ),
        (
            ods(&ods_row(
                10_000,
                &[(1, &format!(r#"office:string-value="{long}""#))],
            )),
            "expand to more",
        ),
        (
            ods(&(ods_row(1 << 20, &[(1, "")]) + &ods_row(1, &[(1, five)]))),
            "expand to more",
        ),
    ] {
        desk.write("book", file);
        let mut shell = desk.command("sh");
        shell.args([
            "-c",
            "ulimit -v 200000 && exec \"$0\" encrypt key book --threads 1",
            BINARY,
        ]);
        Run::from(shell.output().unwrap()).fails(&[complaint]);
    }
}

#[test]
fn what_is_no_whole_workbook_is_refused_without_its_contents() {
    let unordered = r#"<row><c r="A2"><v>4711</v></c><c r="A1"><v>4711</v></c></row>"#;
    for file in [
        SAMPLES[0][..SAMPLES[0].len() / 2].to_vec(),
        archive(&[("word/document.xml", "<a>4711</a>")]),
        xlsx(unordered, &[]),
        xlsx(r#"<row><c t="4711"><v>1</v></c></row>"#, &[]),
    ] {
        let error = read(file, "").unwrap_err();
        assert!(
            error.contains("save it as CSV") && !error.contains("4711"),
            "{error}"
        );
    }
}
