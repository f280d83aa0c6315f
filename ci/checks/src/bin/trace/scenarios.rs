//! Work that reaches every routine of a kernel, and controls that leak.

use std::hint::black_box;

use paillier_checks::{Result, seeded};
use paillier_engine::Integer;
use paillier_engine::modular::Modulus;
use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Ciphertext, CiphertextVector, Encrypt, FixedFormat, FixedVector, PackedVector, PublicKey, Residue,
    SecretKey, ShortExponent,
};

use crate::compare::Leak;
use crate::tracee::Work;

/// What differs between the two children: the key, and the seed of everything else.
pub(crate) struct Secrets {
    pub(crate) key: SecretKey,
    pub(crate) seed: u64,
    /// The same in both.
    pub(crate) common_key: PublicKey,
}

#[derive(Clone, Copy)]
pub(crate) enum Expected {
    /// No leak until the work ends, or the kernel has made this many products of vectors.
    Silent(u64),
    /// As `Silent`. The work goes on with public weights that differ between two runs, so it is
    /// never followed further.
    SilentAtFirst(u64),
    Caught(Leak),
}

/// The kernels that a scenario reaches.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Any,
    Batch,
    /// A batch whose point is the code around the kernel, which all kernels share.
    Algorithm,
    Few { lanes: usize, digits: usize },
}

pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    pub(crate) role: Role,
    pub(crate) bits: u32,
    pub(crate) has_subgroup: bool,
    pub(crate) prepare: Prepare,
    pub(crate) expected: Expected,
}

type Prepare = fn(Secrets) -> Result<Work>;

const TO_THE_END: Expected = Expected::Silent(u64::MAX);

/// For one and for two numbers, IFMA has code of its own at each length and count of digits.
///
/// The limits take a decryption through its table and first windows, a long power through a product
/// and a square, and table noise through its first rows.
pub(crate) fn scenarios() -> Vec<Scenario> {
    use Expected::{Silent, SilentAtFirst};
    let scenario = |role, name, bits, prepare: Prepare, expected| Scenario { name, role, bits, has_subgroup: false, prepare, expected };
    let batch = |name, prepare, expected| scenario(Role::Batch, name, 1024, prepare, expected);
    let around = |name, prepare, expected| scenario(Role::Algorithm, name, 1024, prepare, expected);
    let subgroup = |name, prepare| Scenario { has_subgroup: true, bits: 2048, ..around(name, prepare, Silent(40_000)) };
    let control = |name, prepare, leak| scenario(Role::Any, name, 1024, prepare, Expected::Caught(leak));
    let [lone, pair] = [1, 2].map(|lanes| Role::Few { lanes, digits: 2 });
    let mut all = vec![
        batch("decryption", decryption::<3>, Silent(40_000)),
        around("checked fold", checked_fold, SilentAtFirst(20_000)),
        around("packing", packing, Silent(20_000)),
        batch("table", table_noise::<5>, Silent(9_000)),
        around("table, one value", table_noise::<1>, Silent(5_000)),
        batch("buckets and conversion", buckets, TO_THE_END),
        batch("degree 3", degree_3, Silent(60_000)),
        batch("secret modulus", prime_powers::<5>, Silent(20_000)),
        around("secret modulus, fixed base", fixed_base, TO_THE_END),
        around("sparse product", sparse_product, TO_THE_END),
        subgroup("subgroup decryption", decryption::<3>),
        subgroup("subgroup noise of the owner", owner_noise),
        scenario(lone, "whole power", 1024, small_power, TO_THE_END),
        scenario(lone, "addition", 1024, addition, TO_THE_END),
        scenario(lone, "secret modulus", 1024, plain_powers::<1>, TO_THE_END),
        scenario(pair, "decryption", 1024, decryption::<1>, Silent(20_000)),
        scenario(pair, "secret modulus", 1024, prime_powers::<2>, TO_THE_END),
        scenario(Role::Few { lanes: 1, digits: 4 }, "four digits", 1024, fourth_power::<1>, Silent(20_000)),
        scenario(Role::Few { lanes: 2, digits: 4 }, "four digits", 1024, fourth_power::<2>, Silent(20_000)),
        control("control: dot_vartime", leaky_weights, Leak::Branch),
        control("control: secret index", leaky_index, Leak::Address),
        control("control: masked load", leaky_mask, Leak::Mask),
    ];
    for bits in [2048, 3072, 4096] {
        // In two digits, a product and a square take 18 multiplications for each vector and limb,
        // or fewer.
        let products = 20 * u64::from(bits / 50).pow(2) / 8;
        all.extend([
            scenario(lone, "two digits", bits, small_power, Silent(products * 3 / 2)),
            scenario(lone, "one digit", bits, plain_powers::<1>, Silent(products)),
            scenario(pair, "two digits", bits, powers::<2>, Silent(products * 3)),
            scenario(pair, "one digit", bits, plain_powers::<2>, Silent(products * 2)),
            scenario(pair, "decryption", bits, decryption::<1>, Silent(products)),
            scenario(pair, "one digit, a prime", bits, prime_powers::<2>, Silent(products / 2)),
        ]);
    }
    all
}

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

