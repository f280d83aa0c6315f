//! A contributor's one message. To the protocol, its values are inputs that the provider holds.

use anyhow::{Context, Result, ensure};
use paillier_engine::{Ciphertext, Encrypt, Integer, SystemRng};
use paillier_shuffle::Session;
use ring::hmac;

use crate::digest::Digest;
use crate::holder::ContributorId;
use crate::token::Token;

/// The last byte is the version.
const MAGIC: &[u8] = b"CTRB\x01";
/// The magic, the session's digest, the sender, the count and the tag.
const HEAD_LEN: usize = MAGIC.len() + 2 * Digest::LEN + 2 * size_of::<u32>();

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

    pub fn new(session: &Session, tag: Digest, values: &[Integer]) -> Result<Self> {
        let widened = values.iter().map(|x| x.with_width(session.value_bits()));
        let widened = widened.collect::<Result<Vec<_>, _>>()?;
        let values = (session.players_key()).encrypt_batch(&widened, &mut SystemRng)?;
        Ok(Self { tag, values })
    }

    pub fn encode(&self, session: &Session, sender: ContributorId) -> Vec<u8> {
        let mut message = Vec::with_capacity(Self::encoded_len(session, self.values.len()));
        message.extend(MAGIC.iter().chain(session.digest()));
        message.extend(sender.0.to_be_bytes());
        message.extend((self.values.len() as u32).to_be_bytes());
        message.extend(self.tag.0);
        message.extend(self.values.iter().flat_map(Ciphertext::to_bytes));
        message
    }

    pub fn decode(session: &Session, sender: ContributorId, message: &[u8]) -> Result<Self> {
        let rest = message.strip_prefix(MAGIC);
        let mut rest = rest.context("it is not a contribution of version 1")?;
        ensure!(
            take(&mut rest)? == *session.digest(),
            "it was made for another session, or with other keys or parameters"
        );
        ensure!(
            u32::from_be_bytes(take(&mut rest)?) == sender.0,
            "it was made by another contributor"
        );
        let count = u32::from_be_bytes(take(&mut rest)?);
        let (tag, key) = (Digest(take(&mut rest)?), session.players_key());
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

fn take<const N: usize>(rest: &mut &[u8]) -> Result<[u8; N]> {
    let (field, after) = rest.split_first_chunk().context("it is truncated")?;
    *rest = after;
    Ok(*field)
}
