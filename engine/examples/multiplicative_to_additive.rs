//! The multiplicative-to-additive step of threshold ECDSA, with a ring-Pedersen commitment.
//!
//! Alice has a secret a and Bob a secret b, modulo the curve's order q. They end with α and β such
//! that α + β = a·b mod q. Alice decrypts a·b plus a mask 2^128 times as large, so she learns nothing
//! of b. Bob sees a ciphertext of a, and a commitment to it under his own parameters.
//!
//! **That holds only if both follow these steps.** An Alice who encrypts a huge a reads b above the
//! mask, and a Bob who makes his parameters badly reads a in the commitment. A real protocol adds
//! proofs of both moduli, of those parameters and of each range, for which the commitment is the
//! first move. `paillier-zk` has them, and runs on this engine. The secrets are synthetic.

use paillier_engine::modular::{FixedBase, Modulus};
use paillier_engine::primes::{self, Kind};
use paillier_engine::{Encrypt, Integer, Result, SecretKey, SystemRng, UniformNoise};

/// The order of secp256k1.
const ORDER: &str = "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141";
const KEY_BITS: u32 = 2048;
const HIDING_BITS: u32 = 128;

/// Commits to x as s^x·t^r, modulo a product of safe primes that the committer does not know.
struct RingPedersen {
    s: FixedBase,
    t: FixedBase,
}

impl RingPedersen {
    fn generate(value_bits: u32) -> Result<Self> {
        let rng = &mut SystemRng;
        let [p, q] = [(); 2].map(|()| primes::generate(KEY_BITS / 2, Kind::Safe, rng));
        let n = Modulus::new(&(p? * q?))?;
        let root = n.random_unit(rng);
        let t = n.fixed_base(&n.mul(&root, &root), KEY_BITS + HIDING_BITS)?;
        // Since s is a power of t, t^r hides s^x.
        let s = t.pow(&Integer::random_bits(t.exponent_bits(), rng))?;
        Ok(Self {
            s: n.fixed_base(&s, value_bits)?,
            t,
        })
    }

    fn commit(&self, x: &Integer, r: &Integer) -> Result<Integer> {
        Ok(self.t.modulus().mul(&self.s.pow(x)?, &self.t.pow(r)?))
    }
}

fn main() -> Result<()> {
    let (q, rng) = (Modulus::new(&Integer::from_hex(ORDER)?)?, &mut SystemRng);
    let alice = SecretKey::generate(KEY_BITS, rng)?;
    let bobs_parameters = RingPedersen::generate(q.bits())?;

    // Alice
    let (a, r) = (
        q.random_unit(rng),
        Integer::random_bits(KEY_BITS + HIDING_BITS, rng),
    );
    let (request, commitment) = (alice.encrypt(&a, rng)?, bobs_parameters.commit(&a, &r)?);

    // Bob. Without fresh noise, Alice could test a guess at b.
    let (b, mask) = (
        q.random_unit(rng),
        Integer::random_bits(2 * q.bits() + HIDING_BITS, rng),
    );
    let reply = alice
        .public_key()
        .rerandomize(&request.mul(&b)?.add_plain(&mask)?, rng)?;
    let beta = q.reduce(&-mask);

    // Alice
    let alpha = q.reduce(&alice.decrypt(&reply)?);

    // Only this example sees both sides.
    assert_eq!(q.reduce(&(alpha + beta)), q.mul(&a, &b));
    assert_ne!(bobs_parameters.commit(&(a + 1), &r)?, commitment);
    println!("α + β = a·b mod q, and Alice is committed to a by {commitment:x}");
    Ok(())
}

#[test]
fn runs() -> Result<()> {
    main()
}
