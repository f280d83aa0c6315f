//! Where players find the provider.

use std::fmt;
use std::net::SocketAddr;
use std::str::FromStr;

use anyhow::{Context, Error, Result, anyhow, ensure};
use hyper::Uri;
use rustls::pki_types::ServerName;
use serde::{Deserialize, Serialize};

const HTTPS_PORT: u16 = 443;

/// `https://host:port` and nothing more. The routes stand at its root.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct ProviderUrl {
    host: ServerName<'static>,
    port: u16,
}

impl ProviderUrl {
    pub fn server_name(&self) -> ServerName<'static> {
        self.host.clone()
    }

    /// A name or an address, without the brackets that a URL puts around IPv6.
    pub fn host(&self) -> String {
        self.host.to_str().into_owned()
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// `host:port`, as in the `Host` header.
    pub fn authority(&self) -> String {
        match self.host() {
            ipv6 if ipv6.contains(':') => format!("[{ipv6}]:{}", self.port),
            host => format!("{host}:{}", self.port),
        }
    }
}

impl From<SocketAddr> for ProviderUrl {
    fn from(address: SocketAddr) -> Self {
        Self {
            host: address.ip().into(),
            port: address.port(),
        }
    }
}

impl FromStr for ProviderUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || anyhow!("the URL must have the form https://HOST or https://HOST:PORT");
        let uri: Uri = text.parse().map_err(|_| malformed())?;
        let (Some("https"), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(malformed());
        };
        ensure!(
            uri.path() == "/" && !text.contains(['?', '#', '@']),
            "the URL must hold only a host and a port: no user, path or query"
        );
        let host = authority.host();
        let port = match authority.as_str().strip_prefix(host) {
            Some("") => Some(HTTPS_PORT),
            _ => authority.port_u16().filter(|&port| port != 0),
        };
        let host = host.trim_matches(['[', ']']).to_ascii_lowercase();
        Ok(Self {
            host: host.try_into().map_err(|_| malformed())?,
            port: port.context("the URL's port must be from 1 to 65535")?,
        })
    }
}

impl fmt::Display for ProviderUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "https://{}", self.authority())
    }
}

impl TryFrom<String> for ProviderUrl {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<ProviderUrl> for String {
    fn from(url: ProviderUrl) -> Self {
        url.to_string()
    }
}
