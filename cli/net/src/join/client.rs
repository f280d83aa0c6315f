//! The provider's routes as blocking calls, which keep the player in touch while they last.

use std::cell::Cell;
use std::convert::Infallible;
use std::time::Duration;
use std::{panic, thread};

use anyhow::{Result, anyhow};
use hyper::Method;
use hyper::body::Bytes;
use tokio::runtime::{self, Runtime};
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep};

use super::Visit;
use super::link::{Link, Setback};
use crate::status::{Progress, Status};

pub(super) struct Client<'a> {
    pub(super) visit: &'a Visit<'a>,
    link: Link,
    /// The pause between signs of life. Known once the provider has replied.
    pub(super) heartbeat: Cell<Option<Duration>>,
    /// The path of a download that broke off, and what had come of it.
    unfinished: Cell<Option<(String, Vec<u8>)>>,
    /// Whether that download has got further since this was last cleared.
    pub(super) advanced: Cell<bool>,
    runtime: Runtime,
}

impl<'a> Client<'a> {
    pub(super) fn new(visit: &'a Visit<'a>, is_leaving: bool) -> Result<Self> {
        Ok(Self {
            visit,
            link: Link::new(visit.invite, &visit.receipt, is_leaving)?,
            heartbeat: Cell::default(),
            unfinished: Cell::default(),
            advanced: Cell::default(),
            runtime: runtime::Builder::new_current_thread()
                .enable_all()
                .build()?,
        })
    }

    pub(super) fn check_parameters(&self) -> Result<(), Setback> {
        let stated = self.runtime.block_on(self.link.document("parameters"))?;
        match self.visit.invite.parameters.difference(&stated) {
            None => Ok(()),
            Some(field) => Err(Setback::Fatal(anyhow!(
                "the provider's parameters have changed: \"{field}\" is not as in the invite. \
                 Ask the provider why, and for a new invite"
            ))),
        }
    }

    /// With `seen`, the provider replies when the stage changes, or after a while.
    pub(super) fn status(&self, seen: Option<Progress>) -> Result<Status, Setback> {
        let path = match seen {
            Some(seen) => format!("status/{}/{}", seen.stage, seen.attempt),
            None => "status".to_owned(),
        };
        let status: Status = self.runtime.block_on(self.link.document(&path))?;
        let timeout = Duration::from_secs(status.timeout_seconds.into());
        self.heartbeat.set(Some(timeout / 4));
        Ok(status)
    }

    pub(super) fn put(&self, path: &str, message: Bytes) -> Result<(), Setback> {
        self.in_touch(self.link.send(Method::PUT, path, message))
    }

    pub(super) fn post(&self, path: &str) -> Result<(), Setback> {
        self.in_touch(self.link.send(Method::POST, path, Bytes::new()))
    }

    /// What a path gives never changes, so a download goes on where it broke off. `size` is for show.
    pub(super) fn download(
        &self,
        path: &str,
        limit: usize,
        size: Option<u64>,
    ) -> Result<Vec<u8>, Setback> {
        let earlier = (self.unfinished.take()).filter(|(earlier, _)| earlier == path);
        let mut bytes = earlier.map(|(_, bytes)| bytes).unwrap_or_default();
        let advance = self.visit.observer.begin("Receiving bytes", size);
        let had = bytes.len();
        advance(had as u64);
        let download = (self.link).download(path, &mut bytes, limit, |more| advance(more as u64));
        let Err(setback) = self.in_touch(download) else {
            return Ok(bytes);
        };
        self.advanced.set(bytes.len() > had);
        self.unfinished.set(Some((path.to_owned(), bytes)));
        Err(setback)
    }

    /// Runs `work` on another thread, and stays in touch meanwhile.
    pub(super) fn compute<T: Send>(
        &self,
        label: &'static str,
        work: impl FnOnce() -> T + Send,
    ) -> T {
        let _task = self.visit.observer.begin(label, None);
        thread::scope(|scope| {
            let (working, finished) = oneshot::channel::<()>();
            let worker = scope.spawn(move || {
                let _working = working;
                work()
            });
            let _ = self.in_touch(finished);
            worker
                .join()
                .unwrap_or_else(|panic| panic::resume_unwind(panic))
        })
    }

    /// Shows the provider that this participant is still here until `busy` ends. Buffers on the way
    /// hide a slow transfer from it, so that needs these requests too, on a second connection.
    fn in_touch<T>(&self, busy: impl Future<Output = T>) -> T {
        self.runtime.block_on(async {
            tokio::select! {
                result = busy => result,
                never = self.show_signs_of_life() => match never {},
            }
        })
    }

    async fn show_signs_of_life(&self) -> Infallible {
        let pause = self.heartbeat.get().unwrap_or(Duration::MAX);
        let mut last = Instant::now();
        loop {
            // Timed from request to request, since a reply may queue behind a transfer.
            sleep(pause.saturating_sub(last.elapsed())).await;
            last = Instant::now();
            // The transfer or the next step meets whatever goes wrong here.
            let _ = self.link.document::<Status>("status").await;
        }
    }
}
