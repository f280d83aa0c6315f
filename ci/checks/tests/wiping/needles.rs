//! The forms that a secret takes in memory, and the search for them.

use std::collections::{BTreeSet, HashMap};

use paillier_engine::{Ciphertext, Integer, SecretKey};

/// Each is eight bytes of some secret, with its name.
#[derive(Default)]
pub(crate) struct Needles(HashMap<[u8; 8], &'static str>);

impl Needles {
    fn word(&mut self, name: &'static str, word: u64) {
        // A word with few bits, or few of them clear, could be anything.
        if (12..=52).contains(&word.count_ones()) {
            self.0.insert(word.to_le_bytes(), name);
        }
    }

    /// As they are, and as the words of a big-endian number.
    pub(crate) fn bytes(&mut self, name: &'static str, bytes: &[u8]) {
        for &chunk in bytes.as_rchunks().1 {
            self.word(name, u64::from_le_bytes(chunk));
            self.word(name, u64::from_be_bytes(chunk));
        }
    }

    /// Also its lowest limb at every width of the `simd` kernels, as an integer and as a double.
    pub(crate) fn number(&mut self, name: &'static str, number: &Integer) {
        let bytes = number.abs().to_be_bytes(512).unwrap();
        self.bytes(name, &bytes);
        let lowest = u64::from_be_bytes(*bytes.last_chunk().unwrap());
        for unused in 64 - 52..=64 - 44 {
            self.word(name, lowest << unused >> unused);
            self.word(
                name,
                (((lowest as i64) << unused >> unused) as f64).to_bits(),
            );
        }
    }

    pub(crate) fn key(&mut self, key: &SecretKey) {
        let (p, q) = key.primes();
        for prime in [p, q] {
            self.number("prime", prime);
            self.number("prime", &(prime * prime));
        }
    }

    /// The engine holds the noise of `ciphertext` as two digits in base n.
    pub(crate) fn noise(&mut self, ciphertext: &Ciphertext, plaintext: &Integer) {
        let noise = ciphertext.add_plain(-plaintext).unwrap().to_integer();
        let modulus = ciphertext.public_key().modulus();
        let (high, low) = noise.div_rem_euclid(modulus).unwrap();
        self.number("noise", &high);
        self.number("noise", &low);
    }

    pub(crate) fn found_in(&self, memory: &[u8]) -> BTreeSet<&'static str> {
        let found = memory.array_windows().filter_map(|word| self.0.get(word));
        found.copied().collect()
    }
}
