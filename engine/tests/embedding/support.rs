//! Keys, seeds and conversions that the tests share.

use std::fmt::Debug;
use std::sync::LazyLock;

use num_bigint::BigInt;
use paillier_engine::rand_core::SeedableRng;
use paillier_engine::{
    Backend, Decimal, EncryptedFixed, Error, Fixed, FixedFormat, Integer, KeySizes, Result,
    SecretKey,
};
use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha20Rng;

pub(crate) fn rng() -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(1)
}

pub(crate) fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub(crate) fn on_every_backend(key: &SecretKey) -> Vec<SecretKey> {
    let on = |backend| key.clone().with_backend(backend).unwrap();
    let keys: Vec<_> = Backend::available().into_iter().map(on).collect();
    assert!(!keys.is_empty());
    keys
}

fn small_key(seed: u64) -> Vec<SecretKey> {
    let mut rng = ChaCha20Rng::seed_from_u64(seed);
    on_every_backend(&SecretKey::generate_insecure(1024, &mut rng).unwrap())
}

/// One 1024-bit key, on each backend.
pub(crate) fn keys() -> &'static [SecretKey] {
    static KEYS: LazyLock<Vec<SecretKey>> = LazyLock::new(|| small_key(2));
    &KEYS
}

/// Another key of the same size.
pub(crate) fn other_key() -> &'static SecretKey {
    static KEYS: LazyLock<Vec<SecretKey>> = LazyLock::new(|| small_key(3));
    &KEYS[0]
}

/// The key of the pinned samples, made by `pheutil`. Its modulus has 2048 bits.
pub(crate) fn sample_key() -> &'static SecretKey {
    static KEY: LazyLock<SecretKey> = LazyLock::new(|| {
        let text = include_str!("samples/pheutil-secret-key.json");
        SecretKey::from_json(text, KeySizes::Secure).unwrap()
    });
    &KEY
}

pub(crate) fn big(value: &Integer) -> BigInt {
    value.to_string().parse().unwrap()
}

pub(crate) fn integer(value: &BigInt) -> Integer {
    value.to_string().parse().unwrap()
}

pub(crate) fn ten_to(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

pub(crate) fn decimal(text: &str) -> Decimal {
    text.parse().unwrap()
}

pub(crate) fn texts(values: &[Decimal]) -> Vec<String> {
    values.iter().map(Decimal::to_string).collect()
}

pub(crate) fn fixed_format(decimals: u32, max: &str) -> FixedFormat {
    FixedFormat::new(decimals, decimal(max)).unwrap()
}

pub(crate) fn parse_all(format: &FixedFormat, values: &[&str]) -> Vec<Fixed> {
    values
        .iter()
        .map(|text| format.parse(text).unwrap())
        .collect()
}

pub(crate) fn encrypted(key: &SecretKey, value: impl Into<Fixed>) -> EncryptedFixed {
    EncryptedFixed::encrypt(key, value, &mut rng()).unwrap()
}

/// The error of a call that must fail, without the index in a batch.
#[track_caller]
pub(crate) fn cause<T: Debug>(result: Result<T>) -> Error {
    match result.unwrap_err() {
        Error::InBatch { cause, .. } => *cause,
        error => error,
    }
}

/// Asserts that a call fails with an error that matches the pattern.
macro_rules! assert_fails {
    ($call:expr, $pattern:pat) => {{
        let error = $crate::support::cause($call);
        assert!(matches!(error, $pattern), "failed with {error:?}");
    }};
}
pub(crate) use assert_fails;

/// A fixed-point number on an independent bignum.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) mantissa: BigInt,
    pub(crate) decimals: u32,
    pub(crate) bound: BigInt,
}

impl Model {
    pub(crate) fn fixed(&self) -> Fixed {
        let number = |mantissa| Decimal::new(integer(mantissa), self.decimals);
        let format = FixedFormat::new(self.decimals, number(&self.bound)).unwrap();
        format.exact(number(&self.mantissa)).unwrap()
    }

    pub(crate) fn neg(&self) -> Self {
        let mantissa = -&self.mantissa;
        Self {
            mantissa,
            ..self.clone()
        }
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        let decimals = self.decimals.max(other.decimals);
        let (left, right) = (
            ten_to(decimals - self.decimals),
            ten_to(decimals - other.decimals),
        );
        Self {
            mantissa: &self.mantissa * &left + &other.mantissa * &right,
            decimals,
            bound: &self.bound * left + &other.bound * right,
        }
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        Self {
            mantissa: &self.mantissa * &other.mantissa,
            decimals: self.decimals + other.decimals,
            bound: &self.bound * &other.bound,
        }
    }

    #[track_caller]
    pub(crate) fn assert_is(&self, value: &Decimal) {
        assert_eq!(big(value.mantissa()), self.mantissa);
        assert_eq!(value.decimals(), self.decimals);
    }
}

pub(crate) mod strategy {
    use num_bigint::BigInt;
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::Model;

    /// A bound of up to `bits` bits, often at or next to a power of two.
    pub(crate) fn bound(bits: u32) -> impl Strategy<Value = BigInt> {
        (1..=bits, 0..4, vec(any::<u8>(), 128)).prop_map(|(bits, shape, bytes)| {
            let top = BigInt::from(1) << (bits - 1);
            match shape {
                0 => top,
                1 => 2 * top - 1,
                _ => BigInt::from_bytes_le(num_bigint::Sign::Plus, &bytes) % &top + top,
            }
        })
    }

    /// A mantissa within `bound`, often 0, ±1 or ±`bound`.
    pub(crate) fn mantissa(bound: BigInt) -> impl Strategy<Value = BigInt> {
        (0..8, vec(any::<u8>(), 128)).prop_map(move |(shape, bytes)| match shape {
            0 => bound.clone(),
            1 => -&bound,
            2..=4 => BigInt::from(shape - 3),
            _ => BigInt::from_signed_bytes_le(&bytes) % (&bound + 1),
        })
    }

    pub(crate) fn model(bits: u32, decimals: u32) -> impl Strategy<Value = Model> {
        (bound(bits), 0..=decimals).prop_flat_map(|(bound, decimals)| {
            mantissa(bound.clone()).prop_map(move |mantissa| Model {
                mantissa,
                decimals,
                bound: bound.clone(),
            })
        })
    }
}
