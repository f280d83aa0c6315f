//! What the provider's operator sees: who is there and who is awaited, in few lines at any size.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::time::{Duration, Instant};

use paillier_shuffle::PlayerId;

use super::view::View;
use crate::holder::Holder;
use crate::status::{Progress, Stage, Turn};
use crate::{Observer, count};

const TIME_BETWEEN_LINES: Duration = Duration::from_secs(1);
const RUNS_SHOWN: usize = 12;
/// So that one faulty player cannot fill the log.
const REFUSALS_SHOWN_PER_PLAYER: usize = 5;

#[derive(Default)]
pub(super) struct Reporter {
    shown: Cell<Option<((Progress, usize), Instant)>>,
    refusals: RefCell<HashMap<Holder, usize>>,
}

impl Reporter {
    pub(super) fn is_due(&self) -> bool {
        (self.shown.get()).is_none_or(|(_, time)| time.elapsed() >= TIME_BETWEEN_LINES)
    }

    /// Prints a line if there is news.
    pub(super) fn progress(&self, view: &View, observer: &dyn Observer) {
        let news @ (now, contributed) = (view.progress, view.group.contributed);
        if self.shown.get().is_some_and(|(shown, _)| shown == news) {
            return;
        }
        self.shown.set(Some((news, Instant::now())));
        match now.stage {
            Stage::Collecting => {
                let joined = view.players_where(|seat| seat.submission.is_some());
                let awaited = view.players_where(|seat| seat.submission.is_none());
                let mut waiting_for = vec![list(&awaited)];
                let mut others = String::new();
                if let invited @ 1.. = view.parameters.settings.contributors {
                    others = format!(" and {contributed} of {}", count(invited, "contributor"));
                    if contributed < invited {
                        waiting_for.retain(|_| !awaited.is_empty());
                        waiting_for.push(count(invited - contributed, "contributor"));
                    }
                }
                observer.note(&format_args!(
                    "round 1: {} of {} players have joined ({}){others}, with {}; waiting for {}",
                    now.joined,
                    now.joined + awaited.len(),
                    list(&joined),
                    count(now.values, "value"),
                    waiting_for.join(" and ")
                ));
            }
            Stage::Answering => observer.note(&format_args!(
                "round 2, attempt {}: {} of {} have answered; waiting for {}",
                now.attempt,
                now.answered,
                now.asked,
                list(&view.players_where(|seat| seat.turn == Turn::Due))
            )),
            _ => {}
        }
    }

    pub(super) fn refusal(&self, from: Holder, reason: &str, observer: &dyn Observer) {
        let mut refusals = self.refusals.borrow_mut();
        let so_far = refusals.entry(from).or_default();
        if *so_far < REFUSALS_SHOWN_PER_PLAYER {
            *so_far += 1;
            observer.note(&format_args!("refused a message from {from}: {reason}"));
        }
    }
}

/// Names players who are in ascending order: "players 1-3, 7".
pub(super) fn list(players: &[PlayerId]) -> String {
    match players {
        [] => return "nobody".to_owned(),
        [one] => return one.to_string(),
        _ => {}
    }
    let mut runs = players.chunk_by(|a, b| a.0 + 1 == b.0);
    let shown: Vec<_> = (runs.by_ref().take(RUNS_SHOWN))
        .map(|run| match run {
            [first, .., last] => format!("{}-{}", first.0, last.0),
            _ => run[0].0.to_string(),
        })
        .collect();
    match runs.map(<[_]>::len).sum::<usize>() {
        0 => format!("players {}", shown.join(", ")),
        hidden => format!("players {} and {hidden} more", shown.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_lists_of_players_stay_short() {
        let named = |ids: Vec<u32>| list(&ids.into_iter().map(PlayerId).collect::<Vec<_>>());
        assert_eq!(named(vec![]), "nobody");
        assert_eq!(named(vec![4]), "player 4");
        assert_eq!(named(vec![1, 2, 3, 7, 9, 10]), "players 1-3, 7, 9-10");
        assert!(named((1..=1000).step_by(2).collect()).ends_with(" 21, 23 and 488 more"));
    }
}