fn owner_noise(secrets: Secrets) -> Result<Work> {
    let (mut rng, values) = (seeded(secrets.seed), secrets.values::<3>());
    // A rebuilt key shares its original's generators, whose address differs between the children.
    let key = secrets.key.with_uniform_noise().with_subgroup_noise()?;
    work(move || key.encrypt_batch(&values, &mut rng))
}

fn small_power(secrets: Secrets) -> Result<Work> {
    let (ciphertexts, [scalar]) = (secrets.ciphertexts::<1>()?, secrets.values());
    work(move || ciphertexts[0].mul(scalar as u8))
}

fn degree_3(mut secrets: Secrets) -> Result<Work> {
    secrets.key = secrets.key.with_degree(3)?;
    let (ciphertexts, [scalar]) = (secrets.ciphertexts::<5>()?, secrets.values());
    let vector = CiphertextVector::new(secrets.key.public_key(), &ciphertexts)?;
    work(move || vector.mul_scalar(scalar as u8))
}

fn fourth_power<const N: usize>(secrets: Secrets) -> Result<Work> {
    modular_powers(Modulus::power(secrets.key.public_key().modulus(), 4)?, secrets.values::<N>())
}

fn addition(secrets: Secrets) -> Result<Work> {
    let ciphertexts = secrets.ciphertexts::<2>()?;
    work(move || ciphertexts[0].add(&ciphertexts[1]))
}

/// The exponent n is public, so both children use one key.
fn powers<const N: usize>(secrets: Secrets) -> Result<Work> {
    let (mut rng, key) = (seeded(secrets.seed), secrets.common_key);
    work(move || key.encrypt_batch(&[0; N], &mut rng))
}

fn checked_fold(secrets: Secrets) -> Result<Work> {
    let ciphertexts = secrets.ciphertexts::<24>()?;
    work(move || secrets.key.decrypt_batch::<u64>(&ciphertexts))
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
        Ok(vector.sum_by_bucket(&buckets, 2)?.to_vec())
    })
}

fn sparse_product(secrets: Secrets) -> Result<Work> {
    let ciphertexts = secrets.ciphertexts::<1>()?;
    let terms = secrets.values::<2>().map(|value| (0, value as u8));
    work(move || CiphertextVector::new(secrets.key.public_key(), &ciphertexts)?.sparse_product_vartime(&[terms]))
}

fn prime_powers<const N: usize>(secrets: Secrets) -> Result<Work> {
    modular_powers(Modulus::new(secrets.key.primes().0)?, secrets.values::<N>())
}

fn plain_powers<const N: usize>(secrets: Secrets) -> Result<Work> {
    modular_powers(Modulus::new(secrets.key.public_key().modulus())?, secrets.values::<N>())
}

fn modular_powers<const N: usize>(m: Modulus, values: [u64; N]) -> Result<Work> {
    let (bases, exponents) = (values.map(Integer::from), values.map(|x| Integer::from(x as u8)));
    work(move || m.pow_batch(&bases, &exponents))
}

fn fixed_base(secrets: Secrets) -> Result<Work> {
    let (m, [exponent]) = (Modulus::new(secrets.key.primes().0)?, secrets.values());
    let table = m.fixed_base(&m.random_unit(&mut seeded(secrets.seed)), 64)?;
    work(move || table.pow(&(exponent as i64).into()))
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
