//! Tables of numbers and texts under named fields: what a questionnaire sends, and what a shuffle
//! gives back.
//!
//! Like decimal text, everything here takes time that depends on the cells.

mod csv;
mod layout;
mod plaintext;
pub mod summary;
mod workbook;

use paillier_engine::Decimal;
use paillier_files::form::{Kind, Question};
use zeroize::ZeroizeOnDrop;

pub use self::layout::lay_out;

/// Cells sort by value, and the empty ones last.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    Number(Decimal),
    Text(Text),
    Empty,
}

/// Never empty, and without NUL.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, ZeroizeOnDrop)]
pub struct Text(String);

impl Cell {
    /// `None` unless `bytes` are UTF-8 without NUL.
    pub fn text(bytes: &[u8]) -> Option<Self> {
        match str::from_utf8(bytes).ok()? {
            "" => Some(Self::Empty),
            text => (!text.contains('\0')).then(|| Self::Text(Text(text.to_owned()))),
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
pub struct Column {
    pub question: Question,
    pub cells: Vec<Cell>,
}

impl Column {
    pub fn new(question: Question) -> Self {
        let cells = Vec::new();
        Self { question, cells }
    }

    fn heading(&self) -> Cell {
        Cell::Text(Text(self.question.name.clone()))
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Decimal> {
        self.cells.iter().filter_map(|cell| match cell {
            Cell::Number(number) => Some(number),
            Cell::Text(_) | Cell::Empty => None,
        })
    }
}

/// Where cells were shuffled one by one, columns may differ in length.
#[derive(Clone, PartialEq, Eq)]
pub struct Table {
    pub columns: Vec<Column>,
}

impl Table {
    /// One column, called "value".
    pub fn of_numbers(numbers: Vec<Decimal>) -> Self {
        let decimals = numbers.iter().map(Decimal::decimals).max().unwrap_or(0);
        let question = Question::new("value".to_owned(), Kind::Decimals(decimals));
        let cells = numbers.into_iter().map(Cell::Number).collect();
        let columns = vec![Column { question, cells }];
        Self { columns }
    }

    pub fn rows(&self) -> usize {
        let lengths = self.columns.iter().map(|column| column.cells.len());
        lengths.max().unwrap_or(0)
    }

    pub fn row(&self, index: usize) -> impl Iterator<Item = &Cell> {
        (self.columns.iter()).map(move |column| column.cells.get(index).unwrap_or(&Cell::Empty))
    }
}
