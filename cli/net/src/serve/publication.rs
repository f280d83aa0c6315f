//! Giving the output to the players, for as long as their invites say.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::Result;
use paillier_engine::CiphertextVector;

use super::desk::Desk;
use super::ending::Ending;
use super::record::{Outcome, Record};
use crate::status::Stage;

pub(super) struct Publication {
    /// Since 1970, so that a restart does not prolong it.
    until: Duration,
}

impl Publication {
    /// Puts the output on the desk, if the session has one to publish. Call it before any player
    /// can hear that the session is complete.
    pub(super) fn open(ending: &Ending, record: &mut Record, desk: &Desk) -> Option<Self> {
        let seconds = record.parameters.publish_seconds()?;
        if record.outcome != Some(Outcome::Complete) {
            return None;
        }
        let from_now = now().as_secs() + 1 + u64::from(seconds);
        let until = Duration::from_secs(*record.published_until.get_or_insert(from_now));
        ending.try_to_save(record);
        if now() >= until {
            return None;
        }
        let offer = || -> Result<()> {
            let output = ending.read_output(record, 0)?;
            let result = CiphertextVector::new(ending.session.players_key(), &output)?.to_bytes();
            desk.update(|view| view.publish(result.into(), output.len()));
            Ok(())
        };
        let warn = |error: &_| {
            (desk.observer).note(&format_args!("warning: nothing is published: {error:#}"));
        };
        offer().inspect_err(warn).ok().map(|()| Self { until })
    }

    pub(super) fn keep_open(self, ending: &Ending, desk: &Desk) {
        desk.update(|view| view.progress.stage = Stage::Complete);
        desk.observer.note(&format_args!(
            "publishing {} to the players for {} s",
            ending.directory.output().display(),
            self.until.saturating_sub(now()).as_secs()
        ));
        desk.stay_while(|| now() < self.until);
    }
}

fn now() -> Duration {
    (SystemTime::now().duration_since(UNIX_EPOCH)).unwrap_or_default()
}
