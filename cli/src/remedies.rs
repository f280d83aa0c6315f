//! The remedies of the internal crates, as sentences that name flags.

use paillier_net::Advice;
use paillier_tables::Note;
use paillier_tables::values::DecimalMark;

use crate::serve_flags::differing_flag;

/// An error with its causes, and the remedy if it has one.
pub fn explain(error: &anyhow::Error) -> String {
    let word = |cause: &(dyn std::error::Error + 'static)| {
        let of_values = cause.downcast_ref().map(for_values);
        let worded = of_values.or_else(|| cause.downcast_ref().map(for_sessions));
        worded.unwrap_or_else(|| cause.to_string())
    };
    error.chain().map(word).collect::<Vec<_>>().join(": ")
}

pub fn for_values(Note { text, remedy }: &Note) -> String {
    use paillier_tables::Remedy::*;
    let Some(remedy) = remedy else {
        return text.clone();
    };
    let mark = |mark: &DecimalMark| format!("--decimal-mark {mark:?}").to_lowercase();
    let split = |by| format!("--delimiter {by} --column N");
    let words: &str = match remedy {
        NoSheet => "; leave out --sheet",
        SheetAmong(names) => &format!("; choose one with --sheet: {names}"),
        Column => "; choose one with --column",
        NoColumn => "; leave out --column",
        ColumnAmong(names) => &format!("; choose one with --column: {names}"),
        ColumnAmongOrWholeLines(names) => &format!(
            "; choose one with --column: {names}; or, if each line is one number, give \
             --delimiter none; or put a list in square brackets"
        ),
        ColumnOrDelimiter => {
            "; name one with --column to learn why, or the delimiter with --delimiter"
        }
        ColumnOfCsv => "; flatten it, or save it as CSV and choose with --column",
        PositionUpTo(last) => &format!("; --column also takes a position from 1 to {last}"),
        PositionWithout(line) => &format!("; give --ignore-lines {line} --no-header and positions"),
        Header => ", so leave out --no-header",
        NoHeaderOrYear => "; give the year as --column, or --no-header",
        NoHeaderOrNames => "; give the columns' names, or --no-header",
        NoHeaderOrIgnore(line) => {
            &format!("; read it with --no-header, or leave it out with --ignore-lines {line}")
        }
        OtherDelimiter => "; --delimiter names another",
        AnyDelimiter => {
            "; write all numbers one way, or name the columns' separator with --delimiter"
        }
        CommaOr(by) => &format!("; say which with --delimiter comma or --delimiter {by}"),
        Split(by) => &format!(
            "; write one per line or put them in square brackets, or choose a column with {}",
            split(by)
        ),
        SplitOrWhole(by) => &format!("; say which with --delimiter none or {}", split(by)),
        SplitIfColumns(by) => &format!("; if its {by}s separate columns, give {}", split(by)),
        NotThisMark(given) => &format!(" with {}", mark(given)),
        MarkOrOther(seen, other) => &format!(
            "; give {} for decimals or {} for thousands",
            mark(seen),
            mark(other)
        ),
        SkipEmpty => "; --skip-empty leaves out all empty cells",
        KeepTotals => "; --keep-totals reads a total as a value",
        Lines(lines, others) => {
            let words = |remedy: &_| {
                for_values(&Note {
                    text: String::new(),
                    remedy: Some(Clone::clone(remedy)),
                })
            };
            let others = String::from_iter(others.iter().map(words));
            &format!("; correct that, or leave it out with --ignore-lines {lines}{others}")
        }
        LinesAbove(last) => &format!("; leave that out with --ignore-lines 1-{last}"),
        IgnoreIfHeading(line) => {
            &format!("; if it is part of the heading, give --ignore-lines {line}")
        }
        Fields => "; give --field to choose its kind yourself",
        Unlinked => "; ask for fewer fields or decimals, use a longer key, or leave out --linked",
    };
    format!("{text}{words}")
}

fn for_sessions(Advice { text, remedy }: &Advice) -> String {
    use paillier_net::Remedy::*;
    let Some(remedy) = remedy else {
        return text.clone();
    };
    let kept = "Every accepted input is kept: run the command again to resume";
    let started_with =
        |flag: &str| format!(" with {flag}; resume it with the same, or name a new directory");
    let words: &str = match remedy {
        EarlierReceipt => {
            ". If you did, run the command as you did then, or name that run's receipt with --receipt"
        }
        NewReceipt => "; name a new file with --receipt",
        InputsWithoutExponents => {
            ", and --inputs needs 0, since an exponent of its own would mark a value in the \
             shuffle; encrypt the values with `paillier encrypt`"
        }
        Decimals { file, session } => {
            &format!("; pass --decimals {file}, or encrypt the values with --decimals {session}")
        }
        Resume => &format!(". {kept}"),
        ResumeWithMoreTime => &format!(", and --deadline must leave the time to answer. {kept}"),
        SameKey => &started_with("another --key"),
        SameParameters(both) => &started_with(&differing_flag(&both[0], &both[1])),
        SameInputs { has: false, .. } => &started_with("--inputs"),
        SameInputs { had: false, .. } => &started_with("no --inputs"),
        SameInputs { .. } => &started_with("other --inputs"),
        SameUrl(url) => &started_with(&format!("a --listen or --url that gave {url}")),
        SameCertificate => {
            "; resume with the --tls-cert and --tls-key that the session was started with, or with \
             neither if it had none"
        }
    };
    format!("{text}{words}")
}
