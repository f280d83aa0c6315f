//! Someone who holds both secret keys and reads every message, by the message reference and with
//! textbook Paillier on another bignum.

use hkdf::Hkdf;
use hmac::{Hmac, Mac};
use num_bigint::{BigInt, BigUint};
use paillier_engine::SecretKey;
use paillier_shuffle::{Session, Variant};
use sha2::{Digest, Sha256};

use crate::support::Setup;

/// Byte offsets. Every message has two 32-bit numbers after its header.
pub(crate) const FIRST_NUMBER: usize = 38;
pub(crate) const SECOND_NUMBER: usize = 42;
/// A submission's values, a broadcast's seed or an answer's hash of the broadcast.
pub(crate) const BODY: usize = 46;
/// A broadcast's tickets or an answer's slots.
pub(crate) const LISTS: usize = 78;

pub(crate) struct Textbook {
    primes: [BigUint; 2],
    n: BigUint,
    /// Of a ciphertext, in bytes.
    len: usize,
}

impl Textbook {
    fn new(key: &SecretKey) -> Self {
        let (p, q) = key.primes();
        let primes: [BigUint; 2] = [p, q].map(|prime| prime.to_string().parse().unwrap());
        let n = &primes[0] * &primes[1];
        Self {
            primes,
            len: 2 * n.bits().div_ceil(8) as usize,
            n,
        }
    }

    pub(crate) fn decrypt(&self, ciphertext: &BigUint) -> BigUint {
        let n = &self.n;
        let totient = (&self.primes[0] - 1_u8) * (&self.primes[1] - 1_u8);
        (ciphertext.modpow(&totient, &(n * n)) - 1_u8) / n * totient.modinv(n).unwrap() % n
    }

    pub(crate) fn signed(&self, residue: BigUint) -> BigInt {
        let negative = residue > &self.n / 2_u8;
        BigInt::from(residue)
            - if negative {
                self.n.clone().into()
            } else {
                BigInt::ZERO
            }
    }

    /// r^n mod n, for the noise r that `ciphertext` has beyond that of `sources`.
    pub(crate) fn added_noise(&self, ciphertext: &BigUint, sources: &[&BigUint]) -> BigUint {
        let inherited: BigUint = sources.iter().copied().product();
        ciphertext * inherited.modinv(&self.n).unwrap() % &self.n
    }
}

pub(crate) struct SeenSubmission {
    pub(crate) values: Vec<BigUint>,
    pub(crate) ticket: BigUint,
}

pub(crate) struct SeenBroadcast {
    pub(crate) seed: Vec<u8>,
    pub(crate) tickets: Vec<BigUint>,
    /// Steps 2.2 and 2.3.
    pub(crate) entries: Vec<[BigUint; 2]>,
}

pub(crate) struct Observer {
    session: Session,
    pub(crate) key_1: Textbook,
    pub(crate) key_2: Textbook,
}

