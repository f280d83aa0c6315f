//! Proven terms: against a verifier that follows the manual on num-bigint, and against cheats.

use num_bigint::BigUint;
use paillier_engine::{
    Ciphertext, CiphertextVector, Encrypt, EncryptedFixed, FixedVector, NoiseRecorder,
    PackedVector, PublicKey, SecretKey,
};
use paillier_threshold::{
    Error, Result, SharedKey, Term, TermChecker, TermFault, TermProof, TermProver,
};
use sha2::{Digest as _, Sha256};

use crate::support::{CONTEXT, SECRET, SIZES, Team, money, seeded};

#[derive(Clone)]
struct Claim {
    key: PublicKey,
    context: &'static [u8],
    author: &'static str,
    format: &'static [u8],
    ciphertexts: Vec<Ciphertext>,
    proof: Vec<u8>,
}

impl Claim {
    /// In pieces that do not go with the blocks.
    fn new(key: &PublicKey, count: usize) -> Self {
        let (recorder, rng) = (NoiseRecorder::new(key), &mut seeded(count as u64));
        let mut prover = TermProver::new(&recorder, CONTEXT, "Acme", b"cents").unwrap();
        let mut ciphertexts = Vec::new();
        for piece in Vec::from_iter(0..count as i64).chunks(300) {
            let piece = recorder.encrypt_batch(piece, rng).unwrap();
            prover.extend(&piece).unwrap();
            ciphertexts.extend(piece);
        }
        let proof = prover.finish(rng).unwrap().to_bytes();
        Self {
            key: key.clone(),
            context: CONTEXT,
            author: "Acme",
            format: b"cents",
            ciphertexts,
            proof,
        }
    }

    fn add_to(&self, checker: &mut TermChecker) -> Result<()> {
        let mut verifier = checker.begin(self.author, self.format)?;
        verifier.extend(&self.ciphertexts)?;
        verifier.finish(&TermProof::from_bytes(&self.proof)?)
    }

    fn check(&self) -> Result<()> {
        self.add_to(&mut TermChecker::new(&self.key, self.context))
    }

    /// The steps of docs/proofs.md.
    fn holds_by_the_manual(&self) -> bool {
        let (len, s) = (self.key.bits().div_ceil(8) as usize, self.key.degree());
        let n: BigUint = self.key.modulus().to_string().parse().unwrap();
        let head = hash(&[
            b"paillier-threshold 1: term",
            &n.to_bytes_be(),
            &[s as u8],
            self.context,
            self.author.as_bytes(),
            self.format,
        ]);
        let number = |from: &[u8], i: u64| {
            BigUint::from_bytes_be(&hash(&[b"number", from, &i.to_be_bytes()])[..16])
        };
        let (seed, v) = self.proof[38..].split_at(32);
        let (mut digests, mut product) = (Vec::new(), BigUint::from(1_u8));
        for (b, block) in (0_u64..).zip(self.ciphertexts.chunks(4096)) {
            let each: Vec<_> = block.iter().map(Ciphertext::to_bytes).collect();
            let digest = hash(&[b"block", &head, &b.to_be_bytes(), &each.concat()]);
            let powers = (0..)
                .zip(&each)
                .map(|(i, c)| BigUint::from_bytes_be(c).modpow(&number(&digest, i), &n));
            let sum = powers.fold(BigUint::from(1_u8), |sum, power| sum * power % &n);
            product = product * sum.modpow(&number(seed, b), &n) % &n;
            digests.extend(digest);
        }
        let a = BigUint::from_bytes_be(v).modpow(&n.pow(s), &n) * product.modinv(&n).unwrap() % &n;
        let a = [vec![0; len - a.to_bytes_be().len()], a.to_bytes_be()].concat();
        v.len() == len && hash(&[b"challenge", &head, &digests, &a]) == seed
    }
}

fn hash(inputs: &[&[u8]]) -> Vec<u8> {
    let framed = inputs
        .iter()
        .map(|input| [&(input.len() as u64).to_be_bytes(), *input].concat());
    Sha256::digest(framed.collect::<Vec<_>>().concat()).to_vec()
}

fn refused(index: usize, fault: TermFault) -> Result<()> {
    Err(Error::BadTerm { index, fault })
}

