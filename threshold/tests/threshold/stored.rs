//! A private sum that the build of release 3b6b1b3 began.

use std::fs;

use paillier_engine::{FixedVector, KeySizes};
use paillier_threshold::{Part, Share, SharedKey, Term};

use crate::support::{CONTEXT, seeded};

fn sample(name: &str) -> Vec<u8> {
    fs::read(format!("tests/threshold/samples/3b6b1b3/{name}.bin")).unwrap()
}

#[test]
fn the_sum_is_finished_and_its_pieces_are_written_back() {
    let team = SharedKey::from_bytes(&sample("shared-key"), KeySizes::Secure).unwrap();
    let share = Share::from_bytes(&sample("share"), KeySizes::Secure).unwrap();
    let part = Part::from_bytes(&sample("part")).unwrap();
    assert_eq!(
        [team.to_bytes(), share.to_bytes().to_vec(), part.to_bytes()],
        ["shared-key", "share", "part"].map(sample)
    );
    let terms = ["term-north", "term-south", "term-west"].map(|name| {
        let term = Term::<FixedVector>::from_bytes(team.public_key(), &sample(name)).unwrap();
        assert_eq!(term.to_bytes(), sample(name));
        term
    });
    let total = Term::sum(CONTEXT, &terms).unwrap();
    let parts = [part, share.open(&total, CONTEXT, &mut seeded(1)).unwrap()];
    let plain: Vec<_> = team.combine(&total, CONTEXT, &parts).unwrap().plain;
    assert_eq!(plain, [537, -321].map(Into::into));
}
