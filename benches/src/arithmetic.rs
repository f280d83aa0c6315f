//! Operations on ciphertexts and on vectors, and the kernel under them.

use paillier_engine::{Ciphertext, CiphertextVector, Integer, SystemRng};

use crate::case::{Catalogue, Round, whole};
use crate::fixture::{self, MAIN_BITS, Setting, VECTOR};

/// Entries of a vector that takes a power for each.
const POWERS: usize = 256;

const BUCKETS: usize = 32;
const MATRIX_ROWS: usize = 8;

pub(crate) fn register(cases: &mut Catalogue) {
    for setting in Setting::all() {
        register_kernel(cases, setting);
        if setting.bits == MAIN_BITS || setting.is_automatic() {
            register_single(cases, setting);
            register_sums(cases, setting);
            register_products(cases, setting);
        }
    }
}

fn vector(setting: Setting, count: usize) -> CiphertextVector {
    let ciphertexts = setting.ciphertexts(count);
    CiphertextVector::new(ciphertexts[0].public_key(), &ciphertexts).unwrap()
}

/// The kernel is private. A vector stays in its form, so these two do little else than call it.
fn register_kernel(cases: &mut Catalogue, setting: Setting) {
    const IN_CACHE: usize = 64;
    let Setting { bits, backend } = setting;
    cases.add(("kernel-multiply", bits), backend, IN_CACHE, move || {
        let (left, right) = (vector(setting, IN_CACHE), vector(setting, IN_CACHE));
        whole(move || left.add(&right).unwrap())
    });
    let lanes = setting.batch(8);
    cases.add(("kernel-power", bits), backend, lanes, move || {
        let exponent = |_| Integer::random_bits(bits - 3, &mut SystemRng);
        let exponents: Vec<_> = (0..lanes).map(exponent).collect();
        let bases = vector(setting, lanes);
        whole(move || bases.mul(&exponents).unwrap())
    });
}

fn register_single(cases: &mut Catalogue, setting: Setting) {
    type Operation = fn(&Ciphertext, &Ciphertext, u64) -> Ciphertext;
    let operations: [(&str, Operation); 6] = [
        ("add", |a, b, _| a.add(b).unwrap()),
        ("sub", |a, b, _| a.sub(b).unwrap()),
        ("sub-vartime", |a, b, _| a.sub_vartime(b).unwrap()),
        ("add-plain", |a, _, value| a.add_plain(value).unwrap()),
        ("load-and-check", |a, _, _| {
            let loaded = a.public_key().ciphertext_from_bytes(&a.to_bytes()).unwrap();
            a.public_key().check_ciphertexts([&loaded]).unwrap();
            loaded
        }),
        ("mul", |a, _, value| a.mul(value).unwrap()),
    ];
    for (work, operation) in operations {
        cases.add((work, setting.bits), setting.backend, 1, move || {
            let (pair, value) = (setting.ciphertexts(2), fixture::unsigned(1)[0]);
            whole(move || operation(&pair[0], &pair[1], value))
        });
    }
}

/// Adds a case on a vector of `count` entries.
fn on_vector(
    cases: &mut Catalogue,
    setting: Setting,
    (work, suffix): (&str, &str),
    count: usize,
    set_up: fn(CiphertextVector) -> Round,
) {
    let contender = format!("{}-vector{suffix}", setting.backend);
    cases.add((work, setting.bits), contender, count, move || {
        set_up(vector(setting, count))
    });
}

fn register_sums(cases: &mut Catalogue, setting: Setting) {
    fn buckets() -> Vec<usize> {
        let draws = fixture::unsigned(VECTOR).into_iter();
        draws.map(|draw| draw as usize % BUCKETS).collect()
    }
    let mut add = |name, set_up| on_vector(cases, setting, name, VECTOR, set_up);
    add(("add", ""), |left| {
        let right = left.clone();
        whole(move || left.add(&right).unwrap())
    });
    add(("sub", ""), |left| {
        let right = left.clone();
        whole(move || left.sub(&right).unwrap())
    });
    add(("sum", ""), |vector| whole(move || vector.sum()));
    add(("buckets", ""), |vector| {
        let bucket_of = buckets();
        whole(move || vector.sum_by_bucket(&bucket_of, BUCKETS).unwrap())
    });
    add(("buckets", "-vartime"), |vector| {
        let bucket_of = buckets();
        whole(move || vector.sum_by_bucket_vartime(&bucket_of, BUCKETS).unwrap())
    });
    add(("load-sum", ""), |vector| {
        let (key, frame) = (vector.public_key().clone(), vector.to_bytes());
        whole(move || CiphertextVector::from_bytes(&key, &frame).unwrap().sum())
    });
    add(("convert", ""), |vector| {
        whole(move || {
            CiphertextVector::new(vector.public_key(), &Vec::from_iter(vector.iter())).unwrap()
        })
    });
}

fn register_products(cases: &mut Catalogue, setting: Setting) {
    fn matrix(columns: usize) -> Vec<Vec<i64>> {
        (0..MATRIX_ROWS).map(|_| fixture::signed(columns)).collect()
    }
    let powers = setting.batch(POWERS);
    let mut add = |name, count, set_up| on_vector(cases, setting, name, count, set_up);
    add(("mul", ""), powers, |vector| {
        let scalars = fixture::unsigned(vector.len());
        whole(move || vector.mul(&scalars).unwrap())
    });
    add(("mul-signed", ""), powers, |vector| {
        let scalars = fixture::signed(vector.len());
        whole(move || vector.mul(&scalars).unwrap())
    });
    add(("dot", ""), VECTOR, |vector| {
        let weights = fixture::signed(vector.len());
        whole(move || vector.dot(&weights).unwrap())
    });
    add(("dot", "-vartime"), VECTOR, |vector| {
        let weights = fixture::signed(vector.len());
        whole(move || vector.dot_vartime(&weights).unwrap())
    });
    add(("matrix", ""), powers, |vector| {
        let rows = matrix(vector.len());
        whole(move || vector.matrix_product(&rows).unwrap())
    });
    add(("matrix", "-vartime"), powers, |vector| {
        let rows = matrix(vector.len());
        whole(move || vector.matrix_product_vartime(&rows).unwrap())
    });
}