#[test]
fn proofs_follow_the_manual_at_every_size_degree_and_length() {
    let long = [2048, 3072].map(|bits| SecretKey::generate(bits, &mut seeded(7)).unwrap());
    let cases = [
        (&*SECRET, 1, 0),
        (&SECRET, 1, 1),
        (&SECRET, 1, 4096),
        (&SECRET, 1, 4097),
        (&SECRET, 2, 9),
        (&SECRET, 3, 700),
        (&long[0], 1, 700),
        (&long[1], 1, 3),
    ];
    for (secret, degree, count) in cases {
        let claim = Claim::new(&secret.public_key().with_degree(degree).unwrap(), count);
        assert!(claim.holds_by_the_manual(), "{count} at degree {degree}");
        assert_eq!(claim.check(), Ok(()));
        assert_eq!(claim.proof.len(), 70 + claim.key.bits() as usize / 8);
    }
}

#[test]
fn a_proof_holds_for_nothing_but_its_own_statement() {
    let honest = Claim::new(SECRET.public_key(), 4100);
    let changes: [fn(&mut Claim); 11] = [
        |claim| claim.author = "Bolt",
        |claim| claim.format = b"euros",
        |claim| (claim.author, claim.format) = ("Acmec", b"ents"),
        |claim| {
            claim.context = b"another test";
            claim.proof[6..38].copy_from_slice(&hash(&[claim.context]));
        },
        // These leave the ciphertext as it is modulo n, so only the hash can tell.
        |claim| claim.ciphertexts[17] = claim.ciphertexts[17].add_plain(1).unwrap(),
        |claim| claim.ciphertexts[4099] = claim.ciphertexts[4099].add_plain(1).unwrap(),
        |claim| claim.ciphertexts.swap(0, 1),
        |claim| claim.ciphertexts.truncate(4096),
        |claim| claim.ciphertexts.push(claim.ciphertexts[0].mul(0).unwrap()),
        |claim| claim.proof.insert(70, 0),
        |claim| claim.proof[70..].fill(0),
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let mut claim = honest.clone();
        change(&mut claim);
        assert_eq!(
            claim.check(),
            refused(0, TermFault::WrongProof),
            "change {index}"
        );
    }
    let short = Claim::new(SECRET.public_key(), 2);
    for at in 0..short.proof.len() {
        let mut claim = short.clone();
        claim.proof[at] ^= 1;
        assert!(claim.check().is_err(), "byte {at}");
    }
}

/// The term own·∏ old^(10^(12i)) would make the total print every earlier value.
#[test]
fn a_term_that_is_derived_from_other_ciphertexts_cannot_be_proven() {
    let key = SECRET.public_key();
    let earlier = Claim::new(key, 1);
    let (recorder, rng) = (NoiseRecorder::new(key), &mut seeded(1));
    let own = recorder.encrypt(5, rng).unwrap();
    let theft = own
        .add(&earlier.ciphertexts[0].mul(10_u64.pow(12)).unwrap())
        .unwrap();
    let mut prover = TermProver::new(&recorder, CONTEXT, "Mallory", b"cents").unwrap();
    prover.extend(std::slice::from_ref(&theft)).unwrap();
    assert_eq!(prover.finish(rng), Err(Error::NotRecorded));

    let ciphertexts = vec![theft];
    assert_eq!(
        Claim {
            ciphertexts,
            ..earlier
        }
        .check(),
        refused(0, TermFault::WrongProof)
    );
    let unrecorded = Term::encrypt(key, CONTEXT, "A", rng, |_, rng| {
        EncryptedFixed::encrypt(key, 1, rng)
    });
    assert_eq!(unrecorded.unwrap_err(), Error::NotRecorded);
}

#[test]
fn a_sum_refuses_a_replay_a_repeat_and_another_format() {
    let key = SECRET.public_key();
    let [a, b] = ["A", "B"].map(|author| money(key, CONTEXT, author, &[1, 2]));
    let with = |last| Term::sum(CONTEXT, &[a.clone(), b.clone(), last]).map(drop);
    assert_eq!(
        with(money(key, b"last year", "C", &[1, 2])),
        refused(2, TermFault::OtherContext)
    );
    assert_eq!(with(a.clone()), refused(2, TermFault::RepeatedAuthor));
    assert_eq!(
        with(money(key, CONTEXT, "B", &[3, 4])),
        refused(2, TermFault::RepeatedAuthor)
    );
    assert_eq!(
        with(money(key, CONTEXT, "C", &[1])),
        refused(2, TermFault::OtherFormat)
    );
    let whole = Term::encrypt(key, CONTEXT, "C", &mut seeded(1), |key, rng| {
        FixedVector::encrypt(key, &[1, 2], rng)
    });
    assert_eq!(with(whole.unwrap()), refused(2, TermFault::OtherFormat));
    let other_degree = money(&key.with_degree(2).unwrap(), CONTEXT, "C", &[1, 2]);
    assert_eq!(with(other_degree), refused(2, TermFault::OtherFormat));
    assert_eq!(
        Term::<FixedVector>::sum(CONTEXT, &[]).unwrap_err(),
        Error::NoTerms
    );
}

