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
/// A checked answer's digests, after their count.
pub(crate) const DIGESTS: usize = 82;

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

    fn encrypt(&self, value: &BigUint, randomness: &BigUint) -> BigUint {
        self.add(&randomness.modpow(&self.n, &(&self.n * &self.n)), value)
    }

    /// Adds to the plaintext.
    pub(crate) fn add(&self, ciphertext: &BigUint, value: &BigUint) -> BigUint {
        self.product(ciphertext, &(value * &self.n + 1_u8))
    }

    pub(crate) fn subtract(&self, ciphertext: &BigUint, value: &BigUint) -> BigUint {
        self.add(ciphertext, &(&self.n - value))
    }

    fn product(&self, left: &BigUint, right: &BigUint) -> BigUint {
        left * right % (&self.n * &self.n)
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
        let mut rest = &message[self.slots_start(message)..];
        let lens = self.slot_lens();
        let slots =
            (0..number(message, SECOND_NUMBER)).map(|_| lens.map(|len| take(&mut rest, len)));
        let slots = slots.collect();
        assert!(rest.is_empty());
        slots
    }

    /// The same answer with other slots.
    pub(crate) fn with_slots(&self, message: &[u8], slots: &[[BigUint; 3]]) -> Vec<u8> {
        [&message[..self.slots_start(message)], &self.encode(slots)].concat()
    }

    fn slots_start(&self, answer: &[u8]) -> usize {
        match self.session.has_checked_answers() {
            false => LISTS,
            true => DIGESTS + 32 * number(answer, LISTS) as usize,
        }
    }

    fn slot_lens(&self) -> [usize; 3] {
        [self.key_1.len, self.key_2.len, self.key_1.len]
    }

    fn encode(&self, slots: &[[BigUint; 3]]) -> Vec<u8> {
        let parts = slots
            .iter()
            .flat_map(|slot| slot.iter().zip(self.slot_lens()));
        parts.flat_map(|(part, len)| padded(part, len)).collect()
    }

    /// The whole checked answer that `player`, who sent `submission`, owes to `broadcast`.
    pub(crate) fn checked_answer(
        &self,
        broadcast: &[u8],
        player: u32,
        submission: &[u8],
    ) -> Vec<u8> {
        let (seen, digest) = (self.broadcast(broadcast), Sha256::digest(broadcast));
        let own = self.submission(submission).ticket;
        let (mut own_slots, mut digests) = (Vec::new(), Vec::new());
        for (position, ticket) in seen.tickets.iter().enumerate() {
            let numbers = (position..).step_by(seen.tickets.len());
            let slots: Vec<_> = (numbers.zip(self.ranks_at(&seen, position)))
                .map(|(slot, rank)| self.checked_slot(&digest, slot as u32, &seen.entries[rank]))
                .collect();
            if *ticket == own {
                own_slots = slots;
            } else {
                let label = b"paillier-shuffle 2 answer".as_slice();
                let input = [label, &digest, &padded(ticket, 16), &self.encode(&slots)];
                digests.extend(Sha256::digest(input.concat()));
            }
        }
        [
            b"SHUF\x02\x03".as_slice(),
            self.session.digest(),
            &player.to_be_bytes(),
            &(own_slots.len() as u32).to_be_bytes(),
            &digest,
            &(seen.tickets.len() as u32 - 1).to_be_bytes(),
            &digests,
            &self.encode(&own_slots),
        ]
        .concat()
    }

    fn checked_slot(&self, broadcast: &[u8], slot: u32, entry: &[BigUint; 2]) -> [BigUint; 3] {
        let (key_1, key_2) = (&self.key_1, &self.key_2);
        let prf = Hkdf::<Sha256>::from_prk(&self.key(b"paillier-shuffle 2 answer key")).unwrap();
        let derive = |purpose: u8, key: &Textbook| {
            let mut bytes = vec![0; key.len / 2 + 32];
            let info = [broadcast, &slot.to_be_bytes(), &[purpose]].concat();
            prf.expand(&info, &mut bytes).unwrap();
            BigUint::from_bytes_be(&bytes) % &key.n
        };
        let r3 = derive(3, key_2);
        [
            key_1.product(&entry[0], &key_1.encrypt(&BigUint::ZERO, &derive(7, key_1))),
            key_2.product(&entry[1], &key_2.encrypt(&r3, &derive(8, key_2))),
            key_1.encrypt(&r3, &derive(9, key_1)),
        ]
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
        let own = self.submission(submission).ticket;
        let position = broadcast.tickets.iter().position(|ticket| *ticket == own);
        self.ranks_at(broadcast, position.unwrap())
    }

    fn ranks_at(&self, broadcast: &SeenBroadcast, position: usize) -> Vec<usize> {
        let SeenBroadcast {
            seed,
            tickets,
            entries,
        } = broadcast;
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
        let mac = Hmac::<Sha256>::new_from_slice(&self.key(b"paillier-shuffle 1 slot key"));
        let mac = mac.unwrap().chain_update(input);
        mac.finalize().into_bytes().to_vec()
    }

    fn key(&self, label: &[u8]) -> [u8; 32] {
        let width = self.key_1.n.bits().div_ceil(8) as usize;
        let primes = self
            .key_1
            .primes
            .iter()
            .flat_map(|prime| padded(prime, width));
        let mut key = [0; 32];
        Hkdf::<Sha256>::new(Some(self.session.digest()), &primes.collect::<Vec<_>>())
            .expand(label, &mut key)
            .unwrap();
        key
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
