//! When to try again, and when to give up.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use paillier_engine::SystemRng;
use paillier_engine::rand_core::Rng;

use super::link::Setback;
use crate::Observer;
use crate::url::ProviderUrl;

/// A provider that has never replied is more likely absent than restarting.
const DEFAULT_BEFORE_CONTACT: Duration = Duration::from_secs(30);
const DEFAULT_AFTER_CONTACT: Duration = Duration::from_secs(600);
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(super) const COUNTED_ONCE: &str =
    "the provider has these values from an earlier run; they count once";

/// The advice on giving up.
pub(super) const NOT_YET_STORED: &str =
    "Check that the provider is running and can be reached from here, then run this command again";
pub(super) const STORED: &str = "The provider has this player's values. Ask it whether the shuffle \
                                 is complete; if not, run this command again once it is back";

pub(super) struct Retry<'a> {
    url: &'a ProviderUrl,
    limit: Option<Duration>,
    outage: Option<Outage>,
    observer: &'a dyn Observer,
}

struct Outage {
    start: Instant,
    pause: Duration,
    reported: bool,
}

impl<'a> Retry<'a> {
    pub(super) fn new(
        url: &'a ProviderUrl,
        limit: Option<Duration>,
        observer: &'a dyn Observer,
    ) -> Self {
        Self {
            url,
            limit,
            outage: None,
            observer,
        }
    }

    pub(super) fn succeeded(&mut self) {
        if self.outage.take().is_some_and(|outage| outage.reported) {
            self.observer.note(&"reconnected");
        }
    }

    /// Waits before the next try, or returns the error that ends the run. `advice` goes with
    /// giving up.
    pub(super) fn failed(
        &mut self,
        setback: Setback,
        had_contact: bool,
        advice: &str,
    ) -> Result<()> {
        let problem = match setback {
            Setback::Fatal(error) => return Err(error),
            Setback::Unreachable(cause) => format!("cannot reach {}: {cause}", self.url),
            Setback::OutOfDate(reason) => format!("the provider refuses: {reason}"),
        };
        let limit = self.limit.unwrap_or(match had_contact {
            true => DEFAULT_AFTER_CONTACT,
            false => DEFAULT_BEFORE_CONTACT,
        });
        // One failure is routine, such as a connection that closed while idle.
        let Some(outage) = &mut self.outage else {
            self.outage = Some(Outage {
                start: Instant::now(),
                pause: FIRST_PAUSE,
                reported: false,
            });
            return Ok(());
        };
        if outage.start.elapsed() >= limit {
            bail!("{problem}. {advice}");
        }
        if !outage.reported {
            outage.reported = true;
            self.observer.note(&format_args!(
                "{problem}; trying again for {} s",
                limit.as_secs()
            ));
        }
        // From half of the pause to all of it, so that the players do not come back in step.
        let share = f64::from(SystemRng.next_u32()) / f64::from(u32::MAX);
        thread::sleep(outage.pause.mul_f64(0.5 + share / 2.0));
        outage.pause = LONGEST_PAUSE.min(outage.pause * 2);
        Ok(())
    }
}
