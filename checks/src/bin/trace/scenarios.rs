//! Work that reaches every routine of a kernel, and controls that leak.

use std::hint::black_box;

use paillier_checks::{Result, seeded};
use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Ciphertext, CiphertextVector, Encrypt, FixedFormat, FixedVector, PackedVector, Residue,
    SecretKey, ShortExponent,
};

use crate::compare::Leak;
use crate::tracee::Work;

/// What differs between the two children: the key, and the seed of everything else.
pub(crate) struct Secrets {
    pub(crate) key: SecretKey,
    pub(crate) seed: u64,
}

pub(crate) enum Expected {
    /// No leak until the work ends, or has made this many products of vectors of this size.
    Silent {
        products: u64,
        vector_bytes: usize,
    },
    Caught(Leak),
}

pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    pub(crate) bits: u32,
    pub(crate) prepare: fn(Secrets) -> Result<Work>,
    pub(crate) expected: Expected,
}

const fn silent(products: u64, vector_bytes: usize) -> Expected {
    Expected::Silent {
        products,
        vector_bytes,
    }
}

/// A batch of up to four numbers runs on 32-byte vectors, and IFMA has other tiles for long digits.
///
/// The limits take a decryption through its table and first windows, long digits through a product
/// and a square, and table noise through its first rows.
pub(crate) const SCENARIOS: [Scenario; 11] = [
    Scenario {
        name: "decryption, eight lanes",
        bits: 1024,
        prepare: decryption::<3>,
        expected: silent(50_000, 64),
    },
    Scenario {
        name: "small power, four lanes",
        bits: 1024,
        prepare: small_power,
        expected: silent(u64::MAX, 32),
    },
    Scenario {
        name: "long digits, eight lanes",
        bits: 2048,
        prepare: packing,
        expected: silent(35_000, 64),
    },
    Scenario {
        name: "long digits, four lanes",
        bits: 2048,
        prepare: small_power,
        expected: silent(35_000, 32),
    },
    Scenario {
        name: "table, eight lanes",
        bits: 1024,
        prepare: table_noise::<5>,
        expected: silent(9_000, 64),
    },
    Scenario {
        name: "table, four lanes",
        bits: 1024,
        prepare: table_noise::<2>,
        expected: silent(9_000, 32),
    },
    Scenario {
        name: "table, one value",
        bits: 1024,
        prepare: table_noise::<1>,
        expected: silent(5_000, 32),
    },
    Scenario {
        name: "buckets and conversion",
        bits: 1024,
        prepare: buckets,
        expected: silent(u64::MAX, 64),
    },
    Scenario {
        name: "control: dot_vartime",
        bits: 1024,
        prepare: leaky_weights,
        expected: Expected::Caught(Leak::Branch),
    },
    Scenario {
        name: "control: secret index",
        bits: 1024,
        prepare: leaky_index,
        expected: Expected::Caught(Leak::Address),
    },
    Scenario {
        name: "control: masked load",
        bits: 1024,
        prepare: leaky_mask,
        expected: Expected::Caught(Leak::Mask),
    },
];

impl Secrets {
    /// Zeros for seed 0, and otherwise random.
    fn values<const N: usize>(&self) -> [u64; N] {
        let mut rng = seeded(self.seed);
        [(); N].map(|()| rng.next_u64() * self.seed.min(1))
    }

    fn ciphertexts<const N: usize>(&self) -> Result<Vec<Ciphertext>> {
        let rng = &mut seeded(self.seed);
        Ok(self.key.encrypt_batch(&self.values::<N>(), rng)?)
    }
}

fn work<T>(run: impl FnOnce() -> paillier_engine::Result<T> + 'static) -> Result<Work> {
    Ok(Box::new(|| drop(black_box(run().expect("valid input")))))
}

fn decryption<const N: usize>(secrets: Secrets) -> Result<Work> {
    let ciphertexts = secrets.ciphertexts::<N>()?;
    work(move || secrets.key.decrypt_batch::<Residue>(&ciphertexts))
}

fn small_power(secrets: Secrets) -> Result<Work> {
    let (ciphertexts, [scalar]) = (secrets.ciphertexts::<1>()?, secrets.values());
    work(move || ciphertexts[0].mul(scalar as u8))
}

fn packing(secrets: Secrets) -> Result<Work> {
    let (ciphertexts, format) = (secrets.ciphertexts::<2>()?, FixedFormat::new(0, 1)?);
    work(move || {
        let vector = CiphertextVector::new(secrets.key.public_key(), &ciphertexts)?;
        PackedVector::pack(&FixedVector::from_ciphertexts(vector, format)?, 0)
    })
}

fn table_noise<const N: usize>(secrets: Secrets) -> Result<Work> {
    let (mut rng, values) = (seeded(secrets.seed), secrets.values::<N>());
    let short = ShortExponent::new(secrets.key.public_key(), &mut rng);
    work(move || short.encrypt_batch(&values, &mut rng))
}

fn buckets(secrets: Secrets) -> Result<Work> {
    let ciphertexts = secrets.ciphertexts::<2>()?;
    let buckets = secrets.values::<2>().map(|value| value.min(1) as usize);
    work(move || {
        let vector = CiphertextVector::new(secrets.key.public_key(), &ciphertexts)?;
        Ok(vector.sum_by_bucket(&buckets, 2)?.to_ciphertexts())
    })
}

fn leaky_weights(secrets: Secrets) -> Result<Work> {
    let vector = CiphertextVector::new(secrets.key.public_key(), &secrets.ciphertexts::<1>()?)?;
    let weights = secrets.values::<1>();
    work(move || vector.dot_vartime(&weights))
}

fn leaky_index(secrets: Secrets) -> Result<Work> {
    let index = secrets.seed as usize;
    work(move || Ok(black_box([0_u8; 256])[index % 256]))
}

#[allow(unsafe_code)]
fn leaky_mask(secrets: Secrets) -> Result<Work> {
    use std::arch::x86_64::_mm512_maskz_loadu_epi64;
    let (mask, words) = (secrets.seed as u8, [0_i64; 8]);
    // SAFETY: it reads `words`, and scenarios run only on CPUs with AVX-512.
    work(move || Ok(unsafe { _mm512_maskz_loadu_epi64(mask, black_box(&words).as_ptr()) }))
}
