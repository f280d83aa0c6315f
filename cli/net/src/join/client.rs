//! The provider's routes as blocking calls, which keep the player in touch while they last.

use std::convert::Infallible;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use anyhow::Result;
use hyper::Method;
use hyper::body::Bytes;
use tokio::runtime::{self, Runtime};
use tokio::time::{Instant, sleep};

use super::link::{Call, Connection, Link, Setback, document};
use crate::Observer;
use crate::status::{Progress, Status};

pub(super) struct Client<'a> {
    link: Link<'a>,
    pub(super) observer: &'a dyn Observer,
    /// The pause between signs of life. Known once the provider has replied.
    pub(super) heartbeat: Option<Duration>,
    connection: Option<Connection>,
    /// The path of a download that broke off, and what had come of it.
    unfinished: Option<(String, Vec<u8>)>,
    /// Whether a download has got further since this was last cleared.
    pub(super) advanced: bool,
    runtime: Runtime,
}

impl<'a> Client<'a> {
    pub(super) fn new(link: Link<'a>, observer: &'a dyn Observer) -> Result<Self> {
        Ok(Self {
            link,
            observer,
            heartbeat: None,
            connection: None,
            unfinished: None,
            advanced: false,
            runtime: runtime::Builder::new_current_thread()
                .enable_all()
                .build()?,
        })
    }

    /// With `seen`, the provider replies when the stage changes, or after a while.
    pub(super) fn status(&mut self, seen: Option<Progress>) -> Result<Status, Setback> {
        let path = match seen {
            Some(seen) => format!("status/{}/{}", seen.stage.name(), seen.attempt),
            None => "status".to_owned(),
        };
        let mut json = Vec::new();
        let call = self
            .link
            .call(&mut self.connection, Call::get(&path), &mut json);
        self.runtime.block_on(call)?;
        let status: Status = document(&json)?;
        self.heartbeat = Some(Duration::from_secs(status.timeout_seconds.into()) / 4);
        Ok(status)
    }

    pub(super) fn submit(&mut self, message: Bytes) -> Result<(), Setback> {
        self.send(Method::PUT, "submission", message)
    }

    pub(super) fn stored_submission(&mut self, limit: usize) -> Result<Vec<u8>, Setback> {
        self.download("submission".to_owned(), limit, None)
    }

    pub(super) fn broadcast(&mut self, attempt: u32, length: usize) -> Result<Vec<u8>, Setback> {
        self.download(format!("broadcast/{attempt}"), length, Some(length as u64))
    }

    pub(super) fn answer(&mut self, attempt: u32, message: Bytes) -> Result<(), Setback> {
        self.send(Method::PUT, &format!("answer/{attempt}"), message)
    }

    pub(super) fn result(&mut self, limit: usize) -> Result<Vec<u8>, Setback> {
        self.download("result".to_owned(), limit, Some(limit as u64))
    }

    /// Gives no reason: which check failed could tell a cheating provider something.
    pub(super) fn abort(&mut self) -> Result<(), Setback> {
        self.send(Method::POST, "abort", Bytes::new())
    }

    /// Lets the provider exit without waiting for this player. It does so anyway, a little later.
    pub(super) fn say_goodbye(&mut self) {
        let _ = self.send(Method::POST, "goodbye", Bytes::new());
    }

    /// Runs `work` on another thread, and meanwhile shows the provider that this participant is still here.
    pub(super) fn while_in_touch<T: Send>(
        &mut self,
        label: &'static str,
        work: impl FnOnce() -> T + Send,
    ) -> T {
        let _task = self.observer.begin(label, None);
        thread::scope(|scope| {
            let (working, finished) = mpsc::channel::<()>();
            let worker = scope.spawn(move || {
                let _working = working;
                work()
            });
            while let Some(pause) = self.heartbeat
                && finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout)
            {
                // The next step meets and handles whatever went wrong here.
                let _ = self.status(None);
            }
            worker
                .join()
                .unwrap_or_else(|panic| panic::resume_unwind(panic))
        })
    }

    fn send(&mut self, method: Method, path: &str, body: Bytes) -> Result<(), Setback> {
        self.transfer(Call::new(method, path, body), &mut Vec::new())
    }

    /// What a path gives never changes, so a download goes on where it broke off.
    fn download(
        &mut self,
        path: String,
        limit: usize,
        size: Option<u64>,
    ) -> Result<Vec<u8>, Setback> {
        let earlier = self
            .unfinished
            .take()
            .filter(|(earlier, _)| *earlier == path);
        let mut bytes = earlier.map(|(_, bytes)| bytes).unwrap_or_default();
        let (advance, had) = (self.observer.begin("Receiving bytes", size), bytes.len());
        advance(had as u64);
        let call = Call {
            reply_limit: limit,
            on_progress: Some(&|bytes| advance(bytes as u64)),
            ..Call::get(&path)
        };
        let Err(setback) = self.transfer(call, &mut bytes) else {
            return Ok(bytes);
        };
        self.advanced |= bytes.len() > had;
        self.unfinished = Some((path, bytes));
        Err(setback)
    }

    /// Buffers on the way hide a slow transfer from the provider, so a second connection shows
    /// it meanwhile that this player is still here.
    fn transfer(&mut self, call: Call, reply: &mut Vec<u8>) -> Result<(), Setback> {
        let (link, pause) = (&self.link, self.heartbeat.unwrap_or(Duration::MAX));
        self.runtime.block_on(async {
            tokio::select! {
                result = link.call(&mut self.connection, call, reply) => result,
                never = keep_in_touch(link, pause) => match never {},
            }
        })
    }
}

async fn keep_in_touch(link: &Link<'_>, pause: Duration) -> Infallible {
    let mut connection = None;
    let mut last = Instant::now();
    loop {
        // Timed from request to request, since a reply may queue behind the transfer.
        sleep(pause.saturating_sub(last.elapsed())).await;
        last = Instant::now();
        // The transfer meets and reports whatever goes wrong here.
        let _ = (link.call(&mut connection, Call::get("status"), &mut Vec::new())).await;
    }
}
