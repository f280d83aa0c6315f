//! Hidden lines that give an example of the reference its key.

/// `rng`, and a `team` with its public `key` and three `shares`, of which it takes two. The key is
/// short because long safe primes take seconds to find.
macro_rules! team {
    () => {
        "# use paillier_engine::{Encrypt, EncryptedFixed, FixedVector, KeySizes, SecretKey, SystemRng};
# use paillier_threshold::*;
# let rng = &mut SystemRng;
# let secret = SecretKey::generate_from_safe_primes(1024, KeySizes::AllowInsecure, rng, |_| ())?;
# let (team, shares) = deal(secret, Quorum::new(2, 3)?, rng)?;
# let key = team.public_key();"
    };
}

/// Also a `context`, and a `total` of three terms that encrypts 42.
macro_rules! total {
    () => {
        concat!(
            crate::doc_setup::team!(),
            "
# let context = b\"payroll 2026\";
# let term = |name| Term::encrypt(key, context, name, rng, |k, r| EncryptedFixed::encrypt(k, 14_u32, r));
# let total = Term::sum(context, &[\"A\", \"B\", \"C\"].map(term).map(Result::unwrap))?;"
        )
    };
}

/// A `key`, and a `prover` that has taken all the `ciphertexts` of a term.
macro_rules! prover {
    () => {
        "# use paillier_engine::{Encrypt, NoiseRecorder, SecretKey, SystemRng};
# use paillier_threshold::*;
# let key = SecretKey::generate(2048, &mut SystemRng)?.public_key().clone();
# let recorder = NoiseRecorder::new(&key);
# let mut prover = TermProver::new(&recorder, b\"round 7\", \"Acme\", b\"cents\")?;
# let ciphertexts = recorder.encrypt_batch(&[1250, 830], &mut SystemRng)?;
# prover.extend(&ciphertexts)?;"
    };
}

pub(crate) use {prover, team, total};
