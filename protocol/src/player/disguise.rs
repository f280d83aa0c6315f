//! Steps 2.7 to 2.9, whatever the source of r3 and the noise.

use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{Ciphertext, Integer, Residue};

use crate::Result;
use crate::message::{Entry, SlotAnswer};
use crate::party::{Key, Party};

/// One of a slot's three encryptions, numbered by its step.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Blinded = 7,
    MaskedBlinding = 8,
    Mask = 9,
}

impl Part {
    pub(super) fn key(self) -> Key {
        match self {
            Self::Blinded | Self::Mask => Key::Players,
            Self::MaskedBlinding => Key::Provider,
        }
    }
}

/// The secret numbers of a run of slots. Each call gives one result for each slot.
pub(super) trait Randomness {
    /// Uniform below the provider's modulus: a shorter r3 would let marks on list 2.3 show through.
    fn r3(&mut self, party: &Party, slots: usize) -> Result<Vec<Integer>>;

    fn encrypt(&mut self, party: &Party, part: Part, values: &[Residue])
    -> Result<Vec<Ciphertext>>;
}

/// Drawn anew, with noise from the party's pools.
pub(super) struct Fresh<'a, R: ?Sized>(pub(super) &'a mut R);

impl<R: CryptoRng + ?Sized> Randomness for Fresh<'_, R> {
    fn r3(&mut self, party: &Party, slots: usize) -> Result<Vec<Integer>> {
        let draw = |_| Ok(Integer::random_below(party.modulus(Key::Provider), self.0)?);
        (0..slots).map(draw).collect()
    }

    fn encrypt(
        &mut self,
        party: &Party,
        part: Part,
        values: &[Residue],
    ) -> Result<Vec<Ciphertext>> {
        Ok(party.encrypt(part.key(), values, self.0)?)
    }
}

pub(super) fn disguise(
    party: &Party,
    entries: &[Entry],
    mut randomness: impl Randomness,
) -> Result<Vec<SlotAnswer>> {
    let r3 = randomness.r3(party, entries.len())?;
    let zeros = vec![Residue(Integer::from(0_u8)); entries.len()];
    let noise = randomness.encrypt(party, Part::Blinded, &zeros)?;
    let blinded = party.multiply(&noise, entries.iter().map(|entry| &entry.blinded))?;

    let mut encrypt_r3 =
        |part: Part| randomness.encrypt(party, part, &party.reduce(part.key(), &r3)?);
    let masked = party.multiply(
        &encrypt_r3(Part::MaskedBlinding)?,
        entries.iter().map(|entry| &entry.blinding),
    )?;
    let masks = encrypt_r3(Part::Mask)?;

    let slots = blinded.into_iter().zip(masked).zip(masks);
    Ok(slots
        .map(|((blinded, masked_blinding), mask)| SlotAnswer {
            blinded,
            masked_blinding,
            mask,
        })
        .collect())
}
