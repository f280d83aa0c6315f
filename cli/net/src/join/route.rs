//! The way to the provider's port: straight there, or through the proxy that the environment names.

use std::env;
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use hyper::Uri;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use tokio::net::TcpStream;
use tower_service::Service;

use crate::url::ProviderUrl;

/// Shared among a name's addresses of one family. The other family starts 300 ms after the first.
const CONNECT_TIME: Duration = Duration::from_secs(15);

/// Trying again could lock the account.
#[derive(Debug, thiserror::Error)]
#[error(
    "it refuses the authorization (407); give it as http://USER:PASSWORD@HOST:PORT, with %25 for a %"
)]
pub(super) struct PasswordRefused;

pub(super) struct Route {
    provider: Uri,
    proxy: Option<Intercept>,
}

impl Route {
    pub(super) fn from_environment(url: &ProviderUrl) -> Result<Self> {
        let first_set = |names: [&str; 2]| {
            let mut values = names.into_iter().filter_map(|name| env::var(name).ok());
            values.find(|value| !value.trim().is_empty())
        };
        let exceptions = first_set(["no_proxy", "NO_PROXY"]).unwrap_or_default();
        Self::new(url, first_set(["https_proxy", "HTTPS_PROXY"]), &exceptions)
    }

    fn new(url: &ProviderUrl, proxy: Option<String>, exceptions: &str) -> Result<Self> {
        let provider: Uri = url.to_string().parse()?;
        let Some(proxy) = proxy.filter(|_| !is_excepted(&provider, exceptions)) else {
            return Ok(Self {
                provider,
                proxy: None,
            });
        };
        let found = Matcher::builder()
            .https(with_escaped_password(proxy.trim()))
            .build()
            .intercept(&provider);
        // Another machine's loopback is not this one's.
        let leads_there = |proxy: &Intercept| !is_loopback(&provider) || is_loopback(proxy.uri());
        let proxy = match found {
            Some(proxy) if !leads_there(&proxy) => None,
            Some(proxy) if proxy.uri().scheme_str() == Some("http") => Some(proxy),
            // The value is not shown: it may hold a password.
            _ => bail!(
                "HTTPS_PROXY must have the form http://[USER:PASSWORD@]HOST:PORT; to connect \
                 without a proxy, add {} to NO_PROXY",
                url.host()
            ),
        };
        Ok(Self { provider, proxy })
    }

    pub(super) async fn open(&self) -> Result<TcpStream> {
        let mut direct = connector(HttpConnector::new());
        let Some(proxy) = &self.proxy else {
            return Ok(direct
                .call(self.provider.clone())
                .await
                .map_err(root_cause)?
                .into_inner());
        };
        let mut tunnel = Tunnel::new(proxy.uri().clone(), direct);
        if let Some(credentials) = proxy.basic_auth() {
            tunnel = tunnel.with_auth(credentials.clone());
        }
        let opened = tunnel.call(self.provider.clone()).await;
        // The library keeps the type of this error to itself.
        let opened =
            opened.map_err(
                |error| match error.to_string().contains("authorization required") {
                    true => PasswordRefused.into(),
                    false => root_cause(error),
                },
            );
        let failed = || {
            let (host, port) = (
                proxy.uri().host().unwrap_or_default(),
                proxy.uri().port_u16().unwrap_or(80),
            );
            format!("the proxy {host}:{port}, which HTTPS_PROXY names and NO_PROXY can bypass")
        };
        Ok(opened.with_context(failed)?.into_inner())
    }
}

