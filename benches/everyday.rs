//! Everyday calls, timed on request with the protocol of `worker.rs`.
//!
//! `against.py` builds this file on two commits, so it needs nothing but the engine's first
//! public API. A case is `work/bits/count`, and a count of 0 is the call for one value.

use std::collections::HashMap;
use std::error::Error;
use std::hint::black_box;
use std::io;
use std::time::Instant;

use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Backend, CiphertextVector, Encrypt, FromPlaintext, Integer, Plaintext, SecretKey,
    ShortExponent, SystemRng, TablePolicy,
};

type Outcome<T> = Result<T, Box<dyn Error>>;
type Round = Box<dyn FnMut()>;

fn main() -> Outcome<()> {
    println!(r#"{{"kernel":"{}"}}"#, Backend::auto()?.kernel()?);
    let (mut keys, mut rounds) = (HashMap::new(), HashMap::new());
    for line in io::stdin().lines() {
        let line = line?;
        let (case, repeats) = line.split_once(' ').ok_or("expected `CASE ROUNDS`")?;
        let [work, bits, count] = case.split('/').collect::<Vec<_>>()[..] else {
            return Err("expected `work/bits/count`".into());
        };
        let (bits, count, repeats): (u32, usize, usize) =
            (bits.parse()?, count.parse()?, repeats.parse()?);
        if !rounds.contains_key(case) {
            let new_keys = || Keys::new(bits).expect("a supported size");
            let keys = keys.entry(bits).or_insert_with(new_keys);
            rounds.insert(case.to_owned(), prepare(work, keys, count)?);
        }
        let round = rounds.get_mut(case).expect("prepared above");
        let start = Instant::now();
        (0..repeats).for_each(|_| round());
        let seconds = start.elapsed().as_secs_f64() / (count.max(1) * repeats.max(1)) as f64;
        println!(r#"{{"elapsed":{seconds},"critical_path":{seconds}}}"#);
    }
    Ok(())
}

/// One key as a handle that never has a table, and as one whose tables the cases share.
struct Keys {
    plain: SecretKey,
    tabled: SecretKey,
}

impl Keys {
    fn new(bits: u32) -> Outcome<Self> {
        let tabled = SecretKey::generate(bits, &mut SystemRng)?;
        let plain = tabled.with_table_policy(TablePolicy::Never);
        Ok(Self { plain, tabled })
    }
}

fn prepare(work: &str, Keys { plain, tabled }: &Keys, count: usize) -> Outcome<Round> {
    let (rng, public) = (&mut SystemRng, plain.public_key());
    let pair = plain.encrypt_batch(&[1, 2], rng)?;
    let scalar = rng.next_u64();
    Ok(match work {
        "encrypt" => encryption(public.clone(), count),
        "encrypt-owner" => encryption(plain.clone(), count),
        "encrypt-table" => {
            tabled.public_key().build_table(rng);
            encryption(tabled.public_key().clone(), count)
        }
        "encrypt-owner-table" => {
            tabled.build_table(rng);
            encryption(tabled.clone(), count)
        }
        "encrypt-short" => encryption(ShortExponent::new(public, rng), count),
        "decrypt" => decryption(plain, count, || {
            Integer::random_bits(public.bits() - 3, rng)
        })?,
        "decrypt-i64" => decryption(plain, count, || rng.next_u64().cast_signed())?,
        "add" => round(move || pair[0].add(&pair[1])),
        "mul" => round(move || pair[0].mul(scalar)),
        "load-sum" | "load-each-sum" => loading_and_summing(tabled, count, work == "load-sum")?,
        _ => return Err(format!("no such work: {work}").into()),
    })
}

fn round<T>(mut work: impl FnMut() -> paillier_engine::Result<T> + 'static) -> Round {
    Box::new(move || drop(black_box(work().expect("valid input"))))
}

fn encryption(source: impl Encrypt + 'static, count: usize) -> Round {
    let values: Vec<u64> = (0..count.max(1)).map(|_| SystemRng.next_u64()).collect();
    match count {
        0 => round(move || source.encrypt(values[0], &mut SystemRng)),
        _ => round(move || source.encrypt_batch(&values, &mut SystemRng)),
    }
}

fn decryption<T: Plaintext + FromPlaintext + PartialEq>(
    key: &SecretKey,
    count: usize,
    value: impl FnMut() -> T,
) -> Outcome<Round> {
    let values: Vec<T> = std::iter::repeat_with(value).take(count.max(1)).collect();
    let (key, ciphertexts) = (key.clone(), key.encrypt_batch(&values, &mut SystemRng)?);
    if key.decrypt_batch::<T>(&ciphertexts)? != values {
        return Err("decryption is wrong".into());
    }
    Ok(match count {
        0 => round(move || key.decrypt::<T>(&ciphertexts[0])),
        _ => round(move || key.decrypt_batch::<T>(&ciphertexts)),
    })
}

/// From one stored vector if `framed`, and otherwise from bare ciphertexts.
fn loading_and_summing(key: &SecretKey, count: usize, framed: bool) -> Outcome<Round> {
    let public = key.public_key().clone();
    let ciphertexts = key.encrypt_batch(&vec![1; count], &mut SystemRng)?;
    let frame = CiphertextVector::new(&public, &ciphertexts)?.to_bytes();
    let bare: Vec<Vec<u8>> = ciphertexts.iter().map(|c| c.to_bytes()).collect();
    let sum = move || {
        if framed {
            return Ok(CiphertextVector::from_bytes(&public, &frame)?.sum());
        }
        let loaded = bare.iter().map(|bytes| public.ciphertext_from_bytes(bytes));
        let loaded = loaded.collect::<paillier_engine::Result<Vec<_>>>()?;
        Ok(CiphertextVector::new(&public, &loaded)?.sum())
    };
    if key.decrypt::<usize>(&sum()?)? != count {
        return Err("the sum is wrong".into());
    }
    Ok(round(sum))
}
