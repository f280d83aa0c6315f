//! The flags of every command that reads a value file.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use paillier_files::form::Question;
use paillier_tables::Note;
use paillier_tables::values::{Answers, DecimalMark, Delimiter, ValueFile, ValueOptions};

use crate::{UsageError, console, remedies};

#[derive(Args, Clone, Debug, Default)]
#[command(about = None, long_about = None)]
pub struct ValueArgs {
    /// The sheet of a workbook to read: its name, or its position from 1
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    sheet: Option<String>,

    /// The column to read: its heading, or its position from 1; `shuffle` takes several
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    column: Vec<String>,

    /// What separates columns; none for one number per line [default: detected]
    #[arg(long, help_heading = HEADING)]
    delimiter: Option<Delimiter>,

    /// The mark before the decimals; the other one then groups thousands [default: detected]
    #[arg(long, value_name = "MARK", help_heading = HEADING)]
    decimal_mark: Option<DecimalMark>,

    /// Read the first row as a value, even if it looks like a heading
    #[arg(long, help_heading = HEADING)]
    no_header: bool,

    /// Leave out rows whose cell is empty or marked as missing: NA, N/A, null, NaN
    #[arg(long, help_heading = HEADING)]
    skip_empty: bool,

    /// Leave out these lines, such as 1-3,98
    #[arg(long, value_name = "LINES", value_delimiter = ',', help_heading = HEADING)]
    #[arg(value_parser = parse_line_range)]
    ignore_lines: Vec<RangeInclusive<u64>>,

    /// Read a row that seems to be a total as a value like any other
    #[arg(long, help_heading = HEADING)]
    keep_totals: bool,
}

const HEADING: &str = "Reading values";

impl ValueArgs {
    pub(crate) fn names_part_of_a_file(&self) -> bool {
        !self.column.is_empty() || self.sheet.is_some()
    }

    pub(crate) fn names_several_columns(&self) -> bool {
        self.column.len() > 1
    }

    /// Checks the whole file, and prints the notes on how it is read.
    pub(crate) fn open(&self, path: Option<&Path>, max_values: u64) -> Result<ValueFile> {
        ensure!(
            !self.names_several_columns(),
            UsageError("--column can be given only once here".into())
        );
        let file = ValueFile::open(console::input(path)?, self.clone().into(), max_values)?;
        print_notes(&file.name, &file.notes);
        Ok(file)
    }

    /// Reads the columns of `fields`, or if there are none those of --column, and prints the notes.
    pub(crate) fn open_table(
        &self,
        path: Option<&Path>,
        fields: &[Question],
        max_rows: usize,
    ) -> Result<Answers> {
        ensure!(
            fields.is_empty() || self.column.is_empty(),
            UsageError("the fields are found by their names, so leave out --column".into())
        );
        ensure!(
            !self.skip_empty,
            UsageError(
                "a table's empty cells are sent like others, so leave out --skip-empty".into()
            )
        );
        let answers = Answers::open(console::input(path)?, self.clone().into(), fields, max_rows)?;
        print_notes(&answers.name, &answers.notes);
        Ok(answers)
    }
}

fn print_notes(name: &str, notes: &[Note]) {
    for note in notes.iter().map(remedies::for_values) {
        console::note(format_args!("note: {name}: {note}"));
    }
}

impl From<ValueArgs> for ValueOptions {
    fn from(args: ValueArgs) -> Self {
        Self {
            sheet: args.sheet,
            columns: args.column.iter().map(|name| name.trim().into()).collect(),
            delimiter: args.delimiter,
            decimal_mark: args.decimal_mark,
            no_header: args.no_header,
            skip_empty: args.skip_empty,
            ignore_lines: args.ignore_lines,
            keep_totals: args.keep_totals,
        }
    }
}

fn parse_line_range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) if 1 <= first && first <= last => Ok(first..=last),
        _ => Err("expected a line number from 1, or a range such as 1-3"),
    }
}
