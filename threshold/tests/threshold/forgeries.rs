//! Each bad part here passes every check but one.

use num_bigint::BigUint;
use paillier_engine::{Ciphertext, Error as EngineError};
use paillier_threshold::{Error, Fault, Part, deal};

use crate::reference::{Body, HEAD_LEN, Holder, numbers};
use crate::support::{CONTEXT, SECRET, Team, seeded};

/// Two of three parties, of whom the second cheats.
struct Scene {
    team: Team,
    ciphertexts: Vec<Ciphertext>,
    c: Vec<BigUint>,
    honest: Vec<Part>,
    cheat: Holder,
}

impl Scene {
    fn new(degree: u32) -> Self {
        let team = Team::new(degree, 2, 3);
        let ciphertexts = team.encrypt(&[5, -6]);
        Self {
            c: numbers(&ciphertexts),
            honest: team.open(&ciphertexts),
            cheat: Holder::new(&team.shares[1]),
            team,
            ciphertexts,
        }
    }

    /// A proof by the book, for partial decryptions that `change` has been at.
    fn proving(&self, change: impl FnOnce(&mut [BigUint])) -> Part {
        let mut b = self.cheat.partials(&self.c);
        change(&mut b);
        self.cheat
            .write(CONTEXT, &self.c, &self.cheat.prove(CONTEXT, &self.c, b))
    }

    fn edited(&self, change: impl FnOnce(&mut Body)) -> Part {
        let mut body = self.cheat.read(&self.honest[1]);
        change(&mut body);
        self.cheat.write(CONTEXT, &self.c, &body)
    }

    /// The part is named, does not count, and does not keep the true one from counting.
    #[track_caller]
    fn refuses(&self, part: Part, fault: Fault) {
        let (key, party) = (&self.team.key, part.party());
        let verdict = key.verify(&self.ciphertexts, CONTEXT, &part);
        assert_eq!(verdict, Err(Error::BadPart { party, fault }));
        let parts = [part, self.honest[0].clone(), self.honest[1].clone()];
        let combined = key
            .combine::<Vec<i8>>(&self.ciphertexts, CONTEXT, &parts)
            .unwrap();
        let rejected = combined
            .rejected
            .iter()
            .map(|r| (r.index, r.party, r.fault));
        assert_eq!(rejected.collect::<Vec<_>>(), [(0, party, fault)]);
        assert_eq!(combined.plain, [5, -6]);
    }
}

fn primes() -> [BigUint; 2] {
    <[_; 2]>::from(SECRET.primes()).map(|prime| prime.to_string().parse().unwrap())
}

#[test]
fn a_shifted_plaintext_fails_the_equation_of_the_batch() {
    for scene in [1, 2, 3].map(Scene::new) {
        let (whole, n) = (&scene.cheat.whole, &scene.cheat.n);
        // The least shift of the top digit, which is all that a check modulo n² would miss.
        let (up, down) = (whole / n + 1u8, whole - whole / n + 1u8);
        let shift = |b: &mut BigUint, by: &BigUint| *b = &*b * by % whole;
        scene.refuses(scene.proving(|b| shift(&mut b[1], &up)), Fault::WrongProof);
        let cancelling = scene.proving(|b| {
            b.iter_mut()
                .zip([&up, &down])
                .for_each(|(b, by)| shift(b, by))
        });
        scene.refuses(cancelling, Fault::WrongProof);
    }
}

#[test]
fn another_exponent_fails_the_equation_of_the_share() {
    let scene = Scene::new(1);
    let (mut other, c) = (scene.cheat.clone(), &scene.c);
    other.d += 1u8;
    let body = other.prove(CONTEXT, c, other.partials(c));
    scene.refuses(other.write(CONTEXT, c, &body), Fault::WrongProof);
}

#[test]
fn a_changed_sign_passes_and_changes_nothing() {
    let scene = Scene::new(2);
    let negated = scene.proving(|b| b[0] = &scene.cheat.whole - &b[0]);
    for other in [0, 2] {
        let parts = [negated.clone(), scene.honest[other].clone()];
        let combined = scene
            .team
            .key
            .combine::<Vec<i8>>(&scene.ciphertexts, CONTEXT, &parts);
        assert_eq!(combined.unwrap().plain, [5, -6]);
    }
}

#[test]
fn a_response_beyond_its_range_is_refused_although_both_equations_hold() {
    let (scene, [p, q]) = (Scene::new(1), primes());
    let order = &scene.cheat.n * (p - 1u8) * (q - 1u8);
    let shift = scene.cheat.share_bits() + 258 - order.bits();
    let part = scene.edited(|body| body.z += order << shift);
    assert!(
        scene
            .cheat
            .verify(CONTEXT, &scene.c, &scene.cheat.read(&part))
            .is_some()
    );
    scene.refuses(part, Fault::OutOfRange);
}

