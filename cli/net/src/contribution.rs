//! A contributor's one message. To the protocol, its values are inputs that the provider holds.

use anyhow::{Result, anyhow, ensure};
use paillier_engine::frame::{Flaw, Framing, Reader, Writer};
use paillier_engine::{Ciphertext, Integer};
use paillier_shuffle::Session;
use ring::hmac;

use crate::digest::Digest;
use crate::holder::ContributorId;
use crate::token::Token;

const VERSION: u8 = 1;
/// The magic, the version, the session's digest, the sender, the count and the tag.
const HEAD_LEN: usize = 5 + 2 * Digest::LEN + 2 * size_of::<u32>();
const FOREIGN: &str = "it is not a contribution of version 1";

#[derive(Clone, Copy)]
struct Frame;

impl Framing for Frame {
    type Error = anyhow::Error;

    fn magic(self) -> [u8; 4] {
        *b"CTRB"
    }

    fn error(self, flaw: Flaw) -> anyhow::Error {
        anyhow!(flaw.reason(FOREIGN))
    }
}

pub struct Contribution {
    /// By this a contributor, who cannot decrypt, knows its values again.
    pub tag: Digest,
    pub values: Vec<Ciphertext>,
}

impl Contribution {
    pub fn encoded_len(session: &Session, values: usize) -> usize {
        HEAD_LEN + values * session.players_key().ciphertext_len()
    }

    /// `seal` never leaves the contributor, so the provider cannot test a guess against the tag.
    pub fn tag(session: &Session, seal: &Token, values: &[Integer]) -> Result<Digest> {
        let key = hmac::Key::new(hmac::HMAC_SHA256, seal.as_bytes());
        let mut mac = hmac::Context::with_key(&key);
        mac.update(session.digest());
        for value in values {
            mac.update(&[value.is_negative().into()]);
            mac.update(
                &value
                    .abs()
                    .to_be_bytes(session.value_bits().div_ceil(8) as usize)?,
            );
        }
        Ok(Digest(mac.sign().as_ref().try_into()?))
    }

    pub fn encode(&self, session: &Session, sender: ContributorId) -> Vec<u8> {
        let [sender, count] = [sender.0, self.values.len() as u32].map(u32::to_be_bytes);
        let values: Vec<u8> = self.values.iter().flat_map(Ciphertext::to_bytes).collect();
        let head = [&[VERSION][..], session.digest(), &sender, &count].concat();
        Writer::of(Frame, &[&head, &self.tag.0, &values])
    }

    pub fn decode(session: &Session, sender: ContributorId, message: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(Frame, message)?;
        ensure!(reader.array()? == [VERSION], FOREIGN);
        ensure!(
            reader.array()? == *session.digest(),
            "it was made for another session, or with other keys or parameters"
        );
        ensure!(
            u32::from_be_bytes(reader.array()?) == sender.0,
            "it was made by another contributor"
        );
        let count = u32::from_be_bytes(reader.array()?);
        let (tag, rest, key) = (
            Digest(reader.array()?),
            reader.rest(),
            session.players_key(),
        );
        ensure!(
            count > 0 && rest.len() as u64 == u64::from(count) * key.ciphertext_len() as u64,
            "it does not hold the values that it announces, or holds none"
        );
        let values = rest.chunks(key.ciphertext_len());
        let values = values.map(|bytes| key.ciphertext_from_bytes(bytes));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        key.check_ciphertexts(&values)?;
        Ok(Self { tag, values })
    }
}
