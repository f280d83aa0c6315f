//! Which connections may stay open, and so which players are still there.
//!
//! A connection is a stranger's until it shows a token. Strangers and players have separate room,
//! and when either is full the newcomer displaces an older connection, so that nobody can keep a
//! player out by holding connections open.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tokio::sync::Notify;

use crate::limits::{CONNECTIONS_PER_PLAYER, MAX_STRANGERS, MIN_STRANGERS};

/// Descriptors kept for files, the runtime, and displaced connections that have yet to close.
const SPARE_DESCRIPTORS: usize = 64;
const CLOSING_CONNECTIONS: usize = 16;

pub(super) struct Gate {
    stranger_limit: usize,
    state: Mutex<State>,
}

struct State {
    admitted: u64,
    /// By order of arrival.
    strangers: BTreeMap<u64, (IpAddr, Arc<Notify>)>,
    players: Vec<Presence>,
}

#[derive(Clone)]
struct Presence {
    /// Oldest first.
    connections: VecDeque<(u64, Arc<Notify>)>,
    last_closed: Instant,
    said_goodbye: bool,
}

impl Gate {
    /// Raises this process's limit on open files as far as `players` need.
    pub(super) fn for_players(players: usize) -> Result<Self> {
        let reserved = CONNECTIONS_PER_PLAYER * players + SPARE_DESCRIPTORS;
        let wanted = reserved + MAX_STRANGERS.max(players);
        let allowed = raise_open_file_limit(wanted);
        ensure!(
            allowed >= reserved + MIN_STRANGERS,
            "{players} players need {} open files, and this process may have only {allowed}; \
             raise the hard limit (`ulimit -Hn`, or LimitNOFILE under systemd) to {wanted}",
            reserved + MIN_STRANGERS
        );
        Ok(Self::new(players, allowed - reserved))
    }

    fn new(players: usize, stranger_limit: usize) -> Self {
        // After a restart, everyone has the usual time to come back.
        let presence = Presence {
            connections: VecDeque::new(),
            last_closed: Instant::now(),
            said_goodbye: false,
        };
        Self {
            stranger_limit,
            state: Mutex::new(State {
                admitted: 0,
                strangers: BTreeMap::new(),
                players: vec![presence; players],
            }),
        }
    }

    /// More sockets than can be open without some of them being on their way out.
    pub(super) fn socket_limit(&self) -> usize {
        let players = self.state().players.len();
        self.stranger_limit + CONNECTIONS_PER_PLAYER * players + CLOSING_CONNECTIONS
    }

    pub(super) fn admit(self: &Arc<Self>, address: IpAddr) -> Pass {
        let mut state = self.state();
        let displaced = Arc::new(Notify::new());
        state.admitted += 1;
        let id = state.admitted;
        let stranger = (network_of(address), displaced.clone());
        state.strangers.insert(id, stranger);
        if state.strangers.len() > self.stranger_limit {
            state.displace_a_stranger();
        }
        Pass {
            gate: self.clone(),
            id,
            player: OnceLock::new(),
            displaced,
        }
    }

    /// Whether the player is connected, or was within `period` and has not said goodbye.
    pub(super) fn seen_within(&self, player: usize, period: Duration) -> bool {
        let presence = &self.state().players[player];
        !presence.connections.is_empty()
            || (!presence.said_goodbye && presence.last_closed.elapsed() < period)
    }

    pub(super) fn note_goodbye(&self, player: usize) {
        self.state().players[player].said_goodbye = true;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Takes the oldest of the network that has the most, so a flood displaces only itself.
    fn displace_a_stranger(&mut self) {
        let mut crowds = HashMap::<IpAddr, usize>::new();
        for (network, _) in self.strangers.values() {
            *crowds.entry(*network).or_default() += 1;
        }
        let newest_first = self.strangers.iter().rev();
        let victim = newest_first.max_by_key(|(_, (network, _))| crowds[network]);
        if let Some((&id, (_, displaced))) = victim {
            displaced.notify_one();
            self.strangers.remove(&id);
        }
    }
}

/// One connection's place, given up on drop.
pub(super) struct Pass {
    gate: Arc<Gate>,
    id: u64,
    player: OnceLock<usize>,
    displaced: Arc<Notify>,
}

impl Pass {
    /// Makes this a connection of `player`. False if it is another player's already.
    pub(super) fn identify(&self, player: usize) -> bool {
        let owner = self.player.get_or_init(|| {
            let mut state = self.gate.state();
            state.strangers.remove(&self.id);
            let connections = &mut state.players[player].connections;
            connections.push_back((self.id, self.displaced.clone()));
            if connections.len() > CONNECTIONS_PER_PLAYER
                && let Some((_, oldest)) = connections.pop_front()
            {
                oldest.notify_one();
            }
            player
        });
        *owner == player
    }

    /// Ends when the connection must close: it is displaced, or still a stranger's after `grace`.
    pub(super) async fn revoked(&self, grace: Duration) {
        let displaced = tokio::time::timeout(grace, self.displaced.notified()).await;
        if displaced.is_err() && self.player.get().is_some() {
            self.displaced.notified().await;
        }
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        let mut state = self.gate.state();
        state.strangers.remove(&self.id);
        if let Some(&player) = self.player.get() {
            let presence = &mut state.players[player];
            presence.connections.retain(|(id, _)| *id != self.id);
            presence.last_closed = Instant::now();
        }
    }
}

/// One party commonly has a whole IPv6 /64.
fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

/// Returns how many of the `wanted` descriptors this process may then have.
#[cfg(unix)]
fn raise_open_file_limit(wanted: usize) -> usize {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    let capped = |limit: Option<u64>| limit.unwrap_or(u64::MAX).min(wanted as u64);
    let limit = getrlimit(Resource::Nofile);
    if capped(limit.current) < capped(limit.maximum) {
        let current = Some(capped(limit.maximum));
        // A refusal shows in the limit that is read back.
        let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    }
    capped(getrlimit(Resource::Nofile).current) as usize
}

#[cfg(not(unix))]
fn raise_open_file_limit(wanted: usize) -> usize {
    wanted
}

#[cfg(test)]
mod tests {
    use std::pin::pin;
    use std::task::{Context, Waker};

    use super::*;

    fn displaced(passes: &[Pass]) -> Vec<usize> {
        let mut context = Context::from_waker(Waker::noop());
        (0..passes.len())
            .filter(|&i| {
                let notified = pin!(passes[i].displaced.notified());
                notified.poll(&mut context).is_ready()
            })
            .collect()
    }

    #[test]
    fn a_flood_displaces_its_own_oldest_connections() {
        let gate = Arc::new(Gate::new(1, 3));
        let passes = [
            "192.0.2.1",
            "2001:db8::1",
            "2001:db8::2",
            "2001:db8::3",
            "192.0.2.2",
        ]
        .map(|address| gate.admit(address.parse().unwrap()));
        assert_eq!(displaced(&passes), [1, 2]);
    }

    #[test]
    fn only_a_players_own_connections_displace_it() {
        let gate = Arc::new(Gate::new(2, 1));
        let passes = [0, 1, 1, 1].map(|player| {
            let pass = gate.admit([192, 0, 2, 1].into());
            assert!(pass.identify(player));
            pass
        });
        assert_eq!(displaced(&passes), [1]);
        assert!(!passes[0].identify(1));

        assert!(gate.seen_within(0, Duration::ZERO));
        drop(passes);
        assert!(!gate.seen_within(0, Duration::ZERO));
        assert!(gate.seen_within(0, Duration::MAX));
    }
}
