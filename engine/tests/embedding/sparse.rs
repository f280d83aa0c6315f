//! Products with sparse and public matrices, against sums on plain numbers.

use paillier_engine::rand_core::Rng;
use paillier_engine::{Decimal, Error, FixedVector};

use crate::support::{keys, rng, sample_key};

#[test]
fn a_sparse_product_is_exact_for_rows_of_any_length() {
    let rng = &mut rng();
    let values: Vec<i32> = (0..40).map(|_| rng.next_u32() as i32).collect();
    for key in keys().iter().chain([sample_key()]) {
        let x = FixedVector::encrypt(key, &values, rng).unwrap();
        for lengths in [
            &[][..],
            &[0],
            &[1],
            &[3, 0, 1, 17, 2, 2, 2, 2, 5, 33],
            &[300, 1],
        ] {
            let mut term = |_| {
                let weight =
                    [i16::MIN, i16::MAX, 0, rng.next_u32() as i16][rng.next_u32() as usize % 4];
                (rng.next_u32() as usize % values.len(), weight)
            };
            let rows: Vec<Vec<_>> = lengths
                .iter()
                .map(|&len| (0..len).map(&mut term).collect())
                .collect();
            let product = |&(at, weight): &(usize, i16)| i64::from(values[at]) * i64::from(weight);
            let sums = rows
                .iter()
                .map(|row| Decimal::from(row.iter().map(product).sum::<i64>()));
            let found = x.sparse_product_vartime(&rows).unwrap();
            assert_eq!(found.decrypt(key).unwrap(), sums.collect::<Vec<_>>());
        }
        let error = x
            .sparse_product_vartime(&[[(0, 1)], [(40, 1)]])
            .unwrap_err();
        assert_eq!(error, Error::PositionOutOfRange { len: 40 }.at(0).at(1));
    }
}

#[test]
fn a_public_matrix_gives_what_a_secret_one_gives() {
    let key = &keys()[0];
    let x = FixedVector::encrypt(key, &(-96..96).collect::<Vec<i32>>(), &mut rng()).unwrap();
    for len in [2, 96] {
        for scale in [0, 1, -1000] {
            let rows = [
                (0..len).map(|at| scale * (at - 1)).collect::<Vec<i64>>(),
                vec![scale; len as usize],
            ];
            let public = x
                .matrix_product_in_chunks_vartime(len as usize, &rows)
                .unwrap();
            let secret = x.matrix_product_in_chunks(len as usize, &rows).unwrap();
            assert_eq!(public.decrypt(key), secret.decrypt(key));
        }
    }
}