impl Observer {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self {
            session: setup.session.clone(),
            key_1: Textbook::new(&setup.players_key),
            key_2: Textbook::new(&setup.provider_key),
        }
    }

    fn ticket_len(&self) -> usize {
        if self.session.variant() == Variant::Paper {
            self.key_1.len
        } else {
            16
        }
    }

    pub(crate) fn submission(&self, message: &[u8]) -> SeenSubmission {
        let mut rest = &message[BODY..];
        let values = (0..number(message, SECOND_NUMBER)).map(|_| take(&mut rest, self.key_1.len));
        let seen = SeenSubmission {
            values: values.collect(),
            ticket: take(&mut rest, self.ticket_len()),
        };
        assert_eq!(rest.len(), 32);
        seen
    }

    pub(crate) fn broadcast(&self, message: &[u8]) -> SeenBroadcast {
        let mut rest = &message[LISTS..];
        let tickets =
            (0..number(message, FIRST_NUMBER)).map(|_| take(&mut rest, self.ticket_len()));
        let tickets = tickets.collect();
        let entries = (0..number(message, SECOND_NUMBER))
            .map(|_| [self.key_1.len, self.key_2.len].map(|len| take(&mut rest, len)))
            .collect();
        assert!(rest.is_empty());
        SeenBroadcast {
            seed: message[BODY..LISTS].to_vec(),
            tickets,
            entries,
        }
    }

    /// Steps 2.7, 2.8 and 2.9 of each slot.
    pub(crate) fn answer(&self, message: &[u8]) -> Vec<[BigUint; 3]> {
        let mut rest = &message[LISTS..];
        let lens = [self.key_1.len, self.key_2.len, self.key_1.len];
        let slots =
            (0..number(message, SECOND_NUMBER)).map(|_| lens.map(|len| take(&mut rest, len)));
        let slots = slots.collect();
        assert!(rest.is_empty());
        slots
    }

    /// The index of the entry that each slot of `answer` is for.
    pub(crate) fn picks(&self, broadcast: &SeenBroadcast, answer: &[u8]) -> Vec<usize> {
        let entries: Vec<_> = broadcast
            .entries
            .iter()
            .map(|e| self.key_1.decrypt(&e[0]))
            .collect();
        let picked = self
            .answer(answer)
            .into_iter()
            .map(|slot| self.key_1.decrypt(&slot[0]));
        picked
            .map(|value| entries.iter().position(|entry| *entry == value).unwrap())
            .collect()
    }

    /// The ranks of the slots of the player who sent `submission`, in slot order.
    pub(crate) fn ranks(&self, broadcast: &SeenBroadcast, submission: &[u8]) -> Vec<usize> {
        let SeenBroadcast {
            seed,
            tickets,
            entries,
        } = broadcast;
        let own = self.submission(submission).ticket;
        let position = tickets.iter().position(|ticket| *ticket == own).unwrap();
        let opened: Vec<_> = tickets.iter().map(|ticket| self.open(ticket)).collect();
        let hashes: Vec<_> = (0..entries.len())
            .map(|slot| {
                self.hash(
                    opened[slot % tickets.len()],
                    (slot / tickets.len()) as u32,
                    seed,
                )
            })
            .collect();
        let own_hashes = hashes.iter().skip(position).step_by(tickets.len());
        own_hashes
            .map(|own| hashes.iter().filter(|hash| *hash < own).count())
            .collect()
    }

    fn open(&self, ticket: &BigUint) -> u128 {
        let paper = self.session.variant() == Variant::Paper;
        if paper {
            self.key_1.decrypt(ticket)
        } else {
            ticket.clone()
        }
        .try_into()
        .unwrap()
    }

    fn hash(&self, ticket: u128, lap: u32, seed: &[u8]) -> Vec<u8> {
        let (label, session) = (b"paillier-shuffle 1 slot".as_slice(), self.session.digest());
        let input = [
            label,
            session,
            &ticket.to_be_bytes(),
            &lap.to_be_bytes(),
            seed,
        ]
        .concat();
        if self.session.variant() == Variant::Paper {
            return Sha256::digest(input).to_vec();
        }
        let width = self.key_1.n.bits().div_ceil(8) as usize;
        let primes = self
            .key_1
            .primes
            .iter()
            .flat_map(|prime| padded(prime, width));
        let mut key = [0; 32];
        Hkdf::<Sha256>::new(Some(session), &primes.collect::<Vec<_>>())
            .expand(b"paillier-shuffle 1 slot key", &mut key)
            .unwrap();
        let mac = Hmac::<Sha256>::new_from_slice(&key).unwrap();
        mac.chain_update(input).finalize().into_bytes().to_vec()
    }
}

fn padded(number: &BigUint, len: usize) -> Vec<u8> {
    let bytes = number.to_bytes_be();
    [vec![0; len - bytes.len()], bytes].concat()
}

fn number(message: &[u8], offset: usize) -> u32 {
    u32::from_be_bytes(message[offset..][..4].try_into().unwrap())
}

fn take(rest: &mut &[u8], len: usize) -> BigUint {
    BigUint::from_bytes_be(rest.split_off(..len).unwrap())
}
