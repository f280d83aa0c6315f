//! No key, plaintext, noise or other random value is left in freed heap memory.
//!
//! The allocator sees every thread, so this is a single test.

mod freed;
mod needles;

use std::collections::BTreeSet;
use std::hint::black_box;
use std::sync::Mutex;

use paillier_checks::{PLAYERS, Result, RoundOne, Watched, key, safe_key, seeded, session};
use paillier_engine::modular::Modulus;
use paillier_engine::primes::{self, Kind};
use paillier_engine::rand_core::CryptoRng;
use paillier_engine::{
    Backend, Ciphertext, CiphertextVector, Decimal, Encrypt, FixedFormat, FixedVector, Integer,
    KeySizes, NoisePool, PackedVector, PheCiphertext, Residue, SecretKey, ShortExponent,
    UniformNoise, hazmat,
};
use paillier_shuffle::{Broadcast, Variant};
use paillier_threshold::{Quorum, Share, deal};

use needles::Needles;

/// Keys, and plaintexts of 384 bits.
struct Secrets {
    keys: [SecretKey; 2],
    values: Vec<Integer>,
}

/// What a scenario has dealt, which is then searched for.
static SHARES: Mutex<Vec<Share>> = Mutex::new(Vec::new());

/// Likewise for primes.
static FOUND: Mutex<Vec<Integer>> = Mutex::new(Vec::new());

/// Returns encryptions of the first values, whose noise is then searched for.
type Scenario = fn(&Secrets, &mut dyn CryptoRng) -> Result<Vec<Ciphertext>>;

#[test]
fn freed_memory_holds_no_secret() -> Result {
    let scenarios: [(&str, Scenario); 14] = [
        ("keys", keys),
        ("encryption", encryption),
        ("decryption", decryption),
        ("folding", folding),
        ("refusals", refusals),
        ("arithmetic", arithmetic),
        ("encodings", encodings),
        ("shuffle", shuffle),
        ("degree 3", third_degree),
        ("threshold", threshold),
        ("recorder", recorder),
        ("modular", modular),
        ("primes", prime_search),
        ("subgroup", subgroup),
    ];
    let mut left = Vec::new();
    for backend in Backend::available() {
        let rng = &mut seeded(3);
        let secrets = Secrets {
            keys: [safe_key(backend)?, key(1024, 2, backend)?],
            values: (0..9).map(|_| Integer::random_bits(384, rng)).collect(),
        };
        let all = BTreeSet::from(["noise", "plaintext", "prime", "random"]);
        assert_eq!(left_by(&secrets, careless)?, all, "the control");
        for (name, scenario) in scenarios {
            let found = left_by(&secrets, scenario)?.into_iter();
            left.extend(found.map(|secret| format!("{backend}, {name}: {secret}")));
        }
    }
    assert_eq!(left, [""; 0]);
    Ok(())
}

/// The kinds of secret that `scenario` leaves behind. Noise bases, table digits, tickets, blinding
/// values and the keys of permutations all count as random.
fn left_by(secrets: &Secrets, scenario: Scenario) -> Result<BTreeSet<&'static str>> {
    // Room for all of it, since growing would free a copy.
    let mut random = Vec::with_capacity(1 << 20);
    let watch = |bytes: &mut [u8]| {
        // The provider's seed is the only draw of this length that is public.
        if bytes.len() != 32 {
            random.extend_from_slice(bytes);
            random.resize(random.len().next_multiple_of(8), 0);
        }
    };
    let mut rng = Watched::new(4, watch);
    let (ciphertexts, memory) = freed::record(|| scenario(secrets, &mut rng));

    let mut needles = Needles::default();
    needles.bytes("random", &random);
    for share in SHARES.lock().unwrap().drain(..) {
        needles.bytes(
            "share",
            &share.to_bytes()[share.shared_key().to_bytes().len() + 1..],
        );
    }
    for prime in FOUND.lock().unwrap().drain(..) {
        needles.number("prime", &prime);
    }
    secrets.keys.iter().for_each(|key| needles.key(key));
    for value in &secrets.values {
        needles.number("plaintext", value);
    }
    for (ciphertext, value) in ciphertexts?.iter().zip(&secrets.values) {
        needles.noise(ciphertext, value);
    }
    Ok(needles.found_in(&memory))
}

