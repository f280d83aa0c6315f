//! Giving the output to the players, for as long as their invites say.

use std::time::{Duration, Instant, UNIX_EPOCH};

use anyhow::Result;
use paillier_engine::CiphertextVector;

use super::desk::Desk;
use super::ending::Ending;
use super::record::{Outcome, Record};
use crate::status::Stage;

/// Puts the output on the desk, if the session has one to publish. Call it before any player
/// can hear that the session is complete. Returns when the time is up.
pub(super) fn open(ending: &Ending, record: &mut Record, desk: &Desk) -> Option<Instant> {
    let seconds = record.parameters.settings.publish_seconds?;
    if record.outcome != Some(Outcome::Complete) {
        return None;
    }
    // A restart does not prolong it. But the clock may be wrong, now or at the start, so it never
    // has more than its whole time, and the run after one that found it over begins anew.
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    let (now, whole) = (now.as_secs(), 1 + u64::from(seconds));
    let left = (record.published_until).map_or(whole, |until| until.saturating_sub(now).min(whole));
    record.published_until = (left > 0).then_some(now + left);
    ending.try_to_save(record);
    if left == 0 {
        desk.observer.note(&"by this machine's clock, the time to publish ran out while the provider was down; run the command again to publish anew");
        return None;
    }
    let until = Instant::now() + Duration::from_secs(left);
    let offer = || -> Result<()> {
        let output = ending.read_output(record, 0)?;
        let result = CiphertextVector::new(ending.session.players_key(), &output)?.to_bytes();
        desk.update(|view| view.publish(result.into(), output.len()));
        Ok(())
    };
    let warn = |error: &_| {
        (desk.observer).note(&format_args!("warning: nothing is published: {error:#}"));
    };
    offer().inspect_err(warn).ok().map(|()| until)
}

/// Whether the next run is to publish, and so needs the certificate.
pub(super) fn is_owed(record: &Record) -> bool {
    let is_due = record.outcome == Some(Outcome::Complete)
        && record.parameters.settings.publish_seconds.is_some();
    is_due && record.published_until.is_none()
}

pub(super) fn keep_open(until: Instant, ending: &Ending, desk: &Desk) {
    desk.update(|view| view.progress.stage = Stage::Complete);
    desk.observer.note(&format_args!(
        "publishing {} to the players for {} s",
        ending.directory.output().display(),
        until.saturating_duration_since(Instant::now()).as_secs()
    ));
    desk.stay_while(|| Instant::now() < until);
}
