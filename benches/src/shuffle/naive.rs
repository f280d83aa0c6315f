//! SHUFFLE on plain GMP, step by step as the paper has it, with the corrected ranges.
//!
//! Nothing is made ahead of time, every encryption is a full power, and every player decrypts every
//! ticket. It uses all threads, and pays nothing for messages or for constant time.

use std::time::Duration;

use paillier_engine::SystemRng;
use paillier_engine::rand_core::Rng;
use rayon::prelude::*;
use rug::Integer;
use rug::integer::Order;
use sha2::{Digest, Sha256};

use super::{PLAYERS_KEY, PROVIDER_KEY, check_values};
use crate::baseline::gmp::{PlainGmp, random_bits};
use crate::case::{Timing, timed};
use crate::fixture::MAIN_BITS;

const TICKET_BITS: u32 = 128;
const BLINDING_BITS: u32 = MAIN_BITS - 2 - 128;

struct Keys {
    players: PlainGmp,
    provider: PlainGmp,
}

struct Submission {
    /// Stays with the player.
    own_ticket: Integer,
    value: Integer,
    ticket: Integer,
}

struct Broadcast {
    tickets: Vec<Integer>,
    blinded: Vec<Integer>,
    blindings: Vec<Integer>,
    seed: [u8; 32],
}

struct Answer {
    blinded: Integer,
    masked_blinding: Integer,
    mask: Integer,
}

pub(super) fn run(inputs: &[u64]) -> Timing {
    let keys = Keys {
        players: PlainGmp::new(&PLAYERS_KEY),
        provider: PlainGmp::new(&PROVIDER_KEY),
    };
    let ((output, critical_path), elapsed) = timed(|| {
        let (submissions, submitting) = each_player(inputs, |&value| keys.submit(value));
        let (broadcast, broadcasting) = timed(|| keys.broadcast(&submissions));
        let answer = |own: &Submission| keys.answer(&own.own_ticket, &broadcast);
        let (answers, answering) = each_player(&submissions, answer);
        let (output, unblinding) = timed(|| keys.unblind(&answers));
        (output, submitting + broadcasting + answering + unblinding)
    });
    let decrypt = |entry| keys.players.decrypt_residue(entry).to_u64().unwrap();
    check_values(inputs, output.par_iter().map(decrypt).collect());
    Timing {
        elapsed,
        critical_path,
    }
}

/// Every player's result, and the slowest one's time.
fn each_player<T: Sync, U: Send>(
    players: &[T],
    turn: impl Fn(&T) -> U + Sync,
) -> (Vec<U>, Duration) {
    let turns = players.par_iter().with_max_len(1);
    let (results, times): (_, Vec<_>) = turns.map(|player| timed(|| turn(player))).unzip();
    (results, times.into_iter().max().unwrap())
}

fn permuted<'a>(entries: impl Iterator<Item = &'a Integer>) -> Vec<Integer> {
    let mut entries: Vec<_> = entries.cloned().collect();
    entries.sort_by_cached_key(|_| SystemRng.next_u64());
    entries
}

impl Keys {
    /// Steps 1.1 and 1.2.
    fn submit(&self, value: u64) -> Submission {
        let own_ticket = random_bits(TICKET_BITS);
        Submission {
            value: self.players.encrypt_integer(&value.into()),
            ticket: self.players.encrypt_integer(&own_ticket),
            own_ticket,
        }
    }

    /// Steps 2.1 to 2.4.
    fn broadcast(&self, submissions: &[Submission]) -> Broadcast {
        let blind = |value: Integer| {
            let r2 = random_bits(BLINDING_BITS);
            let blinding = self.players.encrypt_integer(&r2);
            let blinded = self.players.multiply(&value, &blinding);
            (blinded, self.provider.encrypt_integer(&r2))
        };
        let values = permuted(submissions.iter().map(|sent| &sent.value));
        let (blinded, blindings) = values.into_par_iter().with_max_len(1).map(blind).unzip();
        let mut seed = [0; 32];
        SystemRng.fill_bytes(&mut seed);
        Broadcast {
            tickets: permuted(submissions.iter().map(|sent| &sent.ticket)),
            blinded,
            blindings,
            seed,
        }
    }

    /// Steps 2.5 to 2.9.
    fn answer(&self, own_ticket: &Integer, broadcast: &Broadcast) -> Answer {
        let hash = |ticket: &Integer| {
            let hasher = Sha256::new_with_prefix(broadcast.seed);
            let ticket = ticket.to_digits::<u8>(Order::Msf);
            hasher.chain_update(ticket).finalize()
        };
        let open = |ticket| hash(&self.players.decrypt_residue(ticket));
        let mut hashes: Vec<_> = broadcast.tickets.iter().map(open).collect();
        hashes.sort_unstable();
        assert!(hashes.windows(2).all(|pair| pair[0] != pair[1]));
        let rank = hashes.binary_search(&hash(own_ticket)).unwrap();

        let r3 = self.provider.random_residue();
        let zero = self.players.encrypt_integer(&Integer::ZERO);
        let mask = self.provider.encrypt_integer(&r3);
        Answer {
            blinded: self.players.multiply(&broadcast.blinded[rank], &zero),
            masked_blinding: self.provider.multiply(&broadcast.blindings[rank], &mask),
            mask: self.players.encrypt_integer(&r3),
        }
    }

    /// Step 2.10.
    fn unblind(&self, answers: &[Answer]) -> Vec<Integer> {
        let unblind = |answer: &Answer| {
            let sum = self.provider.decrypt_residue(&answer.masked_blinding);
            let masked = self.players.multiply(&answer.blinded, &answer.mask);
            let negated = self.players.encrypt_integer(&-sum);
            self.players.multiply(&masked, &negated)
        };
        answers.par_iter().with_max_len(1).map(unblind).collect()
    }
}