#[test]
fn numbers_must_be_units_in_range() {
    let (scene, [p, q]) = (Scene::new(1), primes());
    let Holder { n, whole, .. } = &scene.cheat;
    let non_units = [n.clone(), p, q].map(|x| (x, Fault::NonUnit));
    let outside = [BigUint::ZERO, whole + 1u8].map(|x| (x, Fault::OutOfRange));
    for (number, fault) in non_units.into_iter().chain(outside) {
        scene.refuses(scene.proving(|b| b[1] = number.clone()), fault);
        scene.refuses(scene.edited(|body| body.u = number.clone()), fault);
        scene.refuses(scene.edited(|body| body.w = number.clone()), fault);
    }
}

#[test]
fn ciphertexts_must_be_units_of_this_key() {
    let (scene, rng) = (Scene::new(1), &mut seeded(1));
    let marked = scene
        .team
        .key
        .public_key()
        .ciphertext_from_integer(SECRET.primes().0);
    let mixed = EngineError::MixedDegrees {
        expected: 1,
        found: 2,
    };
    let higher = Team::new(2, 1, 1).encrypt(&[1]).remove(0);
    for (bad, cause) in [
        (marked.unwrap(), EngineError::NotACiphertext),
        (higher, mixed),
    ] {
        let (batch, cause) = (vec![scene.ciphertexts[0].clone(), bad], Box::new(cause));
        let refusal = Error::Engine(EngineError::InBatch { index: 1, cause });
        assert_eq!(
            scene.team.shares[0].open_unchecked(&batch, CONTEXT, rng),
            Err(refusal.clone())
        );
        assert_eq!(
            scene.team.key.verify(&batch, CONTEXT, &scene.honest[0]),
            Err(refusal)
        );
    }
}

/// Under its own head the mistake is named. Under the head that is expected, the proof fails.
#[test]
fn a_part_for_something_else_does_not_count_under_any_head() {
    let (scene, rng) = (Scene::new(1), &mut seeded(9));
    let (share, ciphertexts) = (&scene.team.shares[1], &scene.ciphertexts);
    let (_, dealt_again) = deal(SECRET.clone(), scene.team.key.quorum(), rng).unwrap();
    let reversed: Vec<_> = ciphertexts.iter().rev().cloned().collect();
    for (part, fault) in [
        (
            share.open_unchecked(ciphertexts, b"another test", rng),
            Fault::OtherContext,
        ),
        (
            share.open_unchecked(&reversed, CONTEXT, rng),
            Fault::OtherCiphertexts,
        ),
        (
            dealt_again[1].open_unchecked(ciphertexts, CONTEXT, rng),
            Fault::OtherKey,
        ),
    ] {
        let part = part.unwrap();
        let bytes = [
            &scene.honest[1].to_bytes()[..HEAD_LEN],
            &part.to_bytes()[HEAD_LEN..],
        ]
        .concat();
        scene.refuses(part, fault);
        scene.refuses(Part::from_bytes(&bytes).unwrap(), Fault::WrongProof);
    }
    let mixed = Fault::MixedDegrees {
        expected: 1,
        found: 2,
    };
    scene.refuses(Scene::new(2).honest.remove(1), mixed);
    for (party, fault) in [(3, Fault::WrongProof), (4, Fault::UnknownParty)] {
        let mut bytes = scene.honest[1].to_bytes();
        bytes[6] = party;
        scene.refuses(Part::from_bytes(&bytes).unwrap(), fault);
    }
}

#[test]
fn damage_anywhere_is_found() {
    let scene = Scene::new(1);
    let bytes = scene.honest[1].to_bytes();
    for len in [
        HEAD_LEN,
        bytes.len() - 256,
        bytes.len() - 1,
        bytes.len() + 256,
    ] {
        let mut resized = bytes.clone();
        resized.resize(len, 1);
        scene.refuses(Part::from_bytes(&resized).unwrap(), Fault::WrongLength);
    }
    for at in (0..8).chain((8..bytes.len()).step_by(31)) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        let verify = |part| scene.team.key.verify(&scene.ciphertexts, CONTEXT, &part);
        assert!(
            Part::from_bytes(&damaged).and_then(verify).is_err(),
            "byte {at}"
        );
    }
}

#[test]
fn one_party_counts_once_and_the_error_names_it() {
    let scene = Scene::new(1);
    let again = scene.team.shares[0].open_unchecked(&scene.ciphertexts, CONTEXT, &mut seeded(9));
    let parts = [
        scene.honest[0].clone(),
        again.unwrap(),
        scene.edited(|body| body.z += 1u8),
    ];
    let refusal = scene
        .team
        .key
        .combine::<Vec<i8>>(&scene.ciphertexts, CONTEXT, &parts);
    assert_eq!(
        refusal.unwrap_err().to_string(),
        "decrypting needs good parts from 2 parties, but got 1; party 1: the part was given \
         twice; party 2: the proof fails, so the part is forged or damaged"
    );
}
