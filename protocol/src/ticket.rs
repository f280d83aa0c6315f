//! Tickets: how they travel, and how they are hashed. The variants differ in nothing else.

use std::fmt;

use hkdf::Hkdf;
use hmac::{Hmac, Mac};
use paillier_engine::crypto_bigint::{Choice, CtLt, CtSelect, U128, U256};
use paillier_engine::oblivious::{Swap, reveal};
use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Ciphertext, Integer, SecretKey};
use sha2::{Digest as _, Sha256};
use zeroize::Zeroizing;

use crate::message::{Digest, Reader, Seed, Writer};
use crate::party::{Key, Party};
use crate::{Abort, Error, Fault, Result, Session, Variant};

/// A player's random number, r1 in the paper.
pub(crate) type Ticket = U128;

/// The hash whose rank among all others decides which value a slot answers for.
pub(crate) type SlotHash = U256;

pub(crate) fn draw<R: CryptoRng + ?Sized>(rng: &mut R) -> Zeroizing<Ticket> {
    let mut bytes = Zeroizing::new([0; Ticket::BYTES]);
    rng.fill_bytes(&mut *bytes);
    Zeroizing::new(Ticket::from_be_slice(&*bytes))
}

/// How many of `values` slots belong to the ticket at a secret `position` among `players`. The
/// length of that player's answer shows as much.
pub(crate) fn slots_at(position: u64, players: usize, values: usize) -> usize {
    let in_last_lap = position.ct_lt(&((values % players) as u64));
    values / players + usize::from(reveal(in_last_lap))
}

pub(crate) fn to_bytes(ticket: &Ticket) -> Zeroizing<[u8; Ticket::BYTES]> {
    Zeroizing::new(ticket.to_be_bytes().into())
}

/// A ticket as the provider sees it. All tickets of a session have the same form.
#[derive(Clone)]
pub(crate) enum SentTicket {
    Encrypted(Ciphertext),
    Plain(Zeroizing<Ticket>),
}

impl SentTicket {
    /// The encryptions that [`new`](Self::new) does.
    pub(crate) fn encryptions(session: &Session) -> usize {
        match session.variant() {
            Variant::Paper => 1,
            Variant::Keyed => 0,
        }
    }

    /// Step 1.2.
    pub(crate) fn new<R: CryptoRng + ?Sized>(
        party: &Party,
        ticket: &Ticket,
        rng: &mut R,
    ) -> Result<Self> {
        Ok(match party.session().variant() {
            Variant::Paper => {
                let plaintext = Integer::from_be_bytes(&*to_bytes(ticket));
                Self::Encrypted(party.encrypt(Key::Players, &[plaintext], rng)?.remove(0))
            }
            Variant::Keyed => Self::Plain(Zeroizing::new(*ticket)),
        })
    }

    /// Recovers tickets, in order, with one folded decryption of all that are encrypted.
    pub(crate) fn open_all(party: &Party, sent: Vec<Self>) -> Result<Zeroizing<Vec<Ticket>>> {
        let mut tickets = Zeroizing::new(Vec::with_capacity(sent.len()));
        let mut encrypted = Vec::new();
        for ticket in sent {
            match ticket {
                Self::Encrypted(ciphertext) => encrypted.push(ciphertext),
                Self::Plain(ticket) => tickets.push(*ticket),
            }
        }
        // Which fold failed, and how, would tell a cheating provider more about what it planted.
        let plaintexts = party
            .decrypt_folded(&encrypted, Ticket::BITS)
            .map_err(|_| Error::Abort(Abort::TicketMissing))?;
        for plaintext in plaintexts {
            tickets.push(Ticket::from_be_slice(
                &plaintext.to_be_bytes(Ticket::BYTES)?,
            ));
        }
        Ok(tickets)
    }

    pub(crate) fn ciphertext(&self) -> Option<&Ciphertext> {
        match self {
            Self::Encrypted(ciphertext) => Some(ciphertext),
            Self::Plain(_) => None,
        }
    }

    pub(crate) fn plain(&self) -> Option<&Ticket> {
        match self {
            Self::Encrypted(_) => None,
            Self::Plain(ticket) => Some(ticket),
        }
    }

    pub(crate) fn encoded_len(session: &Session) -> usize {
        match session.variant() {
            Variant::Paper => session.players_key().ciphertext_len(),
            Variant::Keyed => Ticket::BYTES,
        }
    }

    pub(crate) fn write(&self, writer: &mut Writer) {
        match self {
            Self::Encrypted(ciphertext) => writer.ciphertext(ciphertext),
            Self::Plain(ticket) => writer.bytes(&*to_bytes(ticket)),
        }
    }

