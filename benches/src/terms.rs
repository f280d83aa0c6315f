//! Proven terms of 10,000 values, under a public key that has its table.

use paillier_engine::{Encrypt, FixedVector, SystemRng};
use paillier_threshold::Term;

use crate::case::{Catalogue, whole};
use crate::fixture::{self, MAIN_BITS, Setting};

const VALUES: usize = 10_000;
const CONTEXT: &[u8] = b"a benchmark";

pub(crate) fn register(cases: &mut Catalogue) {
    let setting = Setting::automatic(MAIN_BITS);
    let set_up = move || (setting.public_with_table(), fixture::signed(VALUES));
    let prover = move || {
        let (key, values) = set_up();
        move || {
            Term::encrypt(&key, CONTEXT, "A", &mut SystemRng, |key, _| {
                encrypt(key, &values)
            })
            .unwrap()
        }
    };
    let group = ("term", MAIN_BITS);
    let plain = cases.add(group, "encrypt-alone", VALUES, move || {
        let (key, values) = set_up();
        whole(move || encrypt(&key, &values).unwrap())
    });
    plain.sampled_if(false);
    (cases.add(group, "encrypt-and-prove", VALUES, move || whole(prover()))).sampled_if(false);
    cases.add(group, "load-and-check", VALUES, move || {
        let (key, sent) = (setting.public(), prover()().to_bytes());
        whole(move || {
            let term = Term::<FixedVector>::from_bytes(&key, &sent).unwrap();
            Term::sum(CONTEXT, &[term]).unwrap()
        })
    });
}

fn encrypt(key: &impl Encrypt, values: &[i64]) -> paillier_engine::Result<FixedVector> {
    FixedVector::encrypt(key, values, &mut SystemRng)
}
