//! The engine's operations on secrets.
//!
//! Where an operation takes several secrets, some cases leave all but one public, to show that
//! this one reaches the result.

use paillier_checks::{Result, seeded};
use paillier_engine::crypto_bigint::Choice;
use paillier_engine::{
    Ciphertext, CiphertextVector, Decimal, Encrypt, EncryptedFixed, FixedFormat, FixedVector,
    Integer, Mask, NoisePool, PackedVector, Packing, PublicKey, Residue, Rounding, SecretKey,
    ShortExponent, UniformNoise, hazmat, oblivious,
};

use crate::case::{Cases, secret_rng};
use crate::valgrind::{mark_public, secret, secret_integer};

/// More than one group of lanes, the last one partly filled.
const VALUES: [u32; 5] = [7, 0, u32::MAX, 1, 1 << 20];

/// Enough values that four lanes fold them.
const FOLDED: usize = 14;

pub(crate) fn check(cases: &mut Cases, key: &SecretKey) -> Result {
    let public = key.public_key();
    let publish = |c: &Ciphertext| public.ciphertext_from_bytes(&c.to_bytes());
    let ciphertexts = key.encrypt_batch(&VALUES, &mut seeded(1))?;
    let ciphertexts: Vec<_> = ciphertexts.iter().flat_map(publish).collect();

    integers(cases, public)?;
    encryption(cases, key)?;
    decryption(cases, key, &ciphertexts)?;
    checked_folding(cases, key, &ciphertexts)?;
    unit_checks(cases, key, &ciphertexts)?;
    arithmetic(cases, &ciphertexts)?;
    vectors(cases, key, &ciphertexts)?;
    encodings(cases, key)?;
    proofs(cases, key, &ciphertexts)
}

/// Degree 3 runs every kernel's code for three and four digits, and every series to its end.
pub(crate) fn check_degrees(cases: &mut Cases, key: &SecretKey) -> Result {
    let (key, rng) = (&key.with_degree(3)?, &mut secret_rng());
    let public = key.public_key();
    let widest = secret_integer(380).with_width(public.plaintext_bits())?;
    let fresh = cases.secret("degree 3: owner's noise, long values", || {
        key.encrypt_batch(&[&widest; 2], rng)
    })?;
    cases.secret("degree 3: public noise", || {
        public.encrypt(secret(-5_i64), rng)
    })?;
    let loaded = public.ciphertext_from_bytes(&fresh[0].to_bytes())?;
    cases.secret("degree 3: decrypt", || key.decrypt::<Integer>(&loaded))?;
    let small = fresh[0].sub(&fresh[1])?.add_plain(secret(-1_i8))?;
    cases.secret("degree 3: checked fold", || {
        key.decrypt_batch::<i64>(&vec![small; FOLDED])
    })?;
    cases.secret("degree 3: vector", || {
        let vector = CiphertextVector::new(public, &fresh)?.mul(&secret([-3_i8, 5]))?;
        vector.add_scalar(&widest)
    })?;
    cases.secret("degree 3: recover randomness", || key.randomness(&loaded))?;
    Ok(())
}

fn proofs(cases: &mut Cases, key: &SecretKey, ciphertexts: &[Ciphertext]) -> Result {
    let public = key.public_key();
    let vector = CiphertextVector::new(public, &ciphertexts[..2])?;
    let exponents = [secret_integer(20), secret_integer(10)];
    cases.secret("power: one ciphertext", || {
        ciphertexts[0].pow(&exponents[0])
    })?;
    cases.secret("power: one exponent", || vector.pow(&exponents[0]))?;
    cases.secret("power: an exponent each", || vector.pow_each(&exponents))?;
    cases.secret("power: product", || vector.multi_pow(&exponents))?;
    cases.secret("randomness: returned", || {
        public.encrypt_returning_randomness(1, &mut secret_rng())
    })?;
    cases.secret("randomness: recorded and combined", || {
        let recorder = paillier_engine::NoiseRecorder::new(public);
        recorder.encrypt_batch(&[1, 2], &mut secret_rng())?;
        recorder.combine(&[3, u128::MAX])
    })?;
    cases.secret("randomness: recovered", || key.randomness(&ciphertexts[0]))?;
    cases.secret("inverse of a plaintext", || {
        public.plaintext_inverse(&exponents[0])
    })?;
    Ok(())
}

