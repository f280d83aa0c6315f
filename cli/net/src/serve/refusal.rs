//! Why a request is not carried out, as its sender is told.

use axum::http::header::{CONNECTION, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use paillier_shuffle::{Error, Fault};

use crate::body::BodyError;
use crate::holder::Holder;

#[derive(Debug)]
pub(super) struct Refusal {
    code: StatusCode,
    pub(super) reason: String,
}

impl Refusal {
    pub(super) fn new(code: StatusCode, reason: impl ToString) -> Self {
        let reason = reason.to_string();
        Self { code, reason }
    }

    /// The message might have been right at another time. A fresh status says what is right now.
    pub(super) fn out_of_turn(reason: impl ToString) -> Self {
        Self::new(StatusCode::CONFLICT, reason)
    }

    pub(super) fn round_one_closed() -> Self {
        Self::out_of_turn("round 1 is closed")
    }

    pub(super) fn second_submission(from: Holder) -> Self {
        Self::out_of_turn(format_args!(
            "{from} has sent a different round-1 message before"
        ))
    }

    /// The room that is left would show what the others have sent.
    pub(super) fn no_room() -> Self {
        let reason = "the session has no room left for so many values";
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, reason)
    }

    pub(super) fn malformed(reason: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, reason)
    }

    pub(super) fn not_under_way(attempt: u32) -> Self {
        Self::out_of_turn(format_args!("attempt {attempt} is not under way"))
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let Error::Message { fault, .. } = error else {
            return Self::malformed(error);
        };
        match fault {
            Fault::OtherBroadcast | Fault::NotInAttempt => Self::out_of_turn(fault),
            Fault::TooManyValues { .. } => Self::no_room(),
            _ => Self::malformed(fault),
        }
    }
}

impl From<BodyError> for Refusal {
    fn from(error: BodyError) -> Self {
        let code = match error {
            BodyError::NoLength => StatusCode::LENGTH_REQUIRED,
            BodyError::TooLong { .. } => StatusCode::PAYLOAD_TOO_LARGE,
            BodyError::Stalled | BodyError::Cut => StatusCode::REQUEST_TIMEOUT,
        };
        Self::new(code, error)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        // The request's body may be unread, so the connection cannot carry another request.
        let mut response = (self.code, [(CONNECTION, "close")], self.reason).into_response();
        if self.code == StatusCode::UNAUTHORIZED {
            let scheme = HeaderValue::from_static("Bearer");
            response.headers_mut().insert(WWW_AUTHENTICATE, scheme);
        }
        response
    }
}
