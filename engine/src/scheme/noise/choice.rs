//! Choosing a key's noise: uniform or that of a subgroup, which is h^a, and when to build its table.

use rand_core::CryptoRng;

use super::source::{Source, powers_of};
use crate::scheme::key::TableSlot;
use crate::{Ciphertext, Error, PublicKey, Result, SecretKey};

impl PublicKey {
    /// Whether it encrypts with the noise of its subgroup. So then do its pools. Re-randomizing
    /// never does, and neither do calls that take or return the randomness r.
    pub fn uses_subgroup_noise(&self) -> bool {
        self.table().generators().is_some()
    }

    /// The same key with the noise of its subgroup, under the further assumption that
    /// [`SecretKey::generate_with_subgroup`] states. This takes as long as one ordinary encryption.
    ///
    /// The fingerprint does not cover the subgroup, and only the key's owner can check it in full.
    ///
    /// # Errors
    /// [`Error::NoSubgroup`] for an ordinary key.
    pub fn with_subgroup_noise(&self) -> Result<Self> {
        if self.uses_subgroup_noise() {
            return Ok(self.clone());
        }
        let root = self.subgroup_root().ok_or(Error::NoSubgroup)?;
        let h = powers_of(self, std::slice::from_ref(root.magnitude()));
        Ok(self.with_slot(TableSlot::new(self.table().policy(), Some(h.into()))))
    }

    /// The same key with uniform noise, which hides where a ciphertext came from even from the key's
    /// owner. Its ciphertexts decrypt at the speed of an ordinary key.
    pub fn with_uniform_noise(&self) -> Self {
        match self.table().uniform() {
            Some(slot) => self.with_slot(slot),
            None => self.clone(),
        }
    }

    /// Builds the noise table now, whatever the policy, unless there is one.
    pub fn build_table<R: CryptoRng + ?Sized>(&self, mut rng: &mut R) {
        Source::build_table(self, &mut rng);
    }

    /// The count of encryptions from which a table pays for its building: 616 at 2048 bits, and
    /// far fewer for subgroup noise.
    ///
    /// A key counts its demand by itself. Ask this if you hand it a large job in small pieces.
    pub fn table_break_even(&self) -> usize {
        self.break_even()
    }
}

impl SecretKey {
    /// As [`PublicKey::with_subgroup_noise`], which undoes [`with_uniform_noise`](Self::with_uniform_noise).
    pub fn with_subgroup_noise(&self) -> Result<Self> {
        if self.public_key().uses_subgroup_noise() {
            return Ok(self.clone());
        }
        let (public, policy) = (
            self.public_key().with_subgroup_noise()?,
            self.table().policy(),
        );
        let h = public.table().generators().expect("it has subgroup noise");
        let h = Ciphertext::new(&public, h[0].clone());
        let parts: Vec<_> = self.factors().primes.iter().map(|p| p.reduce(&h)).collect();
        Ok(self.with_slots(
            public.table().renewed(policy),
            TableSlot::new(policy, Some(parts.into())),
        ))
    }

    /// As [`PublicKey::with_uniform_noise`], for this key and its public key. It also decrypts as an
    /// ordinary key does, in a time that shows nothing about the subgroup.
    pub fn with_uniform_noise(&self) -> Self {
        match (self.public_key().table().uniform()).zip(self.table().uniform()) {
            Some((public, own)) => self.with_slots(public, own),
            None => self.clone(),
        }
    }

    /// Builds the owner's noise table now, whatever the policy, unless there is one.
    pub fn build_table<R: CryptoRng + ?Sized>(&self, mut rng: &mut R) {
        Source::build_table(self, &mut rng);
    }

    /// As [`PublicKey::table_break_even`], for the owner's table.
    pub fn table_break_even(&self) -> usize {
        self.break_even()
    }
}