/// Copies one secret of each kind into a plain vector.
fn careless(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, value) = (&secrets.keys[0], &secrets.values[0]);
    let zero = key.encrypt(0, rng)?;
    let (noise, _) = (zero.to_integer()).div_rem_euclid(key.public_key().modulus())?;
    let random = Integer::random_bits(128, rng);
    for secret in [key.primes().0, value, &noise, &random] {
        drop(black_box(secret.to_be_bytes(128)?.to_vec()));
    }
    Ok(vec![zero.add_plain(value)?])
}

fn keys(secrets: &Secrets, _: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let key = secrets.keys[0].with_backend(secrets.keys[0].backend())?;
    SecretKey::from_bytes(&key.to_bytes(), KeySizes::AllowInsecure)?;
    SecretKey::from_json(&key.to_json(), KeySizes::AllowInsecure)?;
    let (n, (p, q)) = (key.public_key().modulus(), key.primes());
    let totient = &(&(n - p) - q) + &1.into();
    SecretKey::from_json(
        &format!(r#"{{"n":{n},"lambda":{totient}}}"#),
        KeySizes::AllowInsecure,
    )?;
    Ok(Vec::new())
}

fn encryption(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, values) = (&secrets.keys[0], &secrets.values);
    let (owner, public) = (key.with_table_policy(Default::default()), key.public_key());
    let pool = NoisePool::for_owner(&owner);
    pool.fill(5, rng);
    let mut ciphertexts = public.encrypt_batch(&values[..2], rng)?;
    ciphertexts.push(public.noise(2, rng).remove(0).encrypt(&values[2])?);
    ciphertexts.push(pool.encrypt(&values[3], rng)?);
    ciphertexts.push(ShortExponent::new(public, rng).encrypt(&values[4], rng)?);
    let r = Integer::random_bits(1000, rng);
    ciphertexts.push(public.encrypt_with_randomness(&values[5], &r)?);
    owner.build_table(rng);
    ciphertexts.extend(owner.encrypt_batch(&values[6..], rng)?);
    let public = owner.public_key();
    public.build_table(rng);
    public.encrypt_batch(values, rng)?;
    Ok(ciphertexts)
}

fn decryption(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, values) = (&secrets.keys[0], &secrets.values);
    let ciphertexts = key.encrypt_batch(values, rng)?;
    assert_eq!(&key.decrypt_batch::<Integer>(&ciphertexts)?, values);
    assert_eq!(&hazmat::decrypt_folded(key, &ciphertexts, 384)?, values);
    assert_eq!(key.decrypt::<Residue>(&ciphertexts[0])?.0, values[0]);
    Ok(ciphertexts)
}

/// On the lower halves of the values, which fold, and then with a whole one, which does not.
fn folding(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, limit) = (&secrets.keys[0], &Integer::from(1) << 192);
    let half = |value: &Integer| Ok(value.div_rem_euclid(&limit)?.1);
    let halves = secrets.values.iter().cycle().take(100).map(half);
    let halves = halves.collect::<Result<Vec<_>>>()?;
    let mut ciphertexts = key.encrypt_batch(&halves, rng)?;
    assert_eq!(key.decrypt_batch_bounded(&ciphertexts, 192)?, halves);
    assert_eq!(key.decrypt_batch_vartime(&ciphertexts)?, halves);
    ciphertexts.push(key.encrypt(&secrets.values[0], rng)?);
    assert!(key.decrypt_batch_bounded(&ciphertexts, 192).is_err());
    Ok(Vec::new())
}

