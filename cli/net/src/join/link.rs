//! HTTPS connections to the invite's URL, and one request over them. No redirect is followed.

use std::time::Duration;

use anyhow::{Result, anyhow};
use http_body_util::Full;
use hyper::body::{Body, Bytes, Incoming};
use hyper::client::conn::http1::{self, SendRequest};
use hyper::header::{
    AUTHORIZATION, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE, HOST, HeaderValue, RANGE,
};
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;

use super::route::{PasswordRefused, Route};
use crate::body::{self, BodyError};
use crate::document::Document;
use crate::invite::Invite;
use crate::limits::{MAX_DOCUMENT_BYTES, MAX_HEAD_BYTES};
use crate::parameters::Parameters;
use crate::receipt::{self, Receipt};
use crate::status::{LEAVING_HEADER, LONGEST_HOLD};
use crate::{range, tls};

/// Silence after which the connection is given up and made again.
const PATIENCE: Duration = Duration::from_secs(20);
const REASON_CHARS_SHOWN: usize = 300;

#[derive(Debug)]
pub(super) enum Setback {
    /// The request may or may not have arrived.
    Unreachable(String),
    /// The session has moved on since the last status.
    OutOfDate(String),
    /// Trying again will not help.
    Fatal(anyhow::Error),
}

impl From<anyhow::Error> for Setback {
    fn from(error: anyhow::Error) -> Self {
        Self::Fatal(error)
    }
}

pub(super) type Connection = SendRequest<Full<Bytes>>;

pub(super) struct Call<'a> {
    pub(super) method: Method,
    pub(super) path: &'a str,
    pub(super) body: Bytes,
    pub(super) reply_limit: usize,
    /// For a download: told of each further amount. The reply then goes on from what has come.
    pub(super) on_progress: Option<&'a dyn Fn(usize)>,
}

impl<'a> Call<'a> {
    pub(super) fn get(path: &'a str) -> Self {
        Self::new(Method::GET, path, Bytes::new())
    }

    pub(super) fn new(method: Method, path: &'a str, body: Bytes) -> Self {
        Self {
            method,
            path,
            body,
            reply_limit: MAX_DOCUMENT_BYTES,
            on_progress: None,
        }
    }
}

pub(super) struct Link<'a> {
    invite: &'a Invite,
    receipt: Receipt,
    is_leaving: bool,
    route: Route,
    tls: TlsConnector,
}

impl<'a> Link<'a> {
    pub(super) fn new(invite: &'a Invite, receipt: Receipt, is_leaving: bool) -> Result<Self> {
        Ok(Self {
            invite,
            receipt,
            is_leaving,
            route: Route::from_environment(&invite.url)?,
            tls: tls::pinned_client(invite.certificate_sha256)?.into(),
        })
    }

    /// Uses the connection in `slot` or makes one, and leaves it there if all goes well.
    pub(super) async fn call(
        &self,
        slot: &mut Option<Connection>,
        call: Call<'_>,
        reply: &mut Vec<u8>,
    ) -> Result<(), Setback> {
        let mut connection = match slot.take().filter(|open| !open.is_closed()) {
            Some(connection) => connection,
            None => self.connect().await?,
        };
        self.exchange(&mut connection, call, reply).await?;
        *slot = Some(connection);
        Ok(())
    }

    /// Nothing is sent before the certificate is seen to match, and no message before the
    /// parameters are.
    async fn connect(&self) -> Result<Connection, Setback> {
        let url = &self.invite.url;
        let socket = timeout(PATIENCE, self.route.open())
            .await
            .map_err(silence)?;
        let socket = socket.map_err(|error| match error.is::<PasswordRefused>() {
            true => Setback::Fatal(error),
            false => Setback::Unreachable(format!("{error:#}")),
        })?;
        let handshake = self.tls.connect(url.server_name(), socket);
        let stream = match timeout(PATIENCE, handshake).await.map_err(silence)? {
            Ok(stream) => stream,
            Err(error) if tls::is_other_certificate(&error) => {
                return Err(Setback::Fatal(anyhow!(
                    "the certificate at {url} is not the one that the invite pins. Either the \
                     invite is for another session, or something on the way intercepts TLS; ask \
                     the provider for a current invite"
                )));
            }
            Err(error) => return Err(broken(error)),
        };
        let (mut connection, driver) = http1::Builder::new()
            .max_buf_size(MAX_HEAD_BYTES)
            .handshake(TokioIo::new(stream))
            .await
            .map_err(broken)?;
        tokio::spawn(driver);

        let mut json = Vec::new();
        (self.exchange(&mut connection, Call::get("parameters"), &mut json)).await?;
        match self
            .invite
            .parameters
            .difference(&document::<Parameters>(&json)?)
        {
            None => Ok(connection),
            Some(field) => Err(Setback::Fatal(anyhow!(
                "the provider's parameters have changed: \"{field}\" is not as in the invite. \
                 Ask the provider why, and for a new invite"
            ))),
        }
    }

