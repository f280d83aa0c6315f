//! The session as the network threads see it. Only the thread that runs the rounds changes it.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use hyper::body::Bytes;
use paillier_shuffle::PlayerId;

use super::record::Record;
use crate::digest::Digest;
use crate::holder::Holder;
use crate::limits::MAX_VALUES;
use crate::parameters::Parameters;
use crate::status::{Claim, Group, Progress, Status, Turn};

pub(super) struct View {
    pub(super) progress: Progress,
    /// What everyone is told alike, unless the session is plain.
    pub(super) group: Group,
    /// The current attempt's, shared by all connections.
    pub(super) broadcast: Bytes,
    /// The output, while it is published.
    pub(super) result: Option<Bytes>,
    /// The most values that one participant may send. It depends on no other.
    pub(super) room: usize,
    pub(super) round_1_closed: bool,
    pub(super) parameters: Parameters,
    deposits: HashMap<Holder, Deposit>,
    seats: Vec<Seat>,
}

/// What is known of a round-1 message that is, or was, on disk.
#[derive(Clone, Copy)]
pub(super) struct Deposit {
    pub(super) sha256: Digest,
    /// Of the receipt that came with it.
    pub(super) receipt_sha256: Option<Digest>,
    /// A contribution's.
    pub(super) tag: Option<Digest>,
}

#[derive(Clone, Default)]
pub(super) struct Seat {
    /// Gone once the result is published, or after a restart without the transcript.
    pub(super) submission: Option<Bytes>,
    pub(super) turn: Turn,
    pub(super) answer_len: usize,
    pub(super) is_named: bool,
}

/// Where a player stands in a list of all of them.
pub(super) fn index(player: PlayerId) -> usize {
    player.0 as usize - 1
}

impl View {
    pub(super) fn new(parameters: &Parameters) -> Self {
        Self {
            progress: Progress::default(),
            group: Group::default(),
            broadcast: Bytes::new(),
            result: None,
            room: 0,
            round_1_closed: false,
            parameters: parameters.clone(),
            deposits: HashMap::new(),
            seats: vec![Seat::default(); parameters.players],
        }
    }

    /// All that the record says. The transcript, if there still is one, tells the rest.
    pub(super) fn of_record(record: &Record) -> Self {
        let mut view = Self::new(&record.parameters);
        view.progress.stage = record.stage();
        view.progress.attempt = record.attempt;
        view.round_1_closed = record.submission_sha256.is_some();
        for holder in record.parameters.holders() {
            let receipt_sha256 = match holder {
                Holder::Player(player) => record.receipt_sha256.get(&player.0).copied(),
                Holder::Contributor(_) => None,
            };
            let deposit = record.closed_with(holder).flatten().map(|sha256| Deposit {
                sha256,
                receipt_sha256,
                tag: None,
            });
            (view.deposits).extend(deposit.map(|deposit| (holder, deposit)));
        }
        record.named.iter().for_each(|&id| view.name(PlayerId(id)));
        view
    }

    /// Notes the messages that count, from which [`Self::of_record`] starts.
    pub(super) fn close_round_1_in(&self, record: &mut Record) {
        let submissions = record.submission_sha256.insert(BTreeMap::new());
        let is_published = self.parameters.settings.publish_seconds.is_some();
        for (&holder, deposit) in &self.deposits {
            let id = holder.number();
            if let Holder::Contributor(_) = holder {
                record.contribution_sha256.insert(id, deposit.sha256);
                continue;
            }
            submissions.insert(id, deposit.sha256);
            if let Some(receipt) = deposit.receipt_sha256.filter(|_| is_published) {
                record.receipt_sha256.insert(id, receipt);
            }
        }
    }

    pub(super) fn deposit(&self, holder: Holder) -> Option<Deposit> {
        self.deposits.get(&holder).copied()
    }

    /// `values` is the new total.
    pub(super) fn add_deposit(&mut self, holder: Holder, deposit: Deposit, values: usize) {
        self.deposits.insert(holder, deposit);
        self.progress.values = values;
        match holder {
            Holder::Player(_) => self.progress.joined += 1,
            Holder::Contributor(_) => self.group.contributed += 1,
        }
    }

    pub(super) fn arrived(&self) -> usize {
        self.progress.joined + self.group.contributed
    }

    pub(super) fn has_submitted(&self, player: PlayerId) -> bool {
        self.deposit(Holder::Player(player)).is_some()
    }

    /// `shown` is the digest of a request's receipt. Comparing digests shows nothing of one.
    pub(super) fn claim(&self, holder: Holder, shown: Option<Digest>) -> Claim {
        match self
            .deposit(holder)
            .and_then(|deposit| deposit.receipt_sha256)
        {
            None => Claim::Open,
            kept if kept == shown => Claim::Proven,
            Some(_) => Claim::Denied,
        }
    }