/// Batches that fail at their last entry, after the lowest word of a value has been decrypted.
fn refusals(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, value) = (&secrets.keys[0], &secrets.values[0]);
    let (public, format) = (key.public_key(), FixedFormat::new(0, u64::MAX)?);
    let good = key.encrypt(value.div_rem_euclid(&(&Integer::from(1) << 64))?.1, rng)?;
    let too_large = key.encrypt(value, rng)?;
    let overflow = key.encrypt(public.max_signed(), rng)?.add_plain(1)?;
    let non_unit = public.ciphertext_from_integer(key.primes().0)?;
    for (bad, overflows) in [(too_large, false), (overflow, true), (non_unit, true)] {
        // Too few to fold, and enough.
        for count in [1, 40] {
            let mut batch = vec![good.clone(); count];
            batch.push(bad.clone());
            assert!(key.decrypt_batch::<u64>(&batch).is_err());
            assert!(key.decrypt_batch::<i128>(&batch).is_err());
            assert!(key.decrypt_batch_bounded(&batch, 64).is_err());
            assert!(hazmat::decrypt_folded(key, &batch, 64).is_err());
            let fixed = CiphertextVector::new(public, &batch)
                .and_then(|vector| FixedVector::from_ciphertexts(vector, format.clone()));
            assert!(fixed.and_then(|vector| vector.decrypt(key)).is_err());
            let numbers: Vec<_> = batch.into_iter().map(PheCiphertext::from).collect();
            assert_eq!(
                PheCiphertext::decrypt_batch(key, &numbers, 0).is_err(),
                overflows
            );
        }
    }
    Ok(Vec::new())
}

fn arithmetic(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, values) = (&secrets.keys[0], &secrets.values);
    let ciphertexts = key.encrypt_batch(values, rng)?;
    ciphertexts[0].mul(-&values[1])?.add_plain(&values[2])?;
    ciphertexts[0]
        .add(&ciphertexts[1])?
        .sub_vartime(&ciphertexts[2])?;
    let vector = CiphertextVector::new(key.public_key(), &ciphertexts)?;
    vector.mul(values)?.shuffle(key, rng)?.dot(values)?;
    // Sums with a loaded 1 are unchecked copies of the ciphertexts, noise included.
    let one = key.public_key().ciphertext_from_integer(&1.into())?;
    let unchecked = ciphertexts.iter().map(|c| Ok(c.add(&one)?));
    key.rerandomize_batch(&unchecked.collect::<Result<Vec<_>>>()?, rng)?;
    Ok(ciphertexts)
}

fn encodings(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, value) = (&secrets.keys[0], &secrets.values[0]);
    let word = u64::from_be_bytes(*value.to_be_bytes(48)?.last_chunk().unwrap());
    let unpacked = PackedVector::encrypt(key, &[word; 20], 1, rng)?.decrypt(key)?;
    assert_eq!(u64::try_from(&unpacked[19])?, word);
    let format = FixedFormat::new(0, &Integer::from(1) << 384)?;
    let vector = FixedVector::encrypt(key, &[format.exact(value.clone())?], rng)?;
    vector.sparse_product_vartime(&[[(0, format.exact(value.clone())?)]])?;
    format.reciprocal(value.clone())?;
    let (masked, mask) = vector.mask(key, rng)?;
    assert_eq!(mask.remove(&masked.decrypt(key)?)?[0].mantissa(), value);
    let decimal = Decimal::new(value.clone(), 3);
    assert_eq!(
        decimal.to_string().parse::<Decimal>()?,
        decimal.normalized()
    );
    Ok(Vec::new())
}

/// The paper's variant, since the keyed one sends its tickets in the clear.
fn shuffle(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (keys, values, mut rng) = (&secrets.keys, &secrets.values[..2], rng);
    let round = RoundOne::play(
        session(Variant::Paper, keys)?,
        keys,
        values,
        &mut rng,
        |_| (),
    )?;
    let mut attempt = round.provider.broadcast(&PLAYERS, rng)?;
    for (id, player) in PLAYERS.into_iter().zip(round.players) {
        let broadcast = Broadcast::decode(&round.session, &attempt.message())?;
        attempt.accept(id, &player.open_tickets(broadcast)?.answer(rng)?.1)?;
    }
    let output = keys[0].decrypt_batch::<Integer>(&attempt.finish(rng)?)?;
    assert!(output.contains(&values[0]));
    Ok(Vec::new())
}

