//! `paillier serve` and `paillier join` as real processes, over TLS on loopback.
#![cfg(unix)]

mod checked;
mod conditions;
#[cfg(target_os = "linux")]
mod confirmation;
mod connections;
mod contributors;
mod crashes;
mod dropouts;
mod fields;
mod formats;
mod group_formats;
mod links;
mod player_refusals;
mod provider_refusals;
mod proxies;
mod publication;
mod secrets;
mod sessions;
mod setup;
mod shufflers;
mod stored;
mod support;