    pub(crate) fn read(session: &Session, reader: &mut Reader<'_>) -> Result<Self, Fault> {
        Ok(match session.variant() {
            Variant::Paper => Self::Encrypted(reader.ciphertext(session.players_key())?),
            Variant::Keyed => Self::Plain(Zeroizing::new(Ticket::from_be_slice(
                reader.bytes(Ticket::BYTES)?,
            ))),
        })
    }
}

impl Swap for SentTicket {
    fn swap_if(&mut self, other: &mut Self, choice: Choice) -> paillier_engine::Result<()> {
        match (self, other) {
            (Self::Encrypted(left), Self::Encrypted(right)) => left.swap_if(right, choice),
            (Self::Plain(left), Self::Plain(right)) => {
                left.ct_swap(right, choice);
                Ok(())
            }
            _ => unreachable!("a session reads all its tickets in one form"),
        }
    }
}

/// The hashes that only players can compute, with the keys that they derive for one session.
pub(crate) struct PlayersHashes {
    session: Session,
    slot_key: Zeroizing<[u8; 32]>,
    submission_key: Zeroizing<[u8; 32]>,
    answer_key: Zeroizing<[u8; 32]>,
}

impl PlayersHashes {
    pub(crate) fn new(session: &Session, players_key: &SecretKey) -> Result<Self> {
        let width = session.players_key().bits().div_ceil(8) as usize;
        let (smaller, larger) = players_key.primes();
        let mut primes = Zeroizing::new(Vec::with_capacity(2 * width));
        primes.extend_from_slice(&smaller.to_be_bytes(width)?);
        primes.extend_from_slice(&larger.to_be_bytes(width)?);

        let hkdf = Hkdf::<Sha256>::new(Some(session.digest()), &primes);
        let derive = |label: &[u8]| {
            let mut key = Zeroizing::new([0; 32]);
            hkdf.expand(label, &mut *key)
                .expect("HKDF can give one hash's length");
            key
        };
        Ok(Self {
            session: session.clone(),
            slot_key: derive(b"paillier-shuffle 1 slot key"),
            submission_key: derive(b"paillier-shuffle 1 submission key"),
            answer_key: derive(b"paillier-shuffle 2 answer key"),
        })
    }

    /// The hashes of step 2.5 for `slots` slots. Slot `j` belongs to ticket `j mod n`, in that
    /// ticket's lap `⌊j/n⌋`.
    pub(crate) fn of_slots(
        &self,
        tickets: &[Ticket],
        seed: &Seed,
        slots: usize,
    ) -> Zeroizing<Vec<SlotHash>> {
        let hashes = (0..slots).map(|slot| {
            let ticket = to_bytes(&tickets[slot % tickets.len()]);
            let lap = ((slot / tickets.len()) as u32).to_be_bytes();
            let input: [&[u8]; 5] = [
                b"paillier-shuffle 1 slot",
                self.session.digest(),
                &*ticket,
                &lap,
                seed,
            ];
            let hash = Zeroizing::new(match self.session.variant() {
                Variant::Paper => sha256(&input),
                Variant::Keyed => hmac(&self.slot_key, &input),
            });
            SlotHash::from_be_slice(&*hash)
        });
        Zeroizing::new(hashes.collect())
    }

    /// A number below `modulus` that all players derive alike, and that looks uniform to anyone
    /// else. A checked answer takes several for each slot, told apart by `purpose`.
    pub(crate) fn of_answer(
        &self,
        broadcast: &Digest,
        slot: usize,
        purpose: u8,
        modulus: &Integer,
    ) -> Result<Integer> {
        // The spare bytes keep the bias of the reduction below 2^-256.
        let mut bytes = Zeroizing::new(vec![0; modulus.bits_vartime().div_ceil(8) as usize + 32]);
        let info: [&[u8]; 3] = [broadcast, &(slot as u32).to_be_bytes(), &[purpose]];
        Hkdf::<Sha256>::from_prk(&*self.answer_key)
            .expect("the key has a hash's length")
            .expand_multi_info(&info, &mut bytes)
            .expect("HKDF gives more bytes than any modulus has");
        Ok(Integer::from_be_bytes(&bytes).div_rem_euclid(modulus)?.1)
    }

    /// The tag by which a restarted player knows its own submission.
    pub(crate) fn of_submission(&self, body: &[u8]) -> Digest {
        hmac(&self.submission_key, &[body])
    }
}

fn sha256(parts: &[&[u8]]) -> Digest {
    parts
        .iter()
        .fold(Sha256::new(), |hash, part| hash.chain_update(part))
        .finalize()
        .into()
}

fn hmac(key: &[u8; 32], parts: &[&[u8]]) -> Digest {
    let mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    parts
        .iter()
        .fold(mac, |mac, part| mac.chain_update(part))
        .finalize()
        .into_bytes()
        .into()
}

impl fmt::Debug for PlayersHashes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlayersHashes").finish_non_exhaustive()
    }
}
