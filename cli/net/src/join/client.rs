//! One HTTPS connection to the invite's URL, made again when it breaks. It uses no proxy and
//! follows no redirect.

use std::time::Duration;

use anyhow::{Result, anyhow};
use http_body_util::Full;
use hyper::body::Bytes;
use hyper::client::conn::http1::{self, SendRequest};
use hyper::header::{AUTHORIZATION, CONTENT_LENGTH, HOST, HeaderValue};
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::TokioIo;
use tokio::net::TcpStream;
use tokio::runtime::{self, Runtime};
use tokio::time::timeout;
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsConnector;

use crate::body::{self, BodyError};
use crate::document::Document;
use crate::invite::Invite;
use crate::limits::{MAX_DOCUMENT_BYTES, MAX_HEAD_BYTES};
use crate::parameters::Parameters;
use crate::status::{LONGEST_HOLD, Progress, Status};
use crate::{Observer, tls};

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

type Connection = SendRequest<Full<Bytes>>;

pub(super) struct Client<'a> {
    invite: &'a Invite,
    pub(super) observer: &'a dyn Observer,
    tls: TlsConnector,
    connection: Option<Connection>,
    runtime: Runtime,
}

struct Call {
    method: Method,
    path: String,
    body: Bytes,
    reply_limit: usize,
}

impl Call {
    fn get(path: String, reply_limit: usize) -> Self {
        Self {
            reply_limit,
            ..Self::send(Method::GET, path, Bytes::new())
        }
    }

    fn send(method: Method, path: String, body: Bytes) -> Self {
        Self {
            method,
            path,
            body,
            reply_limit: 0,
        }
    }
}

impl<'a> Client<'a> {
    pub(super) fn new(invite: &'a Invite, observer: &'a dyn Observer) -> Result<Self> {
        Ok(Self {
            invite,
            observer,
            tls: tls::pinned_client(invite.certificate_sha256)?.into(),
            connection: None,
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
        document(&self.call(Call::get(path, MAX_DOCUMENT_BYTES))?)
    }

    pub(super) fn submit(&mut self, message: Bytes) -> Result<(), Setback> {
        self.send(Method::PUT, "submission".to_owned(), message)
    }

    pub(super) fn stored_submission(&mut self, limit: usize) -> Result<Vec<u8>, Setback> {
        self.call(Call::get("submission".to_owned(), limit))
    }

    pub(super) fn broadcast(&mut self, attempt: u32, length: usize) -> Result<Vec<u8>, Setback> {
        self.call(Call::get(format!("broadcast/{attempt}"), length))
    }

    pub(super) fn answer(&mut self, attempt: u32, message: Bytes) -> Result<(), Setback> {
        self.send(Method::PUT, format!("answer/{attempt}"), message)
    }

    /// Gives no reason: which check failed could tell a cheating provider something.
    pub(super) fn abort(&mut self) -> Result<(), Setback> {
        self.send(Method::POST, "abort".to_owned(), Bytes::new())
    }

    /// Lets the provider exit without waiting for this player. It does so anyway, a little later.
    pub(super) fn say_goodbye(&mut self) {
        let _ = self.send(Method::POST, "goodbye".to_owned(), Bytes::new());
    }

    fn send(&mut self, method: Method, path: String, body: Bytes) -> Result<(), Setback> {
        self.call(Call::send(method, path, body)).map(drop)
    }

    fn call(&mut self, call: Call) -> Result<Vec<u8>, Setback> {
        let open = self.connection.take();
        let (connection, reply) = self.runtime.block_on(async {
            let mut connection = match open {
                Some(connection) => connection,
                None => self.connect().await?,
            };
            let reply = self.exchange(&mut connection, call).await?;
            Ok::<_, Setback>((connection, reply))
        })?;
        self.connection = Some(connection);
        Ok(reply)
    }

    /// Nothing is sent before the certificate is seen to match, and no message before the
    /// parameters are.
    async fn connect(&self) -> Result<Connection, Setback> {
        let url = &self.invite.url;
        let handshake = async {
            let stream = TcpStream::connect((url.host(), url.port())).await?;
            stream.set_nodelay(true)?;
            let mut stream = TimeoutWriter::new(stream);
            stream.set_timeout(Some(PATIENCE));
            self.tls.connect(url.server_name(), Box::pin(stream)).await
        };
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

        let call = Call::get("parameters".to_owned(), MAX_DOCUMENT_BYTES);
        let announced: Parameters = document(&self.exchange(&mut connection, call).await?)?;
        match self.invite.parameters.difference(&announced) {
            None => Ok(connection),
            Some(field) => Err(Setback::Fatal(anyhow!(
                "the provider's parameters have changed: \"{field}\" is not as in the invite. \
                 Ask the provider why, and for a new invite"
            ))),
        }
    }

    async fn exchange(&self, connection: &mut Connection, call: Call) -> Result<Vec<u8>, Setback> {
        let allowed = PATIENCE + LONGEST_HOLD + body::transfer_time(call.body.len());
        let request = self.request(&call)?;
        let response = timeout(allowed, async {
            connection.ready().await?;
            connection.send_request(request).await
        });
        let response = response.await.map_err(silence)?.map_err(broken)?;
        let code = response.status();
        if !code.is_success() {
            let reason = body::read(response.into_body(), MAX_DOCUMENT_BYTES, PATIENCE, |_| {});
            return Err(refusal(code, &reason.await.unwrap_or_default()));
        }

        let is_long = call.reply_limit > MAX_DOCUMENT_BYTES;
        let size = Some(call.reply_limit as u64);
        let task = is_long.then(|| self.observer.begin("Receiving bytes", size));
        let on_progress = |bytes| task.iter().for_each(|advance| advance(bytes as u64));
        let reply = body::read(
            response.into_body(),
            call.reply_limit,
            PATIENCE,
            on_progress,
        );
        reply.await.map_err(|error| match error {
            BodyError::Stalled | BodyError::Cut => Setback::Unreachable(error.to_string()),
            BodyError::NoLength | BodyError::TooLong { .. } => {
                Setback::Fatal(anyhow!("the provider's reply is refused: {error}"))
            }
        })
    }

    fn request(&self, call: &Call) -> Result<Request<Full<Bytes>>> {
        let mut token = HeaderValue::from_str(&self.invite.token.to_header())?;
        token.set_sensitive(true);
        let request = Request::builder()
            .method(&call.method)
            .uri(format!("/v1/{}", call.path))
            .header(HOST, self.invite.url.authority())
            .header(AUTHORIZATION, token)
            .header(CONTENT_LENGTH, call.body.len());
        Ok(request.body(Full::new(call.body.clone()))?)
    }
}

fn document<T: Document>(json: &[u8]) -> Result<T, Setback> {
    T::from_json(json).map_err(|error| error.context("the provider's reply is refused").into())
}

fn refusal(code: StatusCode, reason: &[u8]) -> Setback {
    // The text is the provider's, and must not drive the terminal.
    let reason: String = (String::from_utf8_lossy(reason).chars())
        .filter(|&c| c == ' ' || c.is_ascii_graphic())
        .take(REASON_CHARS_SHOWN)
        .collect();
    match code {
        StatusCode::CONFLICT => Setback::OutOfDate(reason),
        StatusCode::REQUEST_TIMEOUT | StatusCode::SERVICE_UNAVAILABLE => {
            Setback::Unreachable(reason)
        }
        StatusCode::UNAUTHORIZED => Setback::Fatal(anyhow!(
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
