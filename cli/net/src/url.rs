//! Where players find the provider.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use anyhow::{Context, Error, Result, ensure};
use rustls::pki_types::ServerName;
use serde::{Deserialize, Serialize};
use url::{Host, Url};

/// `https://host:port` and nothing more. The routes stand at its root.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct ProviderUrl {
    pub(crate) host: Host,
    pub(crate) port: u16,
}

impl ProviderUrl {
    /// A name or an address, without the brackets that a URL puts around IPv6.
    pub fn host(&self) -> String {
        self.host.to_string().replace(['[', ']'], "")
    }
}

impl From<SocketAddr> for ProviderUrl {
    fn from(address: SocketAddr) -> Self {
        let host = match address.ip() {
            IpAddr::V4(ip) => Host::Ipv4(ip),
            IpAddr::V6(ip) => Host::Ipv6(ip),
        };
        let port = address.port();
        Self { host, port }
    }
}

impl FromStr for ProviderUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let form = "the URL must have the form https://HOST or https://HOST:PORT";
        let url = Url::parse(text).context(form)?;
        let host = url.host().filter(|_| url.scheme() == "https");
        let (host, port) = (host.context(form)?.to_owned(), url.port().unwrap_or(443));
        ensure!(
            url.path() == "/" && !text.contains(['?', '#', '@']),
            "the URL must hold only a host and a port: no user, path or query"
        );
        ensure!(port != 0, "the URL's port must be from 1 to 65535");
        let url = Self { host, port };
        // `Url` would silently take 10.1 for 10.0.0.1, and 010.0.0.1 for 8.0.0.1.
        let is_as_written = matches!(url.host, Host::Ipv6(_))
            || (text.to_ascii_lowercase()).starts_with(&format!("https://{}", url.host));
        ensure!(is_as_written, form);
        ServerName::try_from(url.host()).context(form)?;
        Ok(url)
    }
}

impl fmt::Display for ProviderUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "https://{}:{}", self.host, self.port)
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
