//! Reading an HTTP body within a size and a time, for both sides.

use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::{Body, Bytes};
use tokio::time::{Instant, timeout_at};

use crate::limits::MIN_BYTES_PER_SECOND;

#[derive(Debug, thiserror::Error)]
pub enum BodyError {
    #[error("the message has no Content-Length")]
    NoLength,
    #[error("the message has {length} bytes, over the limit of {limit}")]
    TooLong { length: u64, limit: usize },
    #[error("the message stalled")]
    Stalled,
    #[error("the message was cut off")]
    Cut,
}

/// The time that `length` bytes take at the slowest rate that is put up with.
pub fn transfer_time(length: usize) -> Duration {
    Duration::from_secs((length / MIN_BYTES_PER_SECOND) as u64)
}

/// Refuses a body that is announced as over `limit` before reading any of it, and holds only as
/// much memory as has arrived. Gives up after `patience` of silence, or as long behind the slowest
/// rate.
pub async fn read(
    mut body: impl Body<Data = Bytes> + Unpin,
    limit: usize,
    patience: Duration,
    mut on_progress: impl FnMut(usize),
) -> Result<Vec<u8>, BodyError> {
    let length = body.size_hint().exact().ok_or(BodyError::NoLength)?;
    if length > limit as u64 {
        return Err(BodyError::TooLong { length, limit });
    }
    let start = Instant::now();
    let mut bytes = Vec::new();
    loop {
        let before = bytes.len();
        let due = Instant::now().min(start + transfer_time(bytes.len())) + patience;
        match timeout_at(due, body.frame()).await {
            Ok(Some(Ok(frame))) => bytes.extend_from_slice(&frame.into_data().unwrap_or_default()),
            Ok(Some(Err(_))) => return Err(BodyError::Cut),
            Ok(None) => return Ok(bytes),
            Err(_) => return Err(BodyError::Stalled),
        }
        on_progress(bytes.len() - before);
    }
}
