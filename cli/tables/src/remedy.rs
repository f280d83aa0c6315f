//! Which setting settles a doubt about a file.

use crate::values::{DecimalMark, Delimiter};

/// What the reader left out or assumed.
pub type Note = paillier_files::advice::Advice<Remedy>;

type Line = u64;
/// From 1.
type Position = usize;
/// As they may be shown, with commas between them.
type Names = String;

#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    NoSheet,
    SheetAmong(Names),
    Column,
    NoColumn,
    ColumnAmong(Names),
    ColumnAmongOrWholeLines(Names),
    ColumnOrDelimiter,
    ColumnOfCsv,
    PositionUpTo(Position),
    PositionWithout(Line),
    Header,
    NoHeaderOrYear,
    NoHeaderOrNames,
    NoHeaderOrIgnore(Line),
    OtherDelimiter,
    AnyDelimiter,
    CommaOr(Delimiter),
    Split(Delimiter),
    SplitOrWhole(Delimiter),
    SplitIfColumns(Delimiter),
    NotThisMark(DecimalMark),
    MarkOrOther(DecimalMark, DecimalMark),
    SkipEmpty,
    KeepTotals,
    /// Such as `1-3,98`, and what else would help with some of them.
    Lines(String, Vec<Remedy>),
    LinesAbove(Line),
    IgnoreIfHeading(Line),
    Fields,
    Unlinked,
}