    pub(super) fn seat(&self, player: PlayerId) -> &Seat {
        &self.seats[index(player)]
    }

    pub(super) fn seat_mut(&mut self, player: PlayerId) -> &mut Seat {
        &mut self.seats[index(player)]
    }

    pub(super) fn seats(&self) -> impl Iterator<Item = (PlayerId, &Seat)> {
        (1..).map(PlayerId).zip(&self.seats)
    }

    pub(super) fn players_where(&self, test: impl Fn(&Seat) -> bool) -> Vec<PlayerId> {
        let chosen = self.seats().filter(|(_, seat)| test(seat));
        chosen.map(|(player, _)| player).collect()
    }

    pub(super) fn name(&mut self, player: PlayerId) {
        self.seat_mut(player).is_named = true;
        self.group.named += 1;
    }

    /// Offers the output of `values` values, and forgets what would give the inputs.
    pub(super) fn publish(&mut self, result: Bytes, values: usize) {
        (self.result, self.progress.values) = (Some(result), values);
        self.broadcast = Bytes::new();
        (self.seats.iter_mut()).for_each(|seat| seat.submission = None);
    }

    /// Counts the provider's own values.
    pub(super) fn hold_inputs(&mut self, inputs: usize) {
        self.progress.values = inputs;
        self.room = self
            .free_for_the_next()
            .min(self.parameters.max_values_each());
    }

    /// The room for the next to arrive, with a row kept for each who is yet to come.
    pub(super) fn free_for_the_next(&self) -> usize {
        let later = (self.parameters.participants() - self.arrived()).saturating_sub(1);
        MAX_VALUES.saturating_sub(self.progress.values + later * self.parameters.values_per_row())
    }

    pub(super) fn status(&self, holder: Holder, claim: Claim, timeout: Duration) -> Status {
        let (deposit, mut progress) = (self.deposit(holder), self.progress);
        let seat = match holder {
            Holder::Player(player) => Some(self.seat(player)),
            Holder::Contributor(_) => None,
        };
        let takes_part = seat.is_some() && deposit.is_some() && claim != Claim::Denied;
        if !(self.round_1_closed && takes_part) {
            progress.values = progress.joined;
        }
        let group = Group {
            tag: (deposit.and_then(|deposit| deposit.tag)).filter(|_| claim != Claim::Denied),
            is_named: seat.is_some_and(|seat| seat.is_named),
            ..self.group
        };
        Status {
            progress,
            submission_sha256: deposit.map(|deposit| deposit.sha256),
            room: self.room,
            turn: seat.map_or(Turn::None, |seat| seat.turn),
            timeout_seconds: timeout.as_secs() as u32,
            claim,
            group: (!self.parameters.settings.is_plain()).then_some(group),
        }
    }
}

#[cfg(test)]
mod tests {
    use paillier_shuffle::Variant;

    use super::*;
    use crate::holder::ContributorId;
    use crate::settings::Settings;

    #[test]
    fn a_nearly_full_session_shows_the_total_to_its_players_alone_once_it_is_closed() {
        let sha256 = Digest::of(b"");
        let mut view = View::new(&Parameters {
            session: [0; 32],
            variant: Variant::Keyed,
            players: 15,
            min_players: 2,
            decimals: 0,
            players_key: sha256,
            provider_key: Vec::new(),
            settings: Settings {
                contributors: 5,
                ..Settings::default()
            },
        });
        view.hold_inputs(950_000);
        let shown = |view: &View, holder, claim| {
            let status = view.status(holder, claim, Duration::MAX);
            (status.progress.values, status.room)
        };
        let [first, second] = [1, 2].map(PlayerId).map(Holder::Player);
        let contributor = Holder::Contributor(ContributorId(1));
        assert_eq!(shown(&view, second, Claim::Open), (0, 49_981));

        let deposit = Deposit {
            sha256,
            receipt_sha256: None,
            tag: None,
        };
        view.add_deposit(contributor, deposit, 950_007);
        view.add_deposit(first, deposit, 950_037);
        assert_eq!(shown(&view, first, Claim::Proven), (1, 49_981));
        assert_eq!(view.free_for_the_next(), 1_000_000 - 950_037 - 17);

        view.round_1_closed = true;
        assert_eq!(shown(&view, first, Claim::Proven), (950_037, 49_981));
        assert_eq!(shown(&view, first, Claim::Denied), (1, 49_981));
        assert_eq!(shown(&view, second, Claim::Open), (1, 49_981));
        assert_eq!(shown(&view, contributor, Claim::Proven), (1, 49_981));
    }
}
