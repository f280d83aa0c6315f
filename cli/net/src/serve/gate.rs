//! Which connections may stay open.
//!
//! A connection is a stranger's until it shows a player's token. Strangers and players have separate room,
//! and when either is full the newcomer displaces an older connection, so that nobody can keep a
//! player out by holding connections open. A reverse proxy sends many players' requests over one
//! connection, which then counts as that of the latest.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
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
    connections: HashMap<u64, Connection>,
    /// By order of arrival.
    strangers: BTreeMap<u64, IpAddr>,
    players: Vec<Place>,
}

struct Connection {
    owner: Option<usize>,
    /// When its latest reply will have arrived at the slowest rate; `None` during a request.
    busy_until: Option<Instant>,
    last_reply: Instant,
    displaced: Arc<Notify>,
}

#[derive(Clone)]
struct Place {
    connections: Vec<u64>,
    last_closed: Instant,
    goodbye: Option<Instant>,
}

impl Gate {
    /// Raises this process's limit on open files as far as `players` need.
    pub(super) fn for_players(players: usize) -> Result<Self> {
        let reserved = CONNECTIONS_PER_PLAYER * players + SPARE_DESCRIPTORS;
        let wanted = reserved + MAX_STRANGERS.max(players);
        let raised = rlimit::increase_nofile_limit(wanted as u64);
        let raised = raised.context("cannot raise the limit on open files")?;
        let allowed = raised.min(wanted as u64) as usize;
        ensure!(
            allowed >= reserved + MIN_STRANGERS,
            "{players} players need {} open files, and this process may have only {allowed}; \
             raise the hard limit (`ulimit -Hn`, or LimitNOFILE under systemd) to {wanted}",
            reserved + MIN_STRANGERS
        );
        Ok(Self::new(players, allowed - reserved))
    }

    fn new(players: usize, stranger_limit: usize) -> Self {
        let place = Place {
            connections: Vec::new(),
            last_closed: Instant::now(),
            goodbye: None,
        };
        Self {
            stranger_limit,
            state: Mutex::new(State {
                admitted: 0,
                connections: HashMap::new(),
                strangers: BTreeMap::new(),
                players: vec![place; players],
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
        let (displaced, now) = (Arc::new(Notify::new()), Instant::now());
        state.admitted += 1;
        let id = state.admitted;
        let connection = Connection {
            owner: None,
            busy_until: Some(now),
            last_reply: now,
            displaced: displaced.clone(),
        };
        state.connections.insert(id, connection);
        state.strangers.insert(id, network_of(address));
        if state.strangers.len() > self.stranger_limit {
            state.displace_a_stranger();
        }
        Pass {
            gate: self.clone(),
            id,
            displaced,
        }
    }

    /// Whether the player is connected, or was within `period`. After its goodbye, only the
    /// connections that it has used since count.
    pub(super) fn seen_within(&self, player: usize, period: Duration) -> bool {
        let state = self.state();
        let place = &state.players[player];
        let Some(goodbye) = place.goodbye else {
            return !place.connections.is_empty() || place.last_closed.elapsed() < period;
        };
        let mut connections = place.connections.iter().map(|id| &state.connections[id]);
        connections.any(|open| open.busy_until.is_none() || open.last_reply >= goodbye)
    }

    pub(super) fn note_goodbye(&self, player: usize) {
        self.state().players[player].goodbye = Some(Instant::now());
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Takes the oldest of the network that has the most, so a flood displaces only itself.
    fn displace_a_stranger(&mut self) {
        let mut crowds = HashMap::<IpAddr, usize>::new();
        for network in self.strangers.values() {
            *crowds.entry(*network).or_default() += 1;
        }
        let newest_first = self.strangers.iter().rev();
        if let Some((&id, _)) = newest_first.max_by_key(|(_, network)| crowds[*network]) {
            self.displace(id);
        }
    }

    /// Takes the one that has been idle for longest, so that a transfer goes on.
    fn displace_one_of(&mut self, player: usize, newcomer: u64) {
        let others = self.players[player].connections.iter().copied();
        let idlest = others.filter(|&id| id != newcomer).min_by_key(|id| {
            let busy_until = self.connections[id].busy_until;
            (busy_until.is_none(), busy_until)
        });
        if let Some(id) = idlest {
            self.displace(id);
        }
    }

    fn displace(&mut self, id: u64) {
        self.release(id);
        self.connection(id).displaced.notify_one();
    }

    /// Frees the room that a connection takes.
    fn release(&mut self, id: u64) {
        self.strangers.remove(&id);
        if let Some(owner) = self.connection(id).owner.take() {
            let place = &mut self.players[owner];
            place.connections.retain(|&other| other != id);
            place.last_closed = Instant::now();
        }
    }

    fn connection(&mut self, id: u64) -> &mut Connection {
        self.connections
            .get_mut(&id)
            .expect("kept as long as its pass")
    }
}

/// One connection's place, given up on drop.
pub(super) struct Pass {
    gate: Arc<Gate>,
    id: u64,
    displaced: Arc<Notify>,
}

impl Pass {
    /// A request of `player` has begun on this connection.
    pub(super) fn begin_request(&self, player: usize) {
        let mut state = self.gate.state();
        state.release(self.id);
        let connection = state.connection(self.id);
        (connection.owner, connection.busy_until) = (Some(player), None);
        state.players[player].connections.push(self.id);
        if state.players[player].connections.len() > CONNECTIONS_PER_PLAYER {
            state.displace_one_of(player, self.id);
        }
    }

    /// A request of a contributor has begun. Its visit is short, and takes a stranger's room.
    pub(super) fn begin_visit(&self) {
        self.gate.state().connection(self.id).busy_until = None;
    }

    /// The reply is on its way, and may take `transfer`. Buffers hide from here how far it has got.
    pub(super) fn end_request(&self, transfer: Duration) {
        let (mut state, now) = (self.gate.state(), Instant::now());
        let connection = state.connection(self.id);
        (connection.last_reply, connection.busy_until) = (now, Some(now + transfer));
    }

    /// Ends when the connection must close: it is displaced, or has been idle for `timeout`.
    pub(super) async fn revoked(&self, timeout: Duration) {
        loop {
            let busy_until = self.gate.state().connection(self.id).busy_until;
            let idle = busy_until.map_or(Duration::ZERO, |until| until.elapsed());
            let Some(left) = timeout.checked_sub(idle) else {
                return;
            };
            if (tokio::time::timeout(left, self.displaced.notified()).await).is_ok() {
                return;
            }
        }
    }
}

impl Drop for Pass {
    fn drop(&mut self) {
        let mut state = self.gate.state();
        state.release(self.id);
        state.connections.remove(&self.id);
    }
}

/// One party commonly has a whole IPv6 /64.
fn network_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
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
            pass.begin_request(player);
            pass
        });
        assert_eq!(displaced(&passes), [1]);

        assert!(gate.seen_within(0, Duration::ZERO));
        drop(passes);
        assert!(!gate.seen_within(0, Duration::ZERO));
        assert!(gate.seen_within(0, Duration::MAX));
    }

    #[test]
    fn an_idle_connection_goes_before_a_busy_one() {
        let gate = Arc::new(Gate::new(1, 3));
        let passes = [(); 3].map(|()| gate.admit([192, 0, 2, 1].into()));
        for (pass, transfer) in passes.iter().zip([100, 0, 0]) {
            pass.begin_request(0);
            pass.end_request(Duration::from_secs(transfer));
        }
        assert_eq!(displaced(&passes), [1]);
    }
}