    async fn exchange(
        &self,
        connection: &mut Connection,
        call: Call<'_>,
        reply: &mut Vec<u8>,
    ) -> Result<(), Setback> {
        let allowed = PATIENCE + LONGEST_HOLD + body::transfer_time(call.body.len());
        let request = self.request(&call, reply.len())?;
        let response = timeout(allowed, async {
            connection.ready().await?;
            connection.send_request(request).await
        });
        let response = response.await.map_err(silence)?.map_err(broken)?;
        match response.status() {
            StatusCode::PARTIAL_CONTENT => check_is_the_rest(&response, reply.len())?,
            code if code.is_success() => reply.clear(),
            _ => return Err(refusal(response).await),
        }
        let limit = call.reply_limit.saturating_sub(reply.len());
        let on_progress = call.on_progress.unwrap_or(&drop);
        let read = body::append(response.into_body(), reply, limit, PATIENCE, on_progress);
        read.await.map_err(|error| match error {
            BodyError::Stalled | BodyError::Cut => Setback::Unreachable(error.to_string()),
            BodyError::NoLength | BodyError::TooLong { .. } => {
                Setback::Fatal(anyhow!("the provider's reply is refused: {error}"))
            }
        })
    }

    fn request(&self, call: &Call, received: usize) -> Result<Request<Full<Bytes>>> {
        let secret = |text: &str| {
            let mut value = HeaderValue::from_str(text)?;
            value.set_sensitive(true);
            anyhow::Ok(value)
        };
        let mut request = Request::builder()
            .method(&call.method)
            .uri(format!("/v1/{}", call.path))
            .header(HOST, self.invite.url.authority())
            .header(AUTHORIZATION, secret(&self.invite.token.to_header())?)
            .header(receipt::HEADER, secret(&self.receipt.secret.to_hex())?)
            .header(CONTENT_LENGTH, call.body.len());
        if self.is_leaving {
            request = request.header(LEAVING_HEADER, "1");
        }
        if call.on_progress.is_some() {
            request = request.header(RANGE, range::request_from(received));
        }
        Ok(request.body(Full::new(call.body.clone()))?)
    }
}

pub(super) fn document<T: Document>(json: &[u8]) -> Result<T, Setback> {
    T::from_json(json).map_err(|error| error.context("the provider's reply is refused").into())
}

/// A broadcast that is pieced together wrongly would make this player abort the session.
fn check_is_the_rest(response: &Response<Incoming>, received: usize) -> Result<(), Setback> {
    let end = received.saturating_add(response.body().size_hint().lower() as usize);
    match response.headers().get(CONTENT_RANGE) {
        Some(part) if *part == range::describe(&(received..end), end) => Ok(()),
        _ => Err(anyhow!("the provider's reply is refused: it is not the part asked for").into()),
    }
}

async fn refusal(response: Response<Incoming>) -> Setback {
    let (code, mut text) = (response.status(), Vec::new());
    let kind = response.headers().get(CONTENT_TYPE);
    let reason = if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/html")) {
        format!("a server in front of it says {code}")
    } else {
        let body = response.into_body();
        let _ = body::append(body, &mut text, MAX_DOCUMENT_BYTES, PATIENCE, drop).await;
        // The text is the provider's, and must not drive the terminal.
        (String::from_utf8_lossy(&text).chars())
            .filter(|&c| c == ' ' || c.is_ascii_graphic())
            .take(REASON_CHARS_SHOWN)
            .collect()
    };
    match code.as_u16() {
        409 => Setback::OutOfDate(reason),
        408 | 429 | 500 | 502..=504 if reason.is_empty() => Setback::Unreachable(code.to_string()),
        408 | 429 | 500 | 502..=504 => Setback::Unreachable(reason),
        401 => Setback::Fatal(anyhow!(
            "the provider does not accept the invite's token; ask it for the invite again"
        )),
        _ => Setback::Fatal(anyhow!("the provider refused ({code}): {reason}")),
    }
}

fn broken(error: impl Into<anyhow::Error>) -> Setback {
    Setback::Unreachable(error.into().root_cause().to_string())
}

fn silence(_: tokio::time::error::Elapsed) -> Setback {
    Setback::Unreachable("no reply in time".to_owned())
}
