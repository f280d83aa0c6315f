//! Why a participant's values are not in a result.

use anyhow::anyhow;
use paillier_files::advice;

use super::link::Setback;
use crate::Remedy;
use crate::status::{Stage, Status};

/// The error that ends a run. `is_stored` says whether the provider is known to have the values.
pub(super) fn give_up(setback: Setback, is_stored: bool) -> anyhow::Error {
    match setback {
        Setback::Fatal(error) => error,
        _ if is_stored => anyhow!(
            "{setback}. The provider has this player's values. Ask it whether the shuffle is \
             complete; if not, run this command again once it is back"
        ),
        _ => anyhow!(
            "{setback}. Check that the provider is running and can be reached from here, then run \
             this command again"
        ),
    }
}

pub(super) fn invite_taken() -> Setback {
    let advice = advice!(
        Remedy::EarlierReceipt,
        "this invite has been used to send other values, or the same from elsewhere, and these \
         were not added. If someone else used it, ask the provider for an invite of your own"
    );
    Setback::Fatal(advice.into())
}

pub(super) fn other_values() -> Setback {
    Setback::Fatal(anyhow!(
        "this invite has been used to send other values. Those stay in the session and these were \
         not added; to carry on, run the command with the earlier file"
    ))
}

pub(super) fn left_out() -> Setback {
    anyhow!("round 1 closed before this invite was used, so its values are not in the shuffle")
        .into()
}

/// For a last stage but [`Stage::Complete`].
pub(super) fn no_result(status: &Status) -> Setback {
    let is_disputed = status.group.is_some_and(|group| group.disputed);
    Setback::Fatal(anyhow!(match status.progress.stage {
        Stage::Aborted => {
            "a player aborted the session, and there is no result; ask the provider for an invite \
             to a new one"
        }
        _ if is_disputed => {
            "the shufflers' answers disagree, so one of them cheated, and there is no result. The \
             provider keeps every input; if it resumes, run this command again"
        }
        _ => {
            "the provider stopped at its deadline, with too few players; if it resumes, run this \
             command again"
        }
    }))
}
