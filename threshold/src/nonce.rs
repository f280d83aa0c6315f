//! The secret that hides a witness in a proof.

use hkdf::Hkdf;
use paillier_engine::rand_core::CryptoRng;
use sha2::Sha256;
use zeroize::Zeroizing;

use crate::digest::Digest;

/// Fresh bytes XOR a function of the witness and the statement. So two statements never share a
/// nonce, even if the generator repeats itself.
pub(crate) fn hedged(
    len: usize,
    label: &[u8],
    witness: &[u8],
    statement: &Digest,
    rng: &mut dyn CryptoRng,
) -> Zeroizing<Vec<u8>> {
    let [mut fresh, mut derived] = [(); 2].map(|()| Zeroizing::new(vec![0; len]));
    rng.fill_bytes(&mut fresh);
    let expanded = Hkdf::<Sha256>::new(Some(label), witness).expand(statement, &mut derived);
    expanded.expect("the longest nonce is a third of what HKDF gives");
    for (byte, other) in fresh.iter_mut().zip(derived.iter()) {
        *byte ^= other;
    }
    fresh
}