/// A table of the least size takes minutes on emulated FMA. [`ShortExponent`] has the same
/// code build and read a smaller one.
pub(crate) fn check_tables(cases: &mut Cases, key: &SecretKey) -> Result {
    let (owner, rng) = (key.with_backend(key.backend())?, &mut secret_rng());
    cases.secret("degree 3: build a short table, encrypt", || {
        let short = ShortExponent::new(&key.public_key().with_degree(3)?, rng);
        short.encrypt_batch(&secret(VALUES), rng)
    })?;
    cases.secret("owner's table: build, encrypt", || {
        owner.build_table(rng);
        owner.encrypt_batch(&secret(VALUES), rng)
    })?;
    cases.secret("public table: build, encrypt", || {
        owner.public_key().build_table(rng);
        owner.public_key().encrypt_batch(&secret(VALUES), rng)
    })?;
    cases.secret("public table: record, combine", || {
        let recorder = paillier_engine::NoiseRecorder::new(owner.public_key());
        recorder.encrypt_batch(&secret([1, 2]), rng)?;
        recorder.combine(&[3, u128::MAX])
    })?;
    Ok(())
}

fn integers(cases: &mut Cases, key: &PublicKey) -> Result {
    let (a, b) = (secret_integer(100), secret_integer(20));
    cases.secret("integers: arithmetic", || {
        (&(&(&a * &b) - &(&b << 70)) + &a.abs()).with_width(1000)
    })?;
    cases.published("integers: comparison", || Result::Ok((a < b, a == b)))?;
    cases.secret("integers: bytes", || a.abs().to_be_bytes(100))?;
    cases.secret("integers: division", || a.div_rem_euclid(key.modulus()))?;
    cases.secret("integers: random below", || {
        Integer::random_below(key.modulus(), &mut secret_rng())
    })?;
    Ok(())
}

fn encryption(cases: &mut Cases, key: &SecretKey) -> Result {
    let (public, rng) = (key.public_key(), &mut secret_rng());
    let mut noise = public.noise(4, &mut seeded(2)).into_iter();
    let mut noise = || noise.next().expect("four were made");
    // Noise becomes its ciphertext in place, and only new blocks are judged.
    let copied = |result: paillier_engine::Result<Ciphertext>| result.clone();
    let zero = cases.judge(
        "encrypt: nothing secret, so nothing undefined",
        || copied(noise().encrypt(0)),
        |leaks, secret| leaks == 0 && secret == 0,
    )?;
    cases.secret("encrypt: primitive", || {
        copied(noise().encrypt(secret(-5_i64)))
    })?;
    let (widest, residue) = (secret_integer(127), Residue(secret_integer(127).abs()));
    let widest = widest.with_width(public.bits())?;
    cases.secret("encrypt: widest integer", || {
        copied(noise().encrypt(widest))
    })?;
    cases.secret("encrypt: residue", || copied(noise().encrypt(residue)))?;

    cases.secret("noise: public key, two", || {
        public.encrypt_batch(&[1, 2], rng)
    })?;
    cases.secret("noise: public key, three", || {
        public.encrypt_batch(&[1, 2, 3], rng)
    })?;
    let r = secret_integer(127).abs();
    cases.secret("noise: given", || public.encrypt_with_randomness(1, &r))?;
    cases.secret("noise: owner's primes", || key.encrypt(1, &mut seeded(3)))?;
    cases.secret("noise: owner", || key.encrypt_batch(&secret(VALUES), rng))?;
    cases.secret("noise: re-randomize", || key.rerandomize(&zero, rng))?;
    cases.secret("noise: pool", || {
        let pool = NoisePool::for_owner(key);
        pool.fill(2, rng);
        let values = pool.encrypt_batch(&secret(VALUES), rng)?;
        pool.rerandomize_batch(&values, rng)
    })?;

    let short = cases.secret("short exponent: build table", || {
        Result::Ok(ShortExponent::new(public, rng))
    })?;
    cases.secret("short exponent: table digits", || {
        short.encrypt_batch(&secret(VALUES), rng)
    })?;
    cases.secret("short exponent: one value", || {
        short.encrypt(secret(1), rng)
    })?;
    Ok(())
}

/// The ciphertexts are public, so these also show that the key has marked itself.
fn decryption(cases: &mut Cases, key: &SecretKey, ciphertexts: &[Ciphertext]) -> Result {
    let one = &ciphertexts[0];
    cases.secret("decrypt: integer", || key.decrypt::<Integer>(one))?;
    cases.secret("decrypt: residue", || key.decrypt::<Residue>(one))?;
    let mut values = cases.secret("decrypt: batch of primitives", || {
        key.decrypt_batch::<i64>(ciphertexts)
    })?;
    mark_public(&mut values);
    assert_eq!(values, VALUES.map(i64::from), "emulation is inexact");
    cases.secret("decrypt: short", || hazmat::decrypt_short(key, one, 128))?;
    cases.secret("decrypt: folded", || {
        hazmat::decrypt_folded(key, ciphertexts, 128)
    })?;
    Ok(())
}