fn third_degree(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, values) = (secrets.keys[0].with_degree(3)?, &secrets.values);
    let (mut ciphertexts, r) = key
        .public_key()
        .encrypt_batch_returning_randomness(&values[..2], rng)?;
    assert_eq!(key.randomness_batch(&ciphertexts)?, r);
    ciphertexts.extend(key.encrypt_batch(&values[2..], rng)?);
    assert_eq!(&key.decrypt_batch::<Integer>(&ciphertexts)?, values);
    Ok(ciphertexts)
}

fn threshold(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, shares) = deal(secrets.keys[0].clone(), Quorum::new(2, 2)?, rng)?;
    let loaded = Share::from_bytes(&shares[0].to_bytes(), KeySizes::AllowInsecure)?;
    // Ciphertexts that are opened are public, and their noise modulo n with them.
    let ciphertexts = key
        .public_key()
        .encrypt_batch(&secrets.values, &mut seeded(5))?;
    let parts = [
        loaded.open_unchecked(&ciphertexts, b"", rng)?,
        shares[1].open_unchecked(&ciphertexts, b"", rng)?,
    ];
    assert_eq!(
        key.combine::<Vec<Integer>>(&ciphertexts, b"", &parts)?
            .plain,
        secrets.values
    );
    SHARES.lock().unwrap().extend(shares.iter().cloned());
    Ok(Vec::new())
}

fn recorder(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let recorder = paillier_engine::NoiseRecorder::new(secrets.keys[0].public_key());
    let ciphertexts = recorder.encrypt_batch(&secrets.values, rng)?;
    recorder.combine(&[1; 5])?;
    Ok(ciphertexts)
}

fn modular(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let (key, values) = (&secrets.keys[0], &secrets.values);
    let [p, q] =
        <[_; 2]>::from(key.primes()).map(|p| Modulus::power(p, 2)?.with_backend(key.backend()));
    let (p, exponents) = (p?, [&values[..], values].concat());
    for m in [Modulus::product(&p, &q?)?, p] {
        let base = m.random_unit(rng);
        m.pow(&base, &-&values[0])?;
        m.pow_batch(values, values)?;
        m.multi_pow(&values[..2], &values[2..4])?;
        m.multi_pow(&exponents, &exponents)?;
        m.fixed_base(&values[0], 384)?.pow_batch(values)?;
        m.mul(&m.invert(&values[0])?, &m.reduce(&values[1]));
    }
    let ciphertext = key.encrypt_with_randomness(&values[0], &values[1])?;
    key.mul(&ciphertext, &values[2])?;
    Ok(vec![ciphertext])
}

fn prime_search(_: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    for kind in [Kind::Any, Kind::Safe] {
        let prime = primes::generate(384, kind, rng)?;
        assert!(primes::is_prime(&prime));
        FOUND.lock().unwrap().push(prime);
    }
    Ok(Vec::new())
}

fn subgroup(secrets: &Secrets, rng: &mut dyn CryptoRng) -> Result<Vec<Ciphertext>> {
    let frame = SecretKey::generate_with_subgroup(2048, rng)?.to_bytes();
    let key =
        SecretKey::from_bytes(&frame, KeySizes::Secure)?.with_backend(secrets.keys[0].backend())?;
    let orders = frame[frame.len() - 68..]
        .chunks(34)
        .map(|field| Integer::from_be_bytes(&field[2..]));
    FOUND
        .lock()
        .unwrap()
        .extend(orders.chain(<[_; 2]>::from(key.primes()).map(Clone::clone)));

    let mut ciphertexts = key.encrypt_batch(&secrets.values[..3], rng)?;
    ciphertexts.push(key.public_key().encrypt(&secrets.values[3], rng)?);
    ciphertexts.push(key.with_uniform_noise().encrypt(&secrets.values[4], rng)?);
    key.build_table(rng);
    ciphertexts.push(key.encrypt(&secrets.values[5], rng)?);
    key.decrypt_batch::<Integer>(&ciphertexts)?;
    hazmat::decrypt_folded(&key, &ciphertexts, 384)?;
    Ok(ciphertexts)
}
