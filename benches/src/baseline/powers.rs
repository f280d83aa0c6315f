//! Libraries that have no Paillier: only the powers that it would take are timed.

use paillier_engine::crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use paillier_engine::crypto_bigint::{BoxedUint, Odd};
use paillier_engine::{Integer, SystemRng};

use super::to_bytes;
use crate::case::{Catalogue, whole};
use crate::fixture::{KEY_BITS, Setting};

/// One constant-time power, with all that the library lets one prepare. Numbers are big-endian.
pub(super) trait Power: Send + 'static {
    const NAME: &str;

    fn new(base: &[u8], exponent: &[u8], modulus: &[u8]) -> Self;
    fn compute(&mut self) -> Vec<u8>;
}

pub(super) fn register<P: Power>(cases: &mut Catalogue) {
    for bits in KEY_BITS {
        let setting = Setting::automatic(bits);
        cases.add(("encrypt", bits), P::NAME, 1, move || {
            let mut power = noise_power::<P>(setting);
            whole(move || power.compute())
        });
        cases.add(("decrypt", bits), P::NAME, 1, move || {
            let mut powers = decryption_powers::<P>(setting);
            whole(move || powers.each_mut().map(P::compute))
        });
    }
}

/// `base^exponent` modulo `root²`, and its result.
fn modulo_square<P: Power>(base: &Integer, exponent: &Integer, root: &Integer) -> (P, Integer) {
    let modulus = root * root;
    let (_, base) = base.div_rem_euclid(&modulus).unwrap();
    let mut power = P::new(&to_bytes(&base), &to_bytes(exponent), &to_bytes(&modulus));
    let result = Integer::from_be_bytes(&power.compute());
    (power, result)
}

/// r^n modulo n².
fn noise_power<P: Power>(setting: Setting) -> P {
    let key = setting.public();
    let r = Integer::random_below(key.modulus(), &mut SystemRng).unwrap();
    let (power, result) = modulo_square(&r, key.modulus(), key.modulus());
    let zero = key.encrypt_with_randomness(0, &r).unwrap();
    assert_eq!(result, zero.to_integer());
    power
}

/// c^(p-1) modulo p², and c^(q-1) modulo q².
fn decryption_powers<P: Power>(setting: Setting) -> [P; 2] {
    let (key, one) = (setting.secret(), Integer::from(1));
    let ciphertext = setting.ciphertexts(1)[0].to_integer();
    <[_; 2]>::from(key.primes()).map(|prime| {
        let (power, result) = modulo_square(&ciphertext, &(prime - &one), prime);
        assert_eq!(result.div_rem_euclid(prime).unwrap().1, one);
        power
    })
}

pub(super) struct CryptoBigint {
    base: BoxedMontyForm,
    exponent: BoxedUint,
}

impl Power for CryptoBigint {
    const NAME: &str = "crypto-bigint";

    fn new(base: &[u8], exponent: &[u8], modulus: &[u8]) -> Self {
        // `pow` costs the exponent's allocated width, so that is kept tight.
        let number = |bytes, width: &[u8]| BoxedUint::from_be_slice(bytes, 8 * width.len() as u32);
        let odd = Odd::new(number(modulus, modulus).unwrap()).unwrap();
        Self {
            base: BoxedMontyForm::new(number(base, modulus).unwrap(), &BoxedMontyParams::new(odd)),
            exponent: number(exponent, exponent).unwrap(),
        }
    }

    fn compute(&mut self) -> Vec<u8> {
        let power = self.base.pow(&self.exponent).retrieve();
        power.to_be_bytes().into()
    }
}
