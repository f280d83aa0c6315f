//! Every party of one shuffle, in one process. They share nothing but keys and encoded messages.

use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use paillier_engine::rand_core::Rng;
use paillier_engine::{Ciphertext, Integer, SecretKey, SystemRng};
use paillier_shuffle::{
    Answering, Broadcast, Closed, Player, PlayerId, Provider, Session, Submitted, Variant,
};

use crate::cores::Cores;
use crate::measurements::{Account, Measurements, Step};

/// Work under way: called with each further amount that is done, and dropped at the end.
pub type Task = Box<dyn Fn(u64) + Send + Sync>;

/// One session, to be run once on the threads of the caller's rayon pool.
pub struct LocalShuffle<'a> {
    session: Session,
    players_key: &'a SecretKey,
    provider_key: &'a SecretKey,
    /// The first so many players answer.
    shufflers: usize,
    cores: Cores,
    begin: fn(&'static str, Option<u64>) -> Task,
}

pub struct Outcome {
    /// The shuffled values, under the players' key.
    pub output: Vec<Ciphertext>,
    pub measurements: Measurements,
}

/// A player with its values and its account.
struct Seat<'a> {
    id: PlayerId,
    player: Player,
    values: &'a [Integer],
    account: Account,
}

impl<'a> LocalShuffle<'a> {
    pub fn new(
        variant: Variant,
        players: usize,
        players_key: &'a SecretKey,
        provider_key: &'a SecretKey,
    ) -> Result<Self> {
        let mut id = [0; 32];
        SystemRng.fill_bytes(&mut id);
        let (key_1, key_2) = (players_key.public_key(), provider_key.public_key());
        let session = Session::new(id, variant, players, key_1, key_2)?;
        let cores = Cores::new(players)?;
        Ok(Self {
            session,
            players_key,
            provider_key,
            shufflers: players,
            cores,
            begin: |_, _| Box::new(drop),
        })
    }

    /// Asks at most so many players in round 2.
    pub fn with_shufflers(self, most: usize) -> Self {
        let shufflers = most.min(self.session.players());
        Self { shufflers, ..self }
    }