/// The weights come from the operating system, and so count as public, which they are.
fn checked_folding(cases: &mut Cases, key: &SecretKey, ciphertexts: &[Ciphertext]) -> Result {
    let hide = |c: &Ciphertext| c.add_plain(secret(-1_i8));
    let block = ciphertexts.iter().cycle().take(FOLDED).map(hide);
    let mut block = block.collect::<paillier_engine::Result<Vec<_>>>()?;
    cases.secret("checked fold: primitives", || {
        key.decrypt_batch::<i64>(&block)
    })?;
    cases.secret("checked fold: a bound", || {
        key.decrypt_batch_bounded(&block, 33)
    })?;
    let vector = CiphertextVector::new(key.public_key(), &block)?;
    let vector = FixedVector::from_ciphertexts(vector, FixedFormat::new(0, u32::MAX)?)?;
    cases.secret("checked fold: fixed point", || vector.decrypt(key))?;
    block[FOLDED - 1] = block[0].add_plain(secret(i128::MAX))?;
    cases.published("checked fold: refused, then in full", || {
        let refusal = key.decrypt_batch::<i64>(&block).err();
        refusal.ok_or("a value out of range was taken")
    })?;
    Ok(())
}

/// Loaded ciphertexts that meet secrets before they are checked, and after.
fn unit_checks(cases: &mut Cases, key: &SecretKey, ciphertexts: &[Ciphertext]) -> Result {
    let (public, rng) = (key.public_key(), &mut secret_rng());
    let (bytes, fresh) = (ciphertexts[0].to_bytes(), key.encrypt(secret(1), rng)?);
    let loaded = || public.ciphertext_from_bytes(&bytes);
    let masked = || loaded()?.add_plain(secret(5_u8));
    let noisy = || masked()?.add(&fresh);
    cases.secret("unit check: masked", || masked()?.mul(3_u8))?;
    cases.secret("unit check: with noise", || noisy()?.mul(3_u8))?;
    cases.secret("unit check: short decryption", || {
        hazmat::decrypt_short(key, &noisy()?, 128)
    })?;
    cases.secret("unit check: batch", || {
        let batch = vec![noisy()?; VALUES.len()];
        public.check_ciphertexts(&batch).map(|()| batch)
    })?;
    cases.secret("unit check: vector, partly fresh", || {
        CiphertextVector::new(public, &[loaded()?, fresh.clone()])
    })?;
    cases.secret("unit check: vector, after a choice", || {
        let choice = Choice::from_u8_lsb(secret(1));
        let [mut a, mut b, mut c] = [loaded()?, loaded()?, loaded()?];
        a.assign_if(&fresh, choice)?;
        b.swap_if(&mut fresh.clone(), choice)?;
        fresh.clone().swap_if(&mut c, choice)?;
        let with_loaded = |chosen| CiphertextVector::new(public, &[chosen, loaded()?]);
        Result::Ok([with_loaded(a)?, with_loaded(b)?, with_loaded(c)?])
    })?;
    Ok(())
}

fn arithmetic(cases: &mut Cases, ciphertexts: &[Ciphertext]) -> Result {
    let (a, b) = (&ciphertexts[0], &ciphertexts[1]);
    let hidden = cases.secret("add a plaintext", || a.add_plain(secret(-5_i64)))?;
    cases.secret("multiply by a primitive", || a.mul(secret(-5_i64)))?;
    cases.secret("multiply by an unsigned primitive", || a.mul(secret(5_u8)))?;
    let hidden = cases.secret("multiply by an integer", || hidden.mul(secret_integer(20)))?;
    cases.secret("add, negate, subtract", || b.add(&hidden)?.sub(&hidden))?;
    cases.secret("subtract a public ciphertext", || hidden.sub_vartime(b))?;
    cases.published("compare, serialize", || {
        Result::Ok((hidden == *a, hidden.to_bytes()))
    })?;
    cases.secret("oblivious shuffle", || {
        let mut shuffled = ciphertexts.to_vec();
        oblivious::shuffle(&mut shuffled, &mut secret_rng()).map(|()| shuffled)
    })?;
    Ok(())
}

