//! Fixed keys, and a driver for whole sessions.

use std::sync::LazyLock;

use paillier_engine::rand_core::SeedableRng;
use paillier_engine::{Ciphertext, Integer, KeySizes, SecretKey};
use paillier_shuffle::{
    Answering, Broadcast, Collecting, Error, Fault, Player, PlayerId, Provider, Session, Submitted,
    Variant,
};
use rand_chacha::ChaCha8Rng;

pub(crate) const VARIANTS: [Variant; 2] = [Variant::Paper, Variant::Keyed];

/// Two keys of 1024 bits and two of 2048, by rising modulus.
pub(crate) static KEYS: LazyLock<Vec<SecretKey>> = LazyLock::new(|| {
    let key = |line: &str| {
        let (p, q) = line.split_once(' ').unwrap();
        SecretKey::from_primes(
            &p.parse().unwrap(),
            &q.parse().unwrap(),
            KeySizes::AllowInsecure,
        )
    };
    include_str!("samples/primes.txt")
        .lines()
        .map(|line| key(line).unwrap())
        .collect()
});

pub(crate) fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn integers(values: impl IntoIterator<Item = i64>) -> Vec<Integer> {
    values.into_iter().map(Integer::from).collect()
}

pub(crate) fn id(index: usize) -> PlayerId {
    PlayerId(index as u32 + 1)
}

pub(crate) fn refused(index: usize, fault: Fault) -> Result<(), Error> {
    Err(Error::Message {
        from: id(index),
        fault,
    })
}

/// A copy of `message` with `bytes` written at `offset`.
pub(crate) fn patched(message: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut copy = message.to_vec();
    copy[offset..][..bytes.len()].copy_from_slice(bytes);
    copy
}

/// The messages of a pinned sample, one in each line.
pub(crate) fn from_hex(text: &str) -> impl Iterator<Item = Vec<u8>> {
    text.lines().map(|line| {
        let byte = |at| u8::from_str_radix(&line[at..][..2], 16).unwrap();
        (0..line.len()).step_by(2).map(byte).collect()
    })
}

/// A session with both secret keys.
#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) session: Session,
    pub(crate) players_key: SecretKey,
    pub(crate) provider_key: SecretKey,
}

impl Setup {
    pub(crate) fn new(variant: Variant, players: usize) -> Self {
        Self::with_keys(variant, players, &KEYS[0], &KEYS[1])
    }

    pub(crate) fn checked(players: usize) -> Self {
        Self::new(Variant::Keyed, players).adjusted(Session::with_checked_answers)
    }

    pub(crate) fn with_keys(
        variant: Variant,
        players: usize,
        players_key: &SecretKey,
        provider_key: &SecretKey,
    ) -> Self {
        let (key_1, key_2) = (players_key.public_key(), provider_key.public_key());
        Self {
            session: Session::new([7; 32], variant, players, key_1, key_2).unwrap(),
            players_key: players_key.clone(),
            provider_key: provider_key.clone(),
        }
    }

    pub(crate) fn adjusted(self, adjust: impl FnOnce(Session) -> Result<Session, Error>) -> Self {
        Self {
            session: adjust(self.session).unwrap(),
            ..self
        }
    }

    pub(crate) fn provider(&self) -> Provider {
        Provider::new(&self.session, &self.provider_key).unwrap()
    }

    pub(crate) fn player(&self, index: usize) -> Player {
        Player::new(&self.session, id(index), &self.players_key).unwrap()
    }

    /// The first players submit one hand of values each.
    pub(crate) fn submit(&self, hands: &[Vec<Integer>], rng: &mut ChaCha8Rng) -> Players {
        let handles: Vec<_> = (0..hands.len()).map(|index| self.player(index)).collect();
        let submit = |(player, hand): (&Player, &Vec<Integer>)| {
            let (state, message) = player.submit(hand, rng).unwrap();
            (Some(state), message)
        };
        let (states, submissions) = handles.iter().zip(hands).map(submit).unzip();
        Players {
            session: self.session.clone(),
            handles,
            states,
            submissions,
        }
    }

    /// The first players submit one value each.
    pub(crate) fn submit_each(&self, values: &[i64], rng: &mut ChaCha8Rng) -> Players {
        self.submit(
            &values
                .iter()
                .map(|&value| integers([value]))
                .collect::<Vec<_>>(),
            rng,
        )
    }

    pub(crate) fn decrypt(&self, output: &[Ciphertext]) -> Vec<i64> {
        self.players_key.decrypt_batch(output).unwrap()
    }

    pub(crate) fn decrypt_sorted(&self, output: &[Ciphertext]) -> Vec<i64> {
        let mut values = self.decrypt(output);
        values.sort_unstable();
        values
    }
}

/// The players who have submitted.
pub(crate) struct Players {
    session: Session,
    states: Vec<Option<Submitted>>,
    pub(crate) handles: Vec<Player>,
    pub(crate) submissions: Vec<Vec<u8>>,
}

impl Players {
    pub(crate) fn collected_by(&self, provider: &Provider) -> Collecting {
        let mut collecting = provider.open();
        for (index, message) in self.submissions.iter().enumerate() {
            collecting.accept(id(index), message).unwrap();
        }
        collecting
    }

    pub(crate) fn try_answer(
        &mut self,
        index: usize,
        broadcast: &[u8],
        rng: &mut ChaCha8Rng,
    ) -> Result<Vec<u8>, Error> {
        let broadcast = Broadcast::decode(&self.session, broadcast)?;
        let opened = self.states[index].take().unwrap().open_tickets(broadcast)?;
        let (state, answer) = opened.answer(rng)?;
        self.states[index] = Some(state);
        Ok(answer)
    }

    pub(crate) fn answer(
        &mut self,
        index: usize,
        broadcast: &[u8],
        rng: &mut ChaCha8Rng,
    ) -> Vec<u8> {
        self.try_answer(index, broadcast, rng).unwrap()
    }

    /// Every awaited player answers. Returns their messages.
    pub(crate) fn answer_all(
        &mut self,
        attempt: &mut Answering,
        rng: &mut ChaCha8Rng,
    ) -> Vec<Vec<u8>> {
        let awaited = attempt.awaited();
        let deliver = |player: PlayerId| {
            let answer = self.answer(player.0 as usize - 1, &attempt.message(), rng);
            attempt.accept(player, &answer).unwrap();
            answer
        };
        awaited.into_iter().map(deliver).collect()
    }

    pub(crate) fn complete(
        &mut self,
        mut attempt: Answering,
        rng: &mut ChaCha8Rng,
    ) -> Vec<Ciphertext> {
        self.answer_all(&mut attempt, rng);
        attempt.finish(rng).unwrap()
    }
}

/// Closes round 1 and broadcasts to all who have submitted.
pub(crate) fn first_attempt(collecting: Collecting, rng: &mut ChaCha8Rng) -> Answering {
    let everyone = collecting.players();
    collecting
        .close()
        .unwrap()
        .broadcast(&everyone, rng)
        .unwrap()
}
