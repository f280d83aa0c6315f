//! `paillier serve` and `paillier join` as real processes, over TLS on loopback.
#![cfg(unix)]

mod connections;
mod crashes;
mod dropouts;
mod formats;
mod links;
mod player_refusals;
mod provider_refusals;
mod proxies;
mod release;
mod secrets;
mod sessions;
mod setup;
mod support;
