//! The flags that `serve` and `shuffle` share: what is shuffled, and by whom.

use paillier_files::form::Question;
use paillier_shuffle::Variant;

use crate::UsageError;

/// Enough to name one who cheats.
const KEYED_SHUFFLERS: usize = 3;

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct GroupArgs {
    /// A column that everyone fills in: NAME:D for numbers with D decimals, or NAME:text. A number
    /// can have a range, as in rating:0:1..5. Repeat the flag for each column
    #[arg(long = "field", value_name = "NAME:D|NAME:text", help_heading = HEADING)]
    pub(crate) fields: Vec<Question>,

    /// Keep the cells of each row together. A whole row identifies a person more easily [default:
    /// shuffle each cell alone]
    #[arg(long, help_heading = HEADING)]
    pub(crate) linked: bool,

    /// How many players, drawn by lot, help to shuffle [default: 3 in the keyed variant; all in the
    /// paper's]
    #[arg(long, value_name = "K|all", value_parser = parse_shufflers, help_heading = HEADING)]
    shufflers: Option<usize>,

    /// Have those players check each other's work. This needs at least two of them, and the keyed
    /// variant
    #[arg(long, help_heading = HEADING)]
    pub(crate) checked: bool,
}

const HEADING: &str = "Fields and shufflers";

impl GroupArgs {
    /// The most players to ask, unless the flags contradict each other.
    pub(crate) fn shufflers(&self, variant: Variant) -> Result<usize, UsageError> {
        let problem = match (self.shufflers, variant == Variant::Keyed) {
            (_, false) if self.checked => "--checked needs --variant keyed",
            (Some(1), _) if self.checked => "--checked needs at least --shufflers 2",
            (Some(given), _) => return Ok(given),
            (None, true) => return Ok(KEYED_SHUFFLERS),
            (None, false) => return Ok(usize::MAX),
        };
        Err(UsageError(problem.to_owned()))
    }
}

fn parse_shufflers(text: &str) -> Result<usize, &'static str> {
    match (text, text.parse()) {
        ("all", _) => Ok(usize::MAX),
        (_, Ok(count @ 1..)) => Ok(count),
        _ => Err("expected a number from 1, or all"),
    }
}
