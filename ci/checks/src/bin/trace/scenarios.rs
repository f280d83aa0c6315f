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
    /// No leak until the work ends, or has made this many products of vectors of this size.
    Silent { products: u64, vector_bytes: usize },
    /// As `Silent`, on 64 bytes. The work goes on with public weights that differ between two runs,
    /// so it is never followed further.
    SilentAtFirst { products: u64 },
    /// As `Silent`, on 64 bytes of doubles, which the IFMA kernel uses too for this work.
    SilentOnDoubles { products: u64 },
    Caught(Leak),
}

pub(crate) struct Scenario {
    pub(crate) name: &'static str,
    pub(crate) bits: u32,
    pub(crate) has_subgroup: bool,
    pub(crate) prepare: Prepare,
    pub(crate) expected: Expected,
}

type Prepare = fn(Secrets) -> Result<Work>;

const TO_THE_END: u64 = u64::MAX;

/// IFMA has code of its own for one and for two numbers of each length. Three or four numbers run
/// on 32-byte vectors.
///
/// The limits take a decryption through its table and first windows, a long power through a product
/// and a square, and table noise through its first rows.
pub(crate) fn scenarios() -> Vec<Scenario> {
    let scenario = |name, bits, prepare: Prepare, expected| Scenario { name, bits, has_subgroup: false, prepare, expected };
    let silent = |products, vector_bytes| Expected::Silent { products, vector_bytes };
    let subgroup = |name, prepare| Scenario { has_subgroup: true, ..scenario(name, 2048, prepare, silent(40_000, 64)) };
    let control = |name, prepare, leak| scenario(name, 1024, prepare, Expected::Caught(leak));
    let mut all = vec![
        scenario("decryption, eight lanes", 1024, decryption::<3>, silent(40_000, 64)),
        scenario("decryption, four lanes", 1024, decryption::<2>, silent(40_000, 32)),
        scenario("decryption, two numbers", 1024, decryption::<1>, silent(20_000, 64)),
        scenario("checked fold", 1024, checked_fold, Expected::SilentAtFirst { products: 20_000 }),
        scenario("long digits, eight lanes", 2048, packing, silent(20_000, 64)),
        scenario("table, eight lanes", 1024, table_noise::<5>, silent(9_000, 64)),
        scenario("table, one value", 1024, table_noise::<1>, silent(5_000, 64)),
        scenario("buckets and conversion", 1024, buckets, silent(TO_THE_END, 64)),
        scenario("one number, whole power", 1024, small_power, silent(TO_THE_END, 64)),
        scenario("one number, addition", 1024, addition, silent(TO_THE_END, 64)),
    ];
    for bits in [2048, 3072, 4096] {
        // A product and a square take 18 multiplications for each vector and limb, or fewer.
        let products = 20 * u64::from(bits / 50).pow(2) / 8;
        all.push(scenario("one number", bits, small_power, silent(products * 3 / 2, 64)));
        all.push(scenario("two numbers", bits, powers::<2>, silent(products * 3, 64)));
    }
    all.push(scenario("decryption, two numbers", 2048, decryption::<1>, silent(3_000, 64)));
    all.push(scenario("decryption, two numbers", 3072, decryption::<1>, silent(7_000, 64)));
    all.extend([
        scenario("degree 3, eight lanes", 1024, fourth_digit::<5>, silent(60_000, 64)),
        scenario("degree 3, one number", 1024, fourth_digit::<1>, Expected::SilentOnDoubles { products: 20_000 }),
        scenario("long digits, four lanes", 2048, powers::<3>, silent(20_000, 32)),
        scenario("secret modulus, one power", 1024, modular_power::<1>, silent(TO_THE_END, 64)),
        scenario("secret modulus, eight lanes", 1024, modular_power::<5>, silent(20_000, 64)),
        scenario("secret modulus, fixed base", 1024, fixed_base, silent(TO_THE_END, 64)),
        subgroup("subgroup decryption", decryption::<3>),
        subgroup("subgroup noise of the owner", owner_noise),
        scenario("sparse product", 1024, sparse_product, silent(TO_THE_END, 64)),
        control("control: dot_vartime", leaky_weights, Leak::Branch),
        control("control: secret index", leaky_index, Leak::Address),
        control("control: masked load", leaky_mask, Leak::Mask),
    ]);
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

fn fourth_digit<const N: usize>(mut secrets: Secrets) -> Result<Work> {
    secrets.key = secrets.key.with_degree(3)?;
    let (ciphertexts, [scalar]) = (secrets.ciphertexts::<N>()?, secrets.values());
    let vector = CiphertextVector::new(secrets.key.public_key(), &ciphertexts)?;
    match N {
        1 => work(move || ciphertexts[0].mul(scalar as u8)),
        _ => work(move || vector.mul_scalar(scalar as u8)),
    }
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

fn modular_power<const N: usize>(secrets: Secrets) -> Result<Work> {
    let (m, values) = (Modulus::new(secrets.key.primes().0)?, secrets.values::<N>());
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
