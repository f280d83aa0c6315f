//! One HTTPS request to the invite's URL, and what its failure means.

use std::time::Duration;

use anyhow::{Result, anyhow};
use headers::{ContentRange, HeaderMap, HeaderMapExt, HeaderValue};
use hyper::body::Bytes;
use reqwest::header::{AUTHORIZATION, CONTENT_LENGTH, CONTENT_TYPE, RANGE};
use reqwest::{
    Body, ClientBuilder, Method, Proxy, RequestBuilder, Response, StatusCode, Url, redirect,
};
use tokio::time::timeout;

use super::proxy;
use crate::body::{self, BodyError};
use crate::document::Document;
use crate::invite::Invite;
use crate::limits::{MAX_DOCUMENT_BYTES, MAX_HEAD_BYTES};
use crate::receipt::{self, Receipt};
use crate::status::{LEAVING_HEADER, LONGEST_HOLD};
use crate::tls;
use crate::url::ProviderUrl;

/// Silence after which the connection is given up and made again.
const PATIENCE: Duration = Duration::from_secs(20);
const REASON_CHARS_SHOWN: usize = 300;

#[derive(Debug, thiserror::Error)]
pub(super) enum Setback {
    /// The request may or may not have arrived.
    #[error("cannot reach {0}: {1}")]
    Unreachable(ProviderUrl, String),
    /// The session has moved on since the last status.
    #[error("the provider refuses: {0}")]
    OutOfDate(String),
    /// Trying again will not help.
    #[error(transparent)]
    Fatal(#[from] anyhow::Error),
}

pub(super) struct Link {
    http: reqwest::Client,
    url: ProviderUrl,
    /// With a client that has none of the secret headers, since it speaks to the proxy in the clear.
    proxy: Option<(Url, reqwest::Client)>,
}

impl Link {
    pub(super) fn new(invite: &Invite, receipt: &Receipt, is_leaving: bool) -> Result<Self> {
        let mut headers = HeaderMap::new();
        headers.insert(AUTHORIZATION, invite.token.to_header().parse()?);
        headers.insert(receipt::HEADER, receipt.secret.to_hex().parse()?);
        (headers.values_mut()).for_each(|secret| secret.set_sensitive(true));
        if is_leaving {
            headers.insert(LEAVING_HEADER, HeaderValue::from_static("1"));
        }
        let tls = tls::pinned_client(invite.certificate_sha256)?;
        let (mut http, mut proxy) = (builder(tls.clone()), None);
        if let Some(url) = proxy::from_environment(&invite.url)? {
            let route = Proxy::all(url.clone())?;
            http = http.proxy(route.clone());
            proxy = Some((url, builder(tls).proxy(route).build()?));
        }
        Ok(Self {
            http: http.default_headers(headers).build()?,
            url: invite.url.clone(),
            proxy,
        })
    }

    pub(super) async fn send(
        &self,
        method: Method,
        path: &str,
        body: Bytes,
    ) -> Result<(), Setback> {
        let length = body.len();
        let request = self.request(method, path).header(CONTENT_LENGTH, length);
        self.exchange(request.body(body), length).await.map(drop)
    }

    pub(super) async fn document<T: Document>(&self, path: &str) -> Result<T, Setback> {
        let response = self.exchange(self.request(Method::GET, path), 0).await?;
        let mut json = Vec::new();
        (self.read(response, &mut json, MAX_DOCUMENT_BYTES, drop)).await?;
        T::from_json(&json).map_err(unacceptable)
    }

    /// Goes on from what `bytes` holds, and tells `on_progress` of each further amount.
    pub(super) async fn download(
        &self,
        path: &str,
        bytes: &mut Vec<u8>,
        limit: usize,
        on_progress: impl Fn(usize),
    ) -> Result<(), Setback> {
        let (request, had) = (self.request(Method::GET, path), bytes.len() as u64);
        let request = request.header(RANGE, format!("bytes={had}-"));
        let response = self.exchange(request, 0).await?;
        if response.status() != StatusCode::PARTIAL_CONTENT {
            bytes.clear();
        } else if !is_the_rest(&response, had) {
            return Err(unacceptable(anyhow!("it is not the part asked for")));
        }
        self.read(response, bytes, limit, on_progress).await
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}/v1/{path}", self.url))
    }

    /// The head of a reply that says yes to a request with a body of `length` bytes.
    async fn exchange(&self, request: RequestBuilder, length: usize) -> Result<Response, Setback> {
        let allowed = PATIENCE + LONGEST_HOLD + body::transfer_time(length);
        match timeout(allowed, request.send()).await {
            Ok(Ok(response)) if head_len(&response) > MAX_HEAD_BYTES => Err(unacceptable(anyhow!(
                "its headers are over the limit of {MAX_HEAD_BYTES} bytes"
            ))),
            Ok(Ok(response)) if response.status().is_success() => Ok(response),
            Ok(Ok(response)) => Err(self.refusal(response).await),
            Ok(Err(error)) => Err(self.broken(error).await),
            Err(_) => Err(self.unreachable("no reply in time")),
        }
    }

    async fn read(
        &self,
        response: Response,
        bytes: &mut Vec<u8>,
        limit: usize,
        on_progress: impl Fn(usize),
    ) -> Result<(), Setback> {
        let (body, limit) = (Body::from(response), limit.saturating_sub(bytes.len()));
        let read = body::append(body, bytes, limit, PATIENCE, on_progress);
        read.await.map_err(|error| match error {
            BodyError::Stalled | BodyError::Cut => self.unreachable(error),
            BodyError::NoLength | BodyError::TooLong { .. } => unacceptable(error.into()),
        })
    }