fn vectors(cases: &mut Cases, key: &SecretKey, ciphertexts: &[Ciphertext]) -> Result {
    let vector = CiphertextVector::new(key.public_key(), ciphertexts)?;
    let scalars = secret([3_i16, 0, i16::MIN, -1, i16::MAX]);
    let hidden = cases.secret("vector: multiply", || vector.mul(&scalars))?;
    cases.secret("vector: dot product", || vector.dot(&scalars))?;
    cases.secret("vector: matrix product", || {
        hidden.matrix_product(&[scalars; 2])
    })?;
    cases.secret("vector: sum by bucket", || {
        vector.sum_by_bucket(&secret([4, 0, 4, 2, 1]), 5)
    })?;
    cases.secret("vector: histograms", || {
        vector.histograms(&[secret([4, usize::MAX, 4, 2, 1])], 5)
    })?;
    cases.secret("vector: matrix product in chunks", || {
        vector.matrix_product_in_chunks(1, &[secret([-3_i8])])
    })?;
    cases.secret("vector: one scalar", || vector.mul_scalar(secret(-3_i8)))?;
    cases.secret("vector: add plaintexts", || vector.add_plain(&scalars))?;
    cases.secret("vector: add one plaintext", || {
        vector.add_scalar(secret(-3_i8))
    })?;
    cases.secret("vector: cut, join, running sums", || {
        let joined = CiphertextVector::concat(key.public_key(), &[&hidden.slice(2..)?, &hidden])?;
        joined.running_sums().sum_in_chunks(4)
    })?;
    cases.secret("vector: add, subtract, sum", || {
        Result::Ok(hidden.add(&vector)?.sub(&hidden)?.sum())
    })?;
    cases.secret("vector: secret entries, public weights", || {
        hidden.dot_vartime(&VALUES)
    })?;
    // With so many entries, the methods on all lanes take over.
    let long = CiphertextVector::concat(key.public_key(), &[&hidden; 40])?;
    cases.secret("vector: long dot product", || {
        long.dot(&secret([-3_i8; 200]))
    })?;
    cases.secret("vector: long, public weights", || {
        long.dot_vartime(&[-99_i8; 200])
    })?;
    cases.secret("vector: shuffle", || hidden.shuffle(key, &mut secret_rng()))?;
    Ok(())
}

fn encodings(cases: &mut Cases, key: &SecretKey) -> Result {
    let (format, rng) = (FixedFormat::new(6, 1_u128 << 70)?, &mut secret_rng());
    let value = cases.secret("fixed point: from a float", || {
        format.round(secret(-2.675), Rounding::Nearest)
    })?;
    cases.secret("fixed point: to a float", || {
        Result::Ok(Box::new(value.to_decimal().to_f64()))
    })?;
    cases.secret("fixed point: from a decimal", || {
        format.exact(Decimal::new(secret(-2500_i64).into(), 8))
    })?;
    cases.secret("fixed point: encrypt, compute, decrypt", || {
        let number = EncryptedFixed::encrypt(key, &value, rng)?;
        let number = number.mul(secret(-3_i8))?.add_plain(secret(1_u8))?;
        number.decrypt(key)
    })?;
    let vector = cases.secret("fixed point: vector", || {
        FixedVector::encrypt(key, &[&value; 2], rng)?.add_plain(&secret([1_i8, -1]))
    })?;
    cases.secret("fixed point: reciprocal", || {
        FixedFormat::new(36, 1)?.reciprocal(secret(-49_i64))
    })?;
    cases.secret("fixed point: sparse product", || {
        let [a, b, c] = secret([-3_i8, 0, 5]);
        vector.sparse_product_vartime(&[vec![(1, a), (0, b)], vec![], vec![(1, c)]])
    })?;
    cases.secret("fixed point: mask, store, remove", || {
        let (masked, mask) = vector.mask(key.public_key(), rng)?;
        Mask::from_bytes(&mask.to_bytes())?.remove(&masked.decrypt(key)?)
    })?;
    cases.secret("packing: rows", || {
        let packing = Packing::new(key.public_key(), FixedFormat::new(0, 1_u64 << 63)?, 3)?
            .with_row_len(2)?;
        let values = secret([i64::MIN, 0, -1, 5]);
        let rows = PackedVector::encrypt_in(key, &values, &packing, rng)?.add_plain(&values)?;
        rows.histograms(&[secret([1_usize, 0])], 2)?
            .compact()?
            .decrypt(key)
    })?;
    cases.secret("packing: of ciphertexts", || PackedVector::pack(&vector, 1))?;
    cases.secret("packing: encrypt, compute, decrypt", || {
        let packed = PackedVector::encrypt(key, &secret([i64::MIN, 0, -1, 5]), 1000, rng)?;
        packed.mul_scalar(secret(-3_i8))?.add(&packed)?.decrypt(key)
    })?;
    Ok(())
}
