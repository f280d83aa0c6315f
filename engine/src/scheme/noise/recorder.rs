//! Noise whose randomness can be combined later, for proofs about many ciphertexts.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rand_core::CryptoRng;
use zeroize::Zeroizing;

use super::encrypt::sealed::Zeros;
use super::source::{Source, in_blocks, own_roots};
use super::table::choices;
use crate::arith::number::Nat;
use crate::error::same_length;
use crate::{Ciphertext, Encrypt, Integer, PublicKey, Result};

/// Encrypts as its public key does, with the same table, and remembers the randomness.
///
/// A proof about a whole batch needs only the randomness of one weighted sum, which
/// [`combine`](Self::combine) gives for a few percent more time. **The record opens the
/// ciphertexts**, so it is as secret as their values. It takes some 400 bytes a value at 2048 bits
/// until it is combined, and is wiped. Clones share one record.
///
/// ```
/// use paillier_engine::{CiphertextVector, Encrypt, NoiseRecorder, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let (key, recorder) = (secret.public_key(), NoiseRecorder::new(secret.public_key()));
/// let pair = CiphertextVector::new(key, &recorder.encrypt_batch(&[5, 7], &mut SystemRng)?)?;
/// let r = recorder.combine(&[10, 1])?;
/// assert_eq!(pair.dot(&[10_u8, 1])?, key.encrypt_with_randomness(57, &r)?);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct NoiseRecorder {
    key: PublicKey,
    /// The oldest first.
    record: Arc<Mutex<VecDeque<Drawn>>>,
}

enum Drawn {
    Root(Nat),
    /// A byte for each row of the key's table.
    Choices(Zeroizing<Vec<u8>>),
}

impl NoiseRecorder {
    /// With nothing recorded yet.
    pub fn new(key: &PublicKey) -> Self {
        let (key, record) = (key.clone(), Arc::default());
        Self { key, record }
    }

    /// ∏ r_i^`weights[i]` mod n, over the oldest ciphertexts, which it then forgets.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`](crate::Error::LengthMismatch) if fewer are recorded.
    pub fn combine(&self, weights: &[u128]) -> Result<Integer> {
        let mut record = self.record();
        same_length(weights.len(), weights.len().min(record.len()))?;
        let drawn: Vec<Drawn> = record.drain(..weights.len()).collect();
        drop(record);

        // A table's noise is ∏ (ρ_j^(n^s))^d_j, so its root ρ_j gets the weighted sum of the d_j.
        // A weight's halves are summed apart: each term is below 2^72.
        let tables = self.key.table().tables();
        let mut bases = tables.map_or_else(Vec::new, |tables| tables.roots.clone());
        let mut sums = Zeroizing::new(vec![[0_u128; 2]; bases.len()]);
        let mut own_weights = Vec::new();
        for (drawn, &weight) in drawn.into_iter().zip(weights) {
            match drawn {
                Drawn::Root(root) => {
                    bases.push(root);
                    own_weights.push(Integer::from(weight));
                }
                Drawn::Choices(choices) => {
                    let table = &tables.expect("a table is never dropped").parts[0];
                    for ([low, high], &choice) in sums.iter_mut().zip(choices.iter()) {
                        let exponent = u128::from(table.exponent(choice));
                        *low += u128::from(weight as u64) * exponent;
                        *high += (weight >> 64) * exponent;
                    }
                }
            }
        }
        let bits = u128::BITS + u8::BITS + weights.len().max(1).ilog2() + 1;
        let whole = |&[low, high]: &[u128; 2]| {
            (&(&Integer::from(high) << 64) + &Integer::from(low)).with_width(bits)
        };
        let mut exponents = sums.iter().map(whole).collect::<Result<Vec<_>>>()?;
        exponents.extend(own_weights);
        self.key.combine_roots(&bases, &exponents)
    }

    fn record(&self) -> MutexGuard<'_, VecDeque<Drawn>> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Zeros for NoiseRecorder {
    fn zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        let (key, mut drawn) = (&self.key, Vec::with_capacity(count));
        key.expect(count, rng);
        let zeros = in_blocks(key, count, |count| {
            let Some(table) = key.table().tables().map(|tables| &tables.parts[0]) else {
                let roots = own_roots(key, count, rng);
                let noise = key.raise(&roots);
                drawn.extend(roots.into_iter().map(Drawn::Root));
                return noise;
            };
            let choices = choices(table, count, rng);
            let each = choices.chunks(table.rows());
            drawn.extend(each.map(|own| Drawn::Choices(own.to_vec().into())));
            table.products(key.rings(), &choices)
        });
        self.record().extend(drawn);
        zeros
    }
}

impl Encrypt for NoiseRecorder {
    fn public_key(&self) -> &PublicKey {
        &self.key
    }
}

impl fmt::Debug for NoiseRecorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("NoiseRecorder");
        fields.field("key", &self.key).finish_non_exhaustive()
    }
}
