//! Whole implementations of Paillier, on the engine's keys.

use paillier_engine::{Encrypt, SecretKey, SystemRng};

use crate::case::{Catalogue, whole};
use crate::fixture::{self, KEY_BITS, Setting};

pub(super) trait Scheme: Sized + Send + 'static {
    const NAME: &str;
    /// For an implementation that encrypts faster with the secret key.
    const ENCRYPT_AS_OWNER: Option<fn(&Self, u64) -> Self::Ciphertext> = None;
    type Ciphertext: Send;

    fn from_key(key: &SecretKey) -> Self;
    /// From big-endian bytes.
    fn import(bytes: &[u8]) -> Self::Ciphertext;
    fn encrypt(&self, value: u64) -> Self::Ciphertext;
    fn decrypt(&self, ciphertext: &Self::Ciphertext) -> u64;
    fn add(&self, a: &Self::Ciphertext, b: &Self::Ciphertext) -> Self::Ciphertext;
}

pub(super) fn register<S: Scheme>(cases: &mut Catalogue) {
    for bits in KEY_BITS {
        let encryptions = [
            ("encrypt", Some(S::encrypt as fn(&S, u64) -> S::Ciphertext)),
            ("encrypt-owner", S::ENCRYPT_AS_OWNER),
        ];
        for (work, encrypt) in encryptions {
            let Some(encrypt) = encrypt else { continue };
            cases.add((work, bits), S::NAME, 1, move || {
                let (scheme, value) = (checked::<S>(bits), fixture::unsigned(1)[0]);
                assert_eq!(scheme.decrypt(&encrypt(&scheme, value)), value);
                whole(move || encrypt(&scheme, value))
            });
        }
        cases.add(("decrypt", bits), S::NAME, 1, move || {
            let scheme = checked::<S>(bits);
            let ciphertext = scheme.encrypt(fixture::unsigned(1)[0]);
            whole(move || scheme.decrypt(&ciphertext))
        });
        cases.add(("add", bits), S::NAME, 1, move || {
            let scheme = checked::<S>(bits);
            let (a, b) = (scheme.encrypt(1), scheme.encrypt(2));
            whole(move || scheme.add(&a, &b))
        });
    }
}

/// The scheme, once it has added a ciphertext of its own to one of the engine's.
fn checked<S: Scheme>(bits: u32) -> S {
    let key = Setting::automatic(bits).secret();
    let scheme = S::from_key(&key);
    let ours = S::import(&key.encrypt(1200, &mut SystemRng).unwrap().to_bytes());
    let sum = scheme.add(&ours, &scheme.encrypt(34));
    assert_eq!(scheme.decrypt(&sum), 1234, "{} is wrong", S::NAME);
    scheme
}
