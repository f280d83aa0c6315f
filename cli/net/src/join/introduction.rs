//! What a participant is shown of a session's settings, before anything is sent.

use crate::holder::Holder;
use crate::invite::Invite;
use crate::{Observer, count};

/// Shows nothing for a plain session.
pub fn introduce(invite: &Invite, observer: &dyn Observer) {
    let agreed = &invite.parameters;
    let settings = &agreed.settings;
    if settings.is_plain() {
        return;
    }
    let mut lines = Vec::new();
    if let Some(form) = &settings.form {
        lines.extend(form.fields.iter().map(|field| format!("field {field}")));
        let linked = match form.linked {
            true => "rows are linked: whoever reads the result sees which cells belong together",
            false => "each cell is shuffled alone: the result does not say which belong together",
        };
        lines.push(linked.to_owned());
    }
    let contributors =
        (settings.min_contributors).max(agreed.min_players.saturating_sub(agreed.players));
    let fewest = (agreed.min_players).max(contributors + agreed.fewest_players());
    lines.push(format!(
        "{} and {} are invited, and it goes ahead with no fewer than {fewest}",
        count(agreed.players, "player"),
        count(settings.contributors, "contributor"),
    ));
    if settings.contributors > 0 {
        lines.push(format!(
            "up to {} of those may be players, who can recognize their own values in the result; \
             it goes ahead with no fewer than {}",
            fewest - contributors,
            count(contributors, "contributor")
        ));
    }
    lines.extend((settings.max_rows).map(|rows| format!("each may send {}", count(rows, "row"))));
    lines.push(format!(
        "values are encrypted to the players' key, with the fingerprint {}",
        hex::encode(agreed.players_key.0)
    ));
    if let Holder::Contributor(_) = invite.holder {
        lines.push("the provider with any one player could tell which values are yours".to_owned());
        if contributors < 2 {
            lines.push(
                "you may be the only contributor, and the players then see what you sent"
                    .to_owned(),
            );
        }
    }
    lines.push(match settings.checked_by {
        Some(shufflers) => {
            format!("up to {shufflers} shufflers, and at least 2, check each other's answers")
        }
        None => "the shufflers' answers are not checked".to_owned(),
    });
    lines.push(match settings.publish_seconds {
        Some(seconds) => format!("the provider gives the result to the players for {seconds} s"),
        None => "the provider keeps the encrypted result, and decides who gets it".to_owned(),
    });
    let untitled = "A session without a title";
    let title = settings.title.as_deref().unwrap_or(untitled);
    observer.note(&format_args!("{title}\n  {}", lines.join("\n  ")));
}