#[test]
fn a_generator_that_repeats_itself_gives_another_nonce_to_another_statement() {
    let key = SECRET.public_key();
    // With no ciphertexts, v is the nonce itself.
    let nonce = |context: &[u8]| {
        let (recorder, rng) = (NoiseRecorder::new(key), &mut seeded(1));
        let prover = TermProver::new(&recorder, context, "Acme", b"").unwrap();
        prover.finish(rng).unwrap().to_bytes().split_off(70)
    };
    assert_eq!(nonce(b"one"), nonce(b"one"));
    assert_ne!(nonce(b"one"), nonce(b"two"));
}

#[test]
fn a_forgery_does_not_take_its_authors_place() {
    let honest = Claim::new(SECRET.public_key(), 2);
    let mut checker = TermChecker::new(&honest.key, CONTEXT);
    let forged = Claim {
        format: b"euros",
        ..honest.clone()
    };
    assert_eq!(
        forged.add_to(&mut checker),
        refused(0, TermFault::WrongProof)
    );
    assert_eq!(honest.add_to(&mut checker), Ok(()));
    assert_eq!(checker.authors(), ["Acme"]);
}

#[test]
fn names_and_contexts_must_be_usable() {
    let recorder = NoiseRecorder::new(SECRET.public_key());
    let refusal =
        |context, author: &str| TermProver::new(&recorder, context, author, b"").unwrap_err();
    for author in ["", " ", "A\nB", "\u{1b}[2J", "A\u{202e}", &"é".repeat(128)] {
        assert_eq!(refusal(CONTEXT, author), Error::InvalidAuthor);
    }
    assert_eq!(refusal(b"", "A"), Error::EmptyContext);
}

#[test]
fn every_kind_of_term_is_sent_summed_and_opened() {
    let team = Team::new(1, 2, 2);
    let key = team.key.public_key();
    macro_rules! total {
        ($encrypt:expr) => {{
            let terms = [("A", 3_i32), ("B", -10)].map(|(author, x)| {
                let term =
                    Term::encrypt(key, CONTEXT, author, &mut seeded(x as u64), |key, rng| {
                        let encrypt: fn(&NoiseRecorder, i32, &mut _) -> _ = $encrypt;
                        encrypt(key, x, rng)
                    });
                let mut term = term.unwrap();
                term = Term::from_bytes(key, &term.to_bytes())
                    .inspect(|t| assert_eq!(t.author(), term.author()))
                    .unwrap();
                term
            });
            let total = Term::sum(CONTEXT, &terms).unwrap();
            team.key
                .combine(&total, CONTEXT, &team.open(&total))
                .unwrap()
                .plain
        }};
    }
    let number: paillier_engine::Decimal =
        total!(|key, x, rng| EncryptedFixed::encrypt(key, x, rng));
    let vector: Vec<_> = total!(|key, x, rng| FixedVector::encrypt(key, &[1, x], rng));
    let packed: Vec<_> = total!(|key, x, rng| PackedVector::encrypt(key, &[x; 70], 1, rng));
    let bare: Vec<i32> = total!(|key, x, rng| CiphertextVector::new(
        key.public_key(),
        &key.encrypt_batch(&[x], rng)?
    ));
    assert_eq!(
        [&number, &vector[1], &packed[69]].map(ToString::to_string),
        ["-7"; 3]
    );
    assert_eq!(bare, [-7]);
}

#[test]
fn the_sample_passes_and_no_damaged_copy_does() {
    const SAMPLE: &[u8] = include_bytes!("samples/term-1.bin");
    let team = SharedKey::from_bytes(include_bytes!("samples/shared-key-1.bin"), SIZES).unwrap();
    let load = |bytes: &[u8]| Term::<FixedVector>::from_bytes(team.public_key(), bytes);
    let passes = |bytes: &[u8]| {
        load(bytes)
            .and_then(|term| Term::sum(CONTEXT, &[term]))
            .is_ok()
    };
    assert!(passes(SAMPLE));
    assert_eq!(load(SAMPLE).unwrap().to_bytes(), SAMPLE);
    for at in (0..300).chain((300..SAMPLE.len()).step_by(41)) {
        let mut damaged = SAMPLE.to_vec();
        damaged[at] ^= 1;
        assert!(!passes(&damaged) && !passes(&SAMPLE[..at]), "byte {at}");
    }
}
