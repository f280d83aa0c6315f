//! Packed vectors as matrices, against sums of plain rows.

use paillier_engine::rand_core::Rng;
use paillier_engine::{Decimal, Error, Fixed, FixedFormat, PackedVector, Packing, SecretKey};

use crate::support::{assert_fails, keys, rng, sample_key};

const MAX: i64 = 1 << 40;
const ROWS: usize = 6;

type Matrix = Vec<Vec<i64>>;

/// The first column is at the top of the format, and the second at its bottom.
fn matrix(row_len: usize) -> Matrix {
    let mut rng = rng();
    let mut entry = |column| {
        *[MAX, -MAX]
            .get(column)
            .unwrap_or(&(rng.next_u64() as i64 % MAX))
    };
    (0..ROWS)
        .map(|_| (0..row_len).map(&mut entry).collect())
        .collect()
}

fn fixed(matrix: &Matrix) -> Vec<Fixed> {
    let format = FixedFormat::new(0, MAX).unwrap();
    matrix
        .concat()
        .into_iter()
        .map(|x| format.exact(x).unwrap())
        .collect()
}

fn encrypt(key: &SecretKey, matrix: &Matrix, headroom: u64) -> PackedVector {
    let packing = Packing::new(
        key.public_key(),
        FixedFormat::new(0, MAX).unwrap(),
        headroom,
    );
    let packing = packing.unwrap().with_row_len(matrix[0].len()).unwrap();
    PackedVector::encrypt_in(key, &fixed(matrix), &packing, &mut rng()).unwrap()
}

#[test]
fn rows_of_any_length_are_picked_and_summed() {
    // The small key's ciphertext has 23 slots, and the other's 46.
    for key in keys().iter().chain([sample_key()]) {
        for row_len in [1, 2, 11, 12, 23, 24, 47] {
            let plain = matrix(row_len);
            let x = encrypt(key, &plain, ROWS as u64 - 1);
            let check = |found: Result<PackedVector, Error>, sums: &[&[usize]]| {
                let sum =
                    |rows: &[usize], at: usize| rows.iter().map(|&row| plain[row][at]).sum::<i64>();
                let each = sums
                    .iter()
                    .flat_map(|rows| (0..row_len).map(|at| sum(rows, at)));
                let (found, expected) =
                    (found.unwrap(), each.map(Decimal::from).collect::<Vec<_>>());
                let stored = found.compact().unwrap().to_bytes();
                let loaded = PackedVector::from_bytes(key.public_key(), &stored).unwrap();
                assert_eq!(found.decrypt(key).unwrap(), expected);
                assert_eq!(loaded.decrypt(key).unwrap(), expected);
            };
            let (picked, bins) = (
                x.gather_rows_vartime(&[5, 0, 5]).unwrap(),
                [[1, 0, 1, 2, 2, usize::MAX]],
            );
            check(Ok(picked), &[&[5], &[0], &[5]]);
            check(x.histograms(&bins, 4), &[&[1], &[0, 2], &[3, 4], &[]]);
            check(
                x.add_plain(&fixed(&plain)),
                &[&[0, 0], &[1, 1], &[2, 2], &[3, 3], &[4, 4], &[5, 5]],
            );
            check(x.gather_rows_vartime(&[]), &[]);
        }
    }
}

#[test]
fn what_could_spill_or_does_not_line_up_is_refused() {
    let (key, plain) = (&keys()[0], matrix(4));
    let x = encrypt(key, &plain, ROWS as u64 - 2);
    assert_fails!(x.histograms(&[[0; ROWS]], 1), Error::HeadroomExhausted);
    assert_fails!(x.add_plain(&[1i64; 4 * ROWS]), Error::HeadroomExhausted);
    assert_fails!(
        x.gather_rows_vartime(&[ROWS]),
        Error::PositionOutOfRange { .. }
    );
    assert_fails!(x.packing().clone().with_row_len(0), Error::NotPositive);
    assert_fails!(
        PackedVector::encrypt_in(key, &[MAX + 1], x.packing(), &mut rng()),
        Error::OutOfBound
    );
    assert_fails!(
        PackedVector::encrypt_in(sample_key(), &[1], x.packing(), &mut rng()),
        Error::PackingMismatch
    );
    let compact = x.compact().unwrap();
    assert_eq!(
        (compact.ciphertexts().len(), compact.packing().row_len()),
        (2, 20)
    );
    assert_fails!(
        compact.gather_rows_vartime(&[0]),
        Error::UnevenChunks { .. }
    );
}
