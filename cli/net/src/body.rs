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

/// Appends a body to `bytes`, which keeps what has arrived if it breaks off.
///
/// Refuses one that is announced as over `limit` before reading any of it, and holds only as much
/// memory as has arrived. Gives up after `patience` of silence, or as long behind the slowest rate.
pub async fn append(
    mut body: impl Body<Data = Bytes> + Unpin,
    bytes: &mut Vec<u8>,
    limit: usize,
    patience: Duration,
    on_progress: impl Fn(usize),
) -> Result<(), BodyError> {
    let length = body.size_hint().exact().ok_or(BodyError::NoLength)?;
    if length > limit as u64 {
        return Err(BodyError::TooLong { length, limit });
    }
    let (start, mut received) = (Instant::now(), 0);
    while received < length as usize {
        let due = Instant::now().min(start + transfer_time(received)) + patience;
        let piece = match timeout_at(due, body.frame()).await {
            Ok(Some(Ok(frame))) => frame.into_data().unwrap_or_default(),
            Ok(_) => return Err(BodyError::Cut),
            Err(_) => return Err(BodyError::Stalled),
        };
        bytes.extend_from_slice(&piece);
        received += piece.len();
        on_progress(piece.len());
    }
    Ok(())
}