    async fn refusal(&self, response: Response) -> Setback {
        let (code, mut text) = (response.status(), Vec::new());
        let kind = response.headers().get(CONTENT_TYPE);
        let reason = if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/html")) {
            format!("a server in front of it says {code}")
        } else {
            let _ = (self.read(response, &mut text, MAX_DOCUMENT_BYTES, drop)).await;
            // The text is the provider's, and must not drive the terminal.
            (String::from_utf8_lossy(&text).chars())
                .filter(|&c| c == ' ' || c.is_ascii_graphic())
                .take(REASON_CHARS_SHOWN)
                .collect()
        };
        match code.as_u16() {
            409 => Setback::OutOfDate(reason),
            408 | 429 | 500 | 502..=504 if reason.is_empty() => self.unreachable(code),
            408 | 429 | 500 | 502..=504 => self.unreachable(reason),
            401 => Setback::Fatal(anyhow!(
                "the provider does not accept the invite's token; ask it for the invite again"
            )),
            _ => Setback::Fatal(anyhow!("the provider refused ({code}): {reason}")),
        }
    }

    async fn broken(&self, error: reqwest::Error) -> Setback {
        let proxy = self.proxy.as_ref().filter(|_| error.is_connect());
        let error = anyhow!(error);
        if error.chain().any(tls::is_other_certificate) {
            return Setback::Fatal(anyhow!(
                "the certificate at {} is not the one that the invite pins. Either the invite is \
                 for another session, or something on the way intercepts TLS; ask the provider \
                 for a current invite",
                self.url
            ));
        }
        let cause = error.root_cause().to_string();
        let Some((proxy, plain)) = proxy else {
            return self.unreachable(cause);
        };
        let (proxy, ProviderUrl { host, port }) = (proxy::name(proxy), &self.url);
        // The library hides the type of these errors. Trying again could lock the account.
        if cause.contains("authorization required") {
            return Setback::Fatal(anyhow!(
                "{proxy}: it refuses the authorization (407); give it as \
                 http://USER:PASSWORD@HOST:PORT, with %25 for a %"
            ));
        }
        // It hides the status too, and only that tells a ban from a provider that is restarting.
        let ask = || plain.request(Method::CONNECT, format!("http://{host}:{port}"));
        if cause.contains("unsuccessful")
            && let Ok(reply) = ask().timeout(PATIENCE).send().await
            && reply.status() == StatusCode::FORBIDDEN
        {
            return Setback::Fatal(anyhow!(
                "{proxy}: it forbids connections to port {port} of {host} (403). Many proxies \
                 allow only port 443; ask whoever runs it to allow this address"
            ));
        }
        self.unreachable(format_args!("{proxy}: {cause}"))
    }

    fn unreachable(&self, cause: impl ToString) -> Setback {
        Setback::Unreachable(self.url.clone(), cause.to_string())
    }
}

fn builder(tls: rustls::ClientConfig) -> ClientBuilder {
    let builder = ClientBuilder::new()
        .use_preconfigured_tls(tls)
        .redirect(redirect::Policy::none())
        .no_proxy()
        // Shared among a name's addresses of one family.
        .connect_timeout(PATIENCE)
        // The provider gives a player two connections, and the second is for transfers.
        .pool_max_idle_per_host(1);
    // An upload may wait for its turn, and has a time limit of its own.
    #[cfg(target_os = "linux")]
    let builder = builder.tcp_user_timeout(None);
    builder
}

/// reqwest has no setting for this, and by itself gives up only at about 400 KiB.
fn head_len(response: &Response) -> usize {
    let headers = response.headers().iter();
    headers
        .map(|(name, value)| name.as_str().len() + value.len())
        .sum()
}

/// A broadcast that is pieced together wrongly would make this player abort the session.
fn is_the_rest(response: &Response, had: u64) -> bool {
    let end = had.saturating_add(response.content_length().unwrap_or(0));
    end > had && response.headers().typed_get() == ContentRange::bytes(had..end, end).ok()
}

fn unacceptable(error: anyhow::Error) -> Setback {
    error.context("the provider's reply is refused").into()
}

#[cfg(test)]
mod tests {
    use tokio::net::{TcpListener, TcpSocket, TcpStream};

    use super::*;
    use crate::digest::Digest;

    /// A listener with a full queue drops what it is sent, as a dead address does.
    #[tokio::test]
    async fn a_dead_address_gives_way_to_the_next() {
        let bound = |socket: std::io::Result<TcpSocket>, address: &str| {
            let socket = socket?;
            socket.bind(address.parse().unwrap())?;
            socket.listen(1)
        };
        let dead = bound(TcpSocket::new_v6(), "[::1]:0")
            .or_else(|_| bound(TcpSocket::new_v4(), "127.0.0.1:0"))
            .unwrap();
        let mut queued = Vec::new();
        let connect = || TcpStream::connect(dead.local_addr().unwrap());
        while let Ok(stream) = timeout(Duration::from_millis(300), connect()).await {
            queued.push(stream.unwrap());
        }
        let live = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let addresses = [&dead, &live].map(|listener| listener.local_addr().unwrap());
        let http = builder(tls::pinned_client(Digest::of(b"")).unwrap());
        let http = http.resolve_to_addrs("provider.example", &addresses);
        tokio::select! {
            accepted = live.accept() => drop(accepted.unwrap()),
            reply = http.build().unwrap().get("https://provider.example").send() => panic!("{reply:?}"),
        }
    }
}