/// People paste a password as it is, so all that comes before the last `@` belongs to it.
fn with_escaped_password(url: &str) -> String {
    let Some((before, host)) = url.rsplit_once('@') else {
        return url.to_owned();
    };
    let split = before
        .split_once("://")
        .filter(|(scheme, _)| !scheme.contains(':'));
    let (scheme, login) = split.unwrap_or(("http", before));
    let escape = |byte: u8| match byte {
        b'%' | b':' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!(
        "{scheme}://{}@{host}",
        login.bytes().map(escape).collect::<String>()
    )
}

fn connector<R>(mut connector: HttpConnector<R>) -> HttpConnector<R> {
    connector.enforce_http(false);
    connector.set_nodelay(true);
    connector.set_connect_timeout(Some(CONNECT_TIME));
    connector
}

fn root_cause(error: impl Into<anyhow::Error>) -> anyhow::Error {
    anyhow!("{}", error.into().root_cause())
}

fn is_loopback(uri: &Uri) -> bool {
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost") || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// The matcher knows domains and networks. People also write `*.example.com` and `host:port`.
fn is_excepted(provider: &Uri, exceptions: &str) -> bool {
    let port = format!(":{}", provider.port_u16().unwrap_or_default());
    exceptions.split([',', ' ']).any(|entry| {
        let host = entry.strip_suffix(&port).unwrap_or(entry);
        let host = host.trim_start_matches('*').trim_matches(['[', ']']);
        let matcher = Matcher::builder().https("http://proxy").no(host).build();
        entry == "*" || matcher.intercept(provider).is_none()
    })
}

#[cfg(test)]
mod tests {
    use std::future::{Ready, ready};
    use std::net::{SocketAddr, TcpListener};
    use std::task::Poll;
    use std::{io, vec};

    use hyper_util::client::legacy::connect::dns::Name;
    use tokio::net::TcpSocket;
    use tokio::time::timeout;

    use super::*;

    fn is_proxied(url: &str, proxy: &str, exceptions: &str) -> Result<bool> {
        let route = Route::new(&url.parse()?, Some(proxy.to_owned()), exceptions)?;
        Ok(route.proxy.is_some())
    }

    #[test]
    fn exceptions_are_read_as_people_write_them() {
        let proxied = |url, list| is_proxied(url, "proxy.example:3128", list).unwrap();
        let url = "https://a.corp.example:8443";
        for list in [
            "*",
            "corp.example",
            "x, .CORP.example",
            "*.example",
            "a.corp.example:8443",
        ] {
            assert!(!proxied(url, list), "{list}");
        }
        for list in [
            "",
            ",",
            "orp.example",
            "a.corp.example:443",
            "b.corp.example",
        ] {
            assert!(proxied(url, list), "{list}");
        }
        for list in ["*", "192.0.2.0/24", "192.0.2.7:443"] {
            assert!(!proxied("https://192.0.2.7", list), "{list}");
        }
        assert!(!proxied("https://[2001:db8::1]", "[2001:db8::1]:443"));
    }

    #[test]
    fn only_a_proxy_on_this_machine_leads_to_its_loopback() {
        assert!(!is_proxied("https://127.0.0.1", "http://proxy.example:3128", "").unwrap());
        assert!(is_proxied("https://127.0.0.1", "http://localhost:3128", "").unwrap());
    }

    #[test]
    fn an_unusable_proxy_is_refused_without_its_password() {
        for proxy in [
            "socks5://u:hunter2@p:1",
            "https://u:hunter2@p:1",
            "http://u:hunter2 @",
        ] {
            let error = is_proxied("https://a.example", proxy, "")
                .unwrap_err()
                .to_string();
            assert!(error.contains("HTTPS_PROXY") && !error.contains("hunter2"));
            assert!(!is_proxied("https://a.example", proxy, "a.example").unwrap());
        }
    }

    #[derive(Clone)]
    struct Resolver(Vec<SocketAddr>);

    impl Service<Name> for Resolver {
        type Response = vec::IntoIter<SocketAddr>;
        type Error = io::Error;
        type Future = Ready<io::Result<Self::Response>>;

        fn poll_ready(&mut self, _: &mut std::task::Context<'_>) -> Poll<io::Result<()>> {
            Poll::Ready(Ok(()))
        }

        fn call(&mut self, _: Name) -> Self::Future {
            ready(Ok(self.0.clone().into_iter()))
        }
    }

    /// A listener with a full queue drops what it is sent, as a dead address does.
    #[tokio::test]
    async fn a_dead_address_gives_way_to_the_next() {
        let bound = |socket: io::Result<TcpSocket>, address: &str| {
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
        let live = TcpListener::bind("127.0.0.1:0").unwrap();
        let addresses = vec![dead.local_addr().unwrap(), live.local_addr().unwrap()];
        let mut both = connector(HttpConnector::new_with_resolver(Resolver(addresses)));
        let stream = both
            .call(Uri::from_static("https://provider.example"))
            .await
            .unwrap();
        assert_eq!(
            stream.inner().peer_addr().unwrap(),
            live.local_addr().unwrap()
        );
    }
}
