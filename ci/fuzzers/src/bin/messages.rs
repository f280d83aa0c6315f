//! The protocol's three messages, in the sessions of its pinned samples.
#![cfg_attr(fuzzing, no_main)]

use std::sync::{LazyLock, Mutex};

use paillier_engine::{Integer, KeySizes, SecretKey, SystemRng};
use paillier_shuffle::{Answering, Broadcast, Player, PlayerId, Provider, Session, Variant};

paillier_fuzz::target!(check);

/// Where an answer names its broadcast.
const BROADCAST_DIGEST: std::ops::Range<usize> = 46..78;

struct Parties {
    session: Session,
    provider: Provider,
    player: Player,
    attempt: Mutex<Answering>,
    broadcast_digest: [u8; 32],
}

static PARTIES: LazyLock<[Parties; 3]> = LazyLock::new(|| {
    [
        Parties::new(Variant::Paper, false),
        Parties::new(Variant::Keyed, false),
        Parties::new(Variant::Keyed, true),
    ]
});

impl Parties {
    fn new(variant: Variant, checked: bool) -> Self {
        let rng = &mut SystemRng;
        let primes = include_str!("../../../../protocol/tests/shuffle/samples/primes.txt");
        let mut primes = primes.split_whitespace().map(|text| text.parse().unwrap());
        let [players_key, provider_key] = [(); 2].map(|()| {
            let (p, q) = (primes.next().unwrap(), primes.next().unwrap());
            SecretKey::from_primes(&p, &q, KeySizes::AllowInsecure).unwrap()
        });
        let (key_1, key_2) = (players_key.public_key(), provider_key.public_key());
        let session = match checked {
            false => Session::new([7; 32], variant, 2, key_1, key_2),
            true => Session::new([7; 32], variant, 3, key_1, key_2)
                .and_then(Session::with_checked_answers),
        };
        let session = session.unwrap();
        let provider = Provider::new(&session, &provider_key).unwrap();
        let player = |id| Player::new(&session, id, &players_key).unwrap();

        let mut collecting = provider.open();
        for (id, values) in session.player_ids().zip([2, 1, 1]) {
            let (_, submission) = player(id)
                .submit(&vec![Integer::from(1); values], rng)
                .unwrap();
            collecting.accept(id, &submission).unwrap();
        }
        let closed = collecting.close().unwrap();
        let attempt = closed
            .broadcast(&session.player_ids().collect::<Vec<_>>(), rng)
            .unwrap();
        let broadcast = Broadcast::decode(&session, &attempt.message()).unwrap();
        Self {
            player: player(PlayerId(1)),
            session,
            provider,
            attempt: Mutex::new(attempt),
            broadcast_digest: *broadcast.digest(),
        }
    }

    fn check_submission(&self, input: &[u8]) {
        let mut collecting = self.provider.open();
        if self
            .session
            .player_ids()
            .any(|id| collecting.accept(id, input).is_ok())
        {
            assert_eq!(
                self.session.submission_len(collecting.values()),
                input.len()
            );
        } else {
            assert_eq!(collecting.values(), 0);
        }
        if let Ok((_, values)) = self.player.resume(input) {
            assert_eq!(values.len(), collecting.values());
        }
    }

    fn check_broadcast(&self, input: &[u8]) {
        if let Ok(broadcast) = Broadcast::decode(&self.session, input) {
            let (players, values) = (broadcast.players(), broadcast.values());
            assert!((1..=values).contains(&players));
            assert_eq!(self.session.broadcast_len(players, values), input.len());
        }
    }

    fn check_answer(&self, input: &[u8]) {
        // No fuzzer can guess a hash.
        let mut answer = input.to_vec();
        if let Some(digest) = answer.get_mut(BROADCAST_DIGEST) {
            digest.copy_from_slice(&self.broadcast_digest);
        }
        let mut attempt = self.attempt.lock().unwrap();
        for id in self.session.player_ids() {
            if attempt.accept(id, &answer).is_ok() {
                assert_eq!(attempt.answer_len(id), Some(answer.len()));
            }
        }
    }
}

fn check(input: &[u8]) {
    for parties in &*PARTIES {
        parties.check_submission(input);
        parties.check_broadcast(input);
        parties.check_answer(input);
    }
}
