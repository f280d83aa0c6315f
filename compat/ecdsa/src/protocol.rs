//! Two parties in one thread, each with a seeded generator. The primes are for tests alone.

use cggmp24::backend::Integer;
use cggmp24::key_share::AuxInfo;
use cggmp24::supported_curves::Secp256k1;
use cggmp24::{DataToSign, ExecutionId, PregeneratedPrimes, Signature};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::SeedableRng;
use round_based::sim;

pub(crate) const PARTIES: u16 = 2;

/// Four safe primes of 1536 bits for each party.
const PRIMES: &str = include_str!("primes.txt");

pub(crate) type Share = cggmp24::KeyShare<Secp256k1>;

pub(crate) fn seeded(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

fn primes(party: u16) -> PregeneratedPrimes {
    let mut own = PRIMES.lines().skip(4 * usize::from(party));
    let primes = [(); 4].map(|()| Integer::from_str_radix(own.next().unwrap(), 16).unwrap());
    primes.try_into().unwrap()
}

pub(crate) fn auxiliary() -> Vec<AuxInfo> {
    let run = sim::run(PARTIES, |i, party| async move {
        let builder = cggmp24::aux_info_gen(ExecutionId::new(b"auxiliary"), i, PARTIES, primes(i));
        builder.start(&mut seeded(10 + u64::from(i)), party).await
    });
    run.unwrap().expect_ok().into_vec()
}

pub(crate) fn shares(auxiliary: Vec<AuxInfo>) -> Vec<Share> {
    let run = sim::run(PARTIES, |i, party| async move {
        let builder = cggmp24::keygen::<Secp256k1>(ExecutionId::new(b"key"), i, PARTIES);
        builder.start(&mut seeded(20 + u64::from(i)), party).await
    });
    let parts = run.unwrap().expect_ok().into_iter().zip(auxiliary);
    parts
        .map(|parts| Share::from_parts(parts).unwrap())
        .collect()
}

/// With cggmp24's own tables for the commitments.
pub(crate) fn with_tables(share: Share) -> Share {
    let mut share = share.into_inner();
    share.aux.precompute_multiexp_tables().unwrap();
    cggmp24::key_share::Validate::validate(share).unwrap()
}

/// A seed must not sign twice outside a test.
pub(crate) fn sign(shares: &[Share], seed: u64) -> Signature<Secp256k1> {
    let message = DataToSign::digest::<sha2::Sha256>(b"a message");
    let (id, signers) = (&seed.to_be_bytes(), &Vec::from_iter(0..PARTIES));
    let run = sim::run(PARTIES, |i, party| async move {
        let builder = cggmp24::signing(ExecutionId::new(id), i, signers, &shares[usize::from(i)]);
        builder
            .sign(&mut seeded(seed << 16 | u64::from(i)), party, &message)
            .await
    });
    let signature = run.unwrap().expect_ok().expect_eq();
    signature
        .verify(&shares[0].shared_public_key, &message)
        .unwrap();
    signature
}
