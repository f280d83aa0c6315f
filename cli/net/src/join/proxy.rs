//! The proxy that the environment names for the provider.
//!
//! reqwest's own reading would go around a proxy that it cannot parse, without a word, and would
//! take a password with a `/` or `#` for the proxy's host.

use std::env;

use anyhow::{Result, ensure};
use hyper_util::client::proxy::matcher::Matcher;
use url::{Host, Url};

use crate::url::ProviderUrl;

pub(super) fn from_environment(provider: &ProviderUrl) -> Result<Option<Url>> {
    let first_set = |names: [&str; 2]| {
        let mut values = names.into_iter().filter_map(|name| env::var(name).ok());
        values.find(|value| !value.trim().is_empty())
    };
    let exceptions = first_set(["no_proxy", "NO_PROXY"]).unwrap_or_default();
    match first_set(["https_proxy", "HTTPS_PROXY"]) {
        Some(proxy) => choose(provider, proxy.trim(), &exceptions),
        None => Ok(None),
    }
}

/// For a message, so without the user and the password.
pub(super) fn name(proxy: &Url) -> String {
    let origin = proxy.origin().ascii_serialization();
    format!("the proxy {origin}, which HTTPS_PROXY names and NO_PROXY can bypass")
}

fn choose(provider: &ProviderUrl, proxy: &str, exceptions: &str) -> Result<Option<Url>> {
    let (proxy, host) = (parse(proxy), provider.host());
    // Another machine's loopback is not this one's.
    let is_remote = |proxy: &Url| !proxy.host().is_some_and(|host| is_loopback(&host));
    if is_excepted(provider, exceptions)?
        || is_loopback(&provider.host) && proxy.as_ref().is_some_and(is_remote)
    {
        return Ok(None);
    }
    let way_out = format!("to connect without a proxy, add {host} to NO_PROXY");
    // The value is not shown: it may hold a password.
    ensure!(
        proxy.as_ref().is_some_and(|proxy| proxy.scheme() == "http"),
        "HTTPS_PROXY must have the form http://[USER:PASSWORD@]HOST:PORT; {way_out}"
    );
    // reqwest opens the tunnel, and then fails on the brackets.
    ensure!(
        !matches!(provider.host, Host::Ipv6(_)),
        "the proxy in HTTPS_PROXY cannot be used for an IPv6 address; put a name of the provider \
         into the invite's \"url\" or, {way_out}"
    );
    Ok(proxy)
}

/// People paste a password as it is, so all that comes before the last `@` belongs to it.
fn parse(text: &str) -> Option<Url> {
    let split = (text.split_once("://")).filter(|(scheme, _)| !scheme.contains(':'));
    let (scheme, rest) = split.unwrap_or(("http", text));
    let (login, host) = rest.rsplit_once('@').unwrap_or(("", rest));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let mut url = Url::parse(&format!("{scheme}://{host}")).ok()?;
    url.set_username(user).ok()?;
    url.set_password(Some(password)).ok()?;
    Some(url)
}

fn is_loopback(host: &Host<impl AsRef<str>>) -> bool {
    match host {
        Host::Domain(name) => name.as_ref() == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    }
}

/// The matcher knows domains and networks. People also write `*.example.com` and `host:port`.
fn is_excepted(provider: &ProviderUrl, exceptions: &str) -> Result<bool> {
    let (uri, port) = (provider.to_string().parse()?, format!(":{}", provider.port));
    Ok(exceptions.split([',', ' ']).any(|entry| {
        let host = entry.strip_suffix(&port).unwrap_or(entry);
        let host = host.trim_start_matches('*').trim_matches(['[', ']']);
        let matcher = Matcher::builder().https("http://proxy").no(host).build();
        entry == "*" || matcher.intercept(&uri).is_none()
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_proxied(url: &str, proxy: &str, exceptions: &str) -> Result<bool> {
        Ok(choose(&url.parse()?, proxy, exceptions)?.is_some())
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
        assert!(is_proxied("https://[2001:db8::1]", "proxy.example", "").is_err());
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
}
