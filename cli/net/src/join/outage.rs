//! Carrying on through an outage, and when to give up.

use std::cell::OnceCell;
use std::mem;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use backon::{BlockingRetryable, ExponentialBuilder};

use super::client::Client;
use super::link::Setback;

/// A provider that has never replied is more likely absent than restarting.
const DEFAULT_BEFORE_CONTACT: Duration = Duration::from_secs(30);
const DEFAULT_AFTER_CONTACT: Duration = Duration::from_secs(600);

/// The jitter keeps the players from coming back in step. It at most doubles a pause, to 1 s.
const PAUSES: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(25))
    .with_max_delay(Duration::from_millis(500))
    .with_jitter()
    .without_max_times();

/// Takes steps until one breaks, fails for good, or has failed for too long. The provider's
/// parameters are checked before the first, and after each that fails.
pub(super) fn persist<T>(
    client: &Client,
    mut step: impl FnMut() -> Result<ControlFlow<T>, Setback>,
) -> Result<T, Setback> {
    let observer = client.visit.observer;
    let limit = || {
        (client.visit.retry_for).unwrap_or(match client.heartbeat.get() {
            Some(_) => DEFAULT_AFTER_CONTACT,
            None => DEFAULT_BEFORE_CONTACT,
        })
    };
    let mut is_checked = false;
    let mut try_once = || {
        if !mem::take(&mut is_checked) {
            client.check_parameters()?;
        }
        match step().inspect(|_| is_checked = true) {
            Err(Setback::Unreachable(..)) if client.advanced.take() => {
                Ok(ControlFlow::Continue(()))
            }
            flow => flow,
        }
    };
    loop {
        let (since, mut is_reported) = (OnceCell::<Instant>::new(), false);
        let is_in_time = || since.get().is_none_or(|since| since.elapsed() < limit());
        let tries = (&mut try_once)
            .retry(PAUSES)
            .when(|setback| !matches!(setback, Setback::Fatal(_)) && is_in_time())
            .notify(|setback, _| {
                // One failure is routine, such as a connection that closed while idle.
                if since.set(Instant::now()).is_err() && !mem::replace(&mut is_reported, true) {
                    let seconds = limit().as_secs();
                    observer.note(&format_args!("{setback}; trying again for {seconds} s"));
                }
            });
        match tries.call()? {
            ControlFlow::Break(result) => return Ok(result),
            ControlFlow::Continue(()) if is_reported => observer.note(&"reconnected"),
            ControlFlow::Continue(()) => {}
        }
    }
}