    pub fn with_checked_answers(self) -> Result<Self> {
        let session = self.session.with_checked_answers()?;
        Ok(Self { session, ..self })
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Has `begin` called with the name of each stretch of work, and its size if that is known.
    pub fn with_progress(self, begin: fn(&'static str, Option<u64>) -> Task) -> Self {
        Self { begin, ..self }
    }

    /// Shuffles `values`, dealt to the players as evenly as they go.
    pub fn run(self, values: &[Integer]) -> Result<Outcome> {
        let players = self.session.players();
        ensure!(
            values.len() >= players,
            "each of {players} players needs a value"
        );
        let mut account = Account::default();

        let start = Instant::now();
        let provider = self.prepare_provider(values.len(), &mut account)?;
        let mut seats = self.prepare_players(values)?;
        let precompute = start.elapsed();
        let (closed, states) = self.round_1(&provider, &mut account, &mut seats)?;
        let answering = self.round_2(closed, &mut account, &mut seats, states)?;
        let output = {
            let _task = (self.begin)("Round 2: the provider unblinds the answers", None);
            account.spend(Step::Unblind, || answering.finish(&mut SystemRng))?
        };
        let total = start.elapsed();

        let settle = |seat: Seat<'_>| Account {
            operations: seat.player.operations(),
            ..seat.account
        };
        let measurements = Measurements {
            values: values.len(),
            shufflers: self.shufflers,
            threads: rayon::current_num_threads(),
            threads_per_player: self.cores.threads_per_player(),
            provider: Account {
                operations: provider.operations(),
                ..account
            },
            players: seats.into_iter().map(settle).collect(),
            precompute,
            total,
        };
        Ok(Outcome {
            output,
            measurements,
        })
    }

    fn prepare_provider(&self, values: usize, account: &mut Account) -> Result<Provider> {
        let _task = (self.begin)("The provider precomputes", None);
        account.spend(Step::ProviderPrecompute, || {
            let provider = Provider::new(&self.session, self.provider_key)?;
            provider.precompute(values, &mut SystemRng);
            Ok(provider)
        })
    }

    fn prepare_players<'v>(&self, values: &'v [Integer]) -> Result<Vec<Seat<'v>>> {
        let players = self.session.players();
        let most_slots = values.len().div_ceil(self.shufflers);
        let start_of =
            |index: usize| index * (values.len() / players) + index.min(values.len() % players);
        let hands = (0..players).map(|index| &values[start_of(index)..start_of(index + 1)]);
        let hands = self.session.player_ids().zip(hands).collect();
        self.each_player("The players precompute", hands, |(id, values)| {
            let mut account = Account::default();
            let slots = most_slots * usize::from(id.0 as usize <= self.shufflers);
            let player = account.spend(Step::PlayerPrecompute, || {
                Player::new(&self.session, id, self.players_key)
                    .inspect(|player| player.precompute(values.len(), slots, &mut SystemRng))
            })?;
            Ok(Seat {
                id,
                player,
                values,
                account,
            })
        })
    }

    fn round_1(
        &self,
        provider: &Provider,
        account: &mut Account,
        seats: &mut [Seat<'_>],
    ) -> Result<(Closed, Vec<Submitted>)> {
        let turns = seats.iter_mut().collect();
        let submissions = self.each_player("Round 1: the players submit", turns, Seat::submit)?;
        let mut collecting = provider.open();
        let mut states = Vec::new();
        for (seat, (state, message)) in seats.iter_mut().zip(submissions) {
            transfer(&message, &mut seat.account, account);
            account.spend(Step::Collect, || collecting.accept(seat.id, &message))?;
            states.push(state);
        }
        let closed = account.spend(Step::Collect, || collecting.close())?;
        Ok((closed, states))
    }

    fn round_2(
        &self,
        closed: Closed,
        account: &mut Account,
        seats: &mut [Seat<'_>],
        states: Vec<Submitted>,
    ) -> Result<Answering> {
        let (asked, seats) = (closed.players(), &mut seats[..self.shufflers]);
        let mut answering = account.spend(Step::Broadcast, || {
            closed.broadcast(&asked[..self.shufflers], &mut SystemRng)
        })?;
        let broadcast = answering.message();
        let turns = seats.iter_mut().zip(states).collect();
        let answers = self.each_player("Round 2: the players answer", turns, |(seat, state)| {
            seat.answer(&self.session, state, &broadcast)
                .context(seat.id)
        })?;
        for (seat, message) in seats.iter_mut().zip(answers) {
            transfer(&broadcast, account, &mut seat.account);
            transfer(&message, &mut seat.account, account);
            account.spend(Step::Unblind, || answering.accept(seat.id, &message))?;
        }
        Ok(answering)
    }

    fn each_player<T: Send, U: Send>(
        &self,
        label: &'static str,
        turns: Vec<T>,
        take: impl Fn(T) -> Result<U> + Sync,
    ) -> Result<Vec<U>> {
        let advance = (self.begin)(label, Some(turns.len() as u64));
        self.cores
            .map(turns, |turn| take(turn).inspect(|_| advance(1)))
    }
}

impl Seat<'_> {
    fn submit(&mut self) -> Result<(Submitted, Vec<u8>)> {
        let submit = || self.player.submit(self.values, &mut SystemRng);
        self.account.spend(Step::Submit, submit).context(self.id)
    }

    fn answer(&mut self, session: &Session, state: Submitted, message: &[u8]) -> Result<Vec<u8>> {
        let clock = &mut self.account;
        let broadcast = clock.spend(Step::ReadBroadcast, || Broadcast::decode(session, message))?;
        let opened = clock.spend(Step::OpenTickets, || state.open_tickets(broadcast))?;
        let (_, answer) = clock.spend(Step::Answer, || opened.answer(&mut SystemRng))?;
        Ok(answer)
    }
}

fn transfer(message: &[u8], from: &mut Account, to: &mut Account) {
    from.bytes_sent += message.len() as u64;
    to.bytes_received += message.len() as u64;
}
