//! Damgård–Jurik, on plaintexts of full length and on packed vectors.

use paillier_engine::{
    Backend, Encrypt, Integer, PackedVector, PublicKey, Residue, SecretKey, SystemRng,
};

use crate::case::{Catalogue, whole};
use crate::fixture::{self, MAIN_BITS, Setting};

pub(crate) const HIGHER: [u32; 2] = [2, 3];

const BATCH: usize = 16;

/// Enough to fill the lanes many times at every degree.
const PACKED_VALUES: usize = 18_000;
const PACKED_HEADROOM: u64 = 1000;

/// As in `encrypt/2048-s3/simd-batch`.
pub(crate) fn size(degree: u32) -> String {
    format!("{MAIN_BITS}-s{degree}")
}

pub(crate) fn secret(degree: u32) -> SecretKey {
    Setting::automatic(MAIN_BITS)
        .secret()
        .with_degree(degree)
        .unwrap()
}

pub(crate) fn residues(key: &PublicKey, count: usize) -> Vec<Residue> {
    let random = |_| Integer::random_below(key.plaintext_modulus(), &mut SystemRng).unwrap();
    (0..count).map(random).map(Residue).collect()
}

pub(crate) fn register(cases: &mut Catalogue) {
    for degree in HIGHER {
        for backend in Backend::available() {
            let (batch, contender) = (
                Setting {
                    bits: MAIN_BITS,
                    backend,
                }
                .batch(BATCH),
                format!("{backend}-batch"),
            );
            let set_up = move || {
                let key = secret(degree).with_backend(backend).unwrap();
                (residues(key.public_key(), batch), key)
            };
            cases.add(("encrypt", size(degree)), &contender, batch, move || {
                let (values, key) = set_up();
                whole(move || {
                    key.public_key()
                        .encrypt_batch(&values, &mut SystemRng)
                        .unwrap()
                })
            });
            cases.add(("decrypt", size(degree)), &contender, batch, move || {
                let (values, key) = set_up();
                let ciphertexts = key.encrypt_batch(&values, &mut SystemRng).unwrap();
                whole(move || key.decrypt_batch::<Residue>(&ciphertexts).unwrap())
            });
        }
    }
    (1..=PublicKey::MAX_DEGREE).for_each(|degree| register_packed(cases, degree));
}

/// 32-bit values, under a public key with a table.
fn register_packed(cases: &mut Catalogue, degree: u32) {
    let set_up = move || {
        let (key, values) = (secret(degree), fixture::signed(PACKED_VALUES).into_iter());
        let (public, values): (_, Vec<_>) =
            (key.public_key().clone(), values.map(|x| x as i32).collect());
        public.build_table(&mut SystemRng);
        (key, move || {
            PackedVector::encrypt(&public, &values, PACKED_HEADROOM, &mut SystemRng).unwrap()
        })
    };
    let contender = format!("degree-{degree}");
    cases.add(
        ("encrypt-packed-table", MAIN_BITS),
        &contender,
        PACKED_VALUES,
        move || whole(set_up().1),
    );
    cases.add(
        ("decrypt-packed-long", MAIN_BITS),
        &contender,
        PACKED_VALUES,
        move || {
            let (key, pack) = set_up();
            let packed = pack();
            whole(move || packed.decrypt(&key).unwrap())
        },
    );
}
