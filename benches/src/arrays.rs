//! The Rust calls that match the Python package's array operations. As there, plain operands start
//! as floats and results end as floats.

use std::hint::black_box;
use std::sync::LazyLock;

use paillier_engine::{
    Decimal, Fixed, FixedFormat, FixedVector, PackedVector, Result, Rounding, SecretKey, SystemRng,
};

use crate::case::{Catalogue, whole};
use crate::fixture::{self, MAIN_BITS};

const VALUES: usize = 10_000;
const COLUMNS: usize = 10;
const BUCKETS: usize = 32;
const HEADROOM: u64 = 1000;

static KEY: LazyLock<SecretKey> = LazyLock::new(|| fixture::generate(MAIN_BITS));
static DRAWS: LazyLock<Vec<i64>> = LazyLock::new(|| fixture::signed(VALUES * COLUMNS));
static ARRAY: LazyLock<FixedVector> = LazyLock::new(|| encrypt().unwrap());
static STORED: LazyLock<Vec<u8>> = LazyLock::new(|| ARRAY.to_bytes());
static BINS: LazyLock<Vec<usize>> =
    LazyLock::new(|| DRAWS.iter().map(|&x| x as usize % BUCKETS).collect());

pub(crate) fn register(cases: &mut Catalogue) {
    let mut add = |work: &str, call: fn(&FixedVector) -> Result<()>| {
        let case = cases.add(
            (&format!("array-{work}"), VALUES),
            "rust",
            VALUES,
            move || {
                black_box((&*STORED, &*BINS));
                whole(move || call(&ARRAY).unwrap())
            },
        );
        case.sampled_if(!["encrypt", "matmul"].contains(&work));
    };
    add("encrypt", |_| keep(encrypt()));
    add("encrypt-packed", |_| {
        keep(PackedVector::encrypt(
            KEY.public_key(),
            &plain(1)?,
            HEADROOM,
            &mut SystemRng,
        ))
    });
    add("decrypt", |x| {
        keep(Ok(Vec::from_iter(
            x.decrypt(&KEY)?.iter().map(Decimal::to_f64),
        )))
    });
    add("add", |x| keep(x.add(x)));
    add("subtract", |x| keep(x.sub(x)));
    add("add-plain", |x| keep(x.add_plain(&plain(1)?)));
    add("scale", |x| keep(x.mul_scalar(Fixed::public(3)?)));
    add("multiply", |x| keep(x.mul(&plain(1)?)));
    add("matmul", |x| {
        keep(x.matrix_product(&rows(&plain(COLUMNS)?)))
    });
    add("sum", |x| keep(x.sum()));
    add("sum-rows", |x| keep(x.sum_in_chunks(COLUMNS)));
    add("cumsum", |x| keep(x.running_sums()));
    add("histograms", |x| keep(x.histograms(&rows(&BINS), BUCKETS)));
    add("join", |x| {
        keep(FixedVector::concat(
            KEY.public_key(),
            &[&x.slice(1..)?, &x.slice(..1)?],
        ))
    });
    add("to-bytes", |x| keep(Ok(x.to_bytes())));
    add("from-bytes", |_| {
        keep(FixedVector::from_bytes(KEY.public_key(), &STORED))
    });
}

fn encrypt() -> Result<FixedVector> {
    FixedVector::encrypt(KEY.public_key(), &plain(1)?, &mut SystemRng)
}

/// Floats of a few units, in the package's default format.
fn plain(columns: usize) -> Result<Vec<Fixed>> {
    let format = FixedFormat::new(18, 10_u64.pow(18))?;
    let round = |&draw| format.round(draw as f64 / 4e18, Rounding::NearestOrZero);
    DRAWS[..columns * VALUES].iter().map(round).collect()
}

fn rows<T>(matrix: &[T]) -> Vec<&[T]> {
    matrix.chunks(VALUES).collect()
}

fn keep<T>(result: Result<T>) -> Result<()> {
    black_box(result).map(drop)
}
