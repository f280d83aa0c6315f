//! Short-exponent noise, after Damgård, Jurik and Nielsen.

use std::fmt;
use std::sync::Arc;

use rand_core::CryptoRng;

use super::encrypt::sealed::Zeros;
use super::source::{in_blocks, powers_of};
use super::table::{draw, one_base_shape, one_base_table};
use crate::arith::algorithm::Table;
use crate::{Ciphertext, Encrypt, PublicKey};

/// Encrypts with noise h^a, for a fixed h = (-x²)^n and a random a half as long as n.
///
/// This is about twice as fast as a uniform table, and its table is far quicker to build. The
/// ciphertexts decrypt as usual, but their secrecy needs **a further assumption**: that such
/// powers cannot be told from those with a full-length exponent.
///
/// That assumption is made for keys with p ≡ q ≡ 3 mod 4 and gcd(p - 1, q - 1) = 2. **Only
/// [`generate_for_short_exponent`](crate::SecretKey::generate_for_short_exponent) ensures this**,
/// and a public key does not show it. Other keys work, without that argument: if n ≡ 3 mod 4,
/// anyone can read the lowest bit of a from a ciphertext's Jacobi symbol.
///
/// The noise stays in one subgroup, which would link a result to its input. So this type cannot
/// re-randomize:
///
/// ```compile_fail,E0599
/// use paillier_engine::{Ciphertext, ShortExponent, SystemRng, UniformNoise};
///
/// fn refresh(short: &ShortExponent, ciphertext: &Ciphertext) {
///     short.rerandomize(ciphertext, &mut SystemRng);
/// }
/// ```
///
/// ```
/// use paillier_engine::{Encrypt, SecretKey, ShortExponent, SystemRng};
///
/// let secret = SecretKey::generate_for_short_exponent(2048, &mut SystemRng)?;
/// let short = ShortExponent::new(secret.public_key(), &mut SystemRng);
/// assert_eq!(secret.decrypt::<i32>(&short.encrypt(42, &mut SystemRng)?)?, 42);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct ShortExponent {
    key: PublicKey,
    table: Arc<Table>,
}

impl ShortExponent {
    /// Draws h and builds its table: about 8 MB for a 2048-bit key.
    pub fn new<R: CryptoRng + ?Sized>(key: &PublicKey, mut rng: &mut R) -> Self {
        Self::build(key, &mut rng)
    }

    fn build(key: &PublicKey, rng: &mut dyn CryptoRng) -> Self {
        let (n, rings) = (key.n(), key.rings());
        let x = n.random(rng);
        let base = powers_of(key, &[n.value().wrapping_sub(&n.mul(&x, &x))]);
        let shape = one_base_shape(n.bits().div_ceil(2));
        Self {
            key: key.clone(),
            table: Arc::new(one_base_table(rings, &base[0], shape)),
        }
    }
}

impl Zeros for ShortExponent {
    fn zeros(&self, count: usize, rng: &mut dyn CryptoRng) -> Vec<Ciphertext> {
        in_blocks(&self.key, count, |count| {
            draw(&self.table, self.key.rings(), count, rng)
        })
    }
}

impl Encrypt for ShortExponent {
    fn public_key(&self) -> &PublicKey {
        &self.key
    }
}

impl fmt::Debug for ShortExponent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("ShortExponent");
        fields.field("key", &self.key).finish_non_exhaustive()
    }
}
