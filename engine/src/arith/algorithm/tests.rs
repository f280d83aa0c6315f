//! Every kernel that can run here, against num-bigint.

use num_bigint::BigUint;
use rand_core::Rng;

use super::*;
use crate::arith::choice::Driver;
use crate::arith::number::{Digits, Divisor, Integer, Nat};
use crate::arith::testing::{big, moduli, nat, seeded, value_of};

#[test]
fn products_are_exact_at_every_size() {
    let mut rng = seeded(1);
    let sizes = (20..4096)
        .step_by(41)
        .chain([512, 1024, 1031, 1037, 2048, 3072, 4096]);
    let longer = (20..4096).step_by(509).chain([1024, 2048, 3072, 4096]);
    let longer = longer.flat_map(|bits| [1, 3, 4].map(|count| (bits, count)));
    for (bits, count) in sizes.map(|bits| (bits, 2)).chain(longer) {
        for m in moduli(bits, &mut rng) {
            let whole = big(m.value()).pow(count as u32);
            let mut values = vec![&whole - 1u8, BigUint::ZERO, big(m.value()) - 1u8];
            values
                .extend((0..8).map(|_| big(&Nat::random(count as u32 * bits, &mut rng)) % &whole));
            let expected: Vec<_> = values.iter().map(|x| x.pow(5) % &whole).collect();
            let digits: Vec<Digits> = values.iter().map(|x| m.split(&nat(x), count)).collect();
            for driver in Driver::all() {
                let rings = driver.rings(std::slice::from_ref(&m), count);
                // Every kernel of the driver gets a group.
                for part in [0..11, 0..1, 3..4, 1..3] {
                    let (digits, expected) = (&digits[part.clone()], &expected[part]);
                    let found = rings.map_groups(digits.len(), &|worker, items| {
                        let base = worker.load(&digits[items.clone()]);
                        let mut power = base.clone();
                        worker.square_assign(&mut power, 2);
                        worker.mul_assign(&mut power, &base);
                        worker.store(&power, items.len())
                    });
                    let found: Vec<_> = found.iter().map(|x| value_of(x, &m)).collect();
                    assert_eq!(found, expected, "{} at {bits} bits", driver.name());
                }
                for (i, j) in [(0, 0), (0, 1), (0, 2), (2, 2), (0, 3), (4, 5), (6, 7)] {
                    let product = value_of(&rings.mul(&digits[i], &digits[j]), &m);
                    assert_eq!(product, &values[i] * &values[j] % &whole, "{bits} bits");
                }
            }
        }
    }
}

#[test]
fn lanes_may_differ_in_modulus_and_exponent() {
    let mut rng = seeded(2);
    let pair = [250, 300].map(|bits| moduli(bits, &mut rng)[2].clone());
    let cases = [
        (0, 11),
        (1, 1),
        (7, 2),
        (64, 9),
        (70, 10),
        (700, 10),
        (700, 11),
    ];
    let drivers = Driver::all().into_iter();
    for (driver, (bits, count)) in drivers.flat_map(|driver| cases.map(|case| (driver, case))) {
        let bases: Vec<Nat> = (0..count).map(|_| Nat::random(600, &mut rng)).collect();
        let exponents: Vec<Nat> = (0..count).map(|_| Nat::random(bits, &mut rng)).collect();
        let powers = driver.rings(&pair, 2).map_groups(count, &|worker, items| {
            let group = worker.load(items.clone().map(|i| pair[i % 2].split(&bases[i], 2)));
            let exponents: Vec<&Nat> = exponents[items].iter().collect();
            let powers = worker.power(&group, &exponents, bits);
            worker.store(&powers, exponents.len())
        });
        for (i, power) in powers.iter().enumerate() {
            let m = &pair[i % 2];
            let expected = big(&bases[i]).modpow(&big(&exponents[i]), &big(m.value()).pow(2));
            assert_eq!(value_of(power, m), expected, "{}", driver.name());
        }
    }
}

#[test]
fn a_table_multiplies_the_chosen_entries() {
    let mut rng = seeded(3);
    let m = Divisor::new(&nat(&((BigUint::from(1u8) << 521) - 1u8)));
    let every_tail: Vec<usize> = (0..=9).chain([131]).collect();
    let shapes = [
        (2, 11, 6, &every_tail[..]),
        (2, 3, 5, &[1, 5]),
        (2, 1024, 2, &[1, 8]),
        (3, 11, 6, &[1, 2, 9]),
        (4, 11, 6, &[1, 2, 9]),
        (4, 1024, 1, &[8]),
    ];
    for (digits, rows, window, counts) in shapes {
        let whole = big(m.value()).pow(digits as u32);
        let generator = |_| m.split(&Nat::random(2084, &mut rng), digits);
        let generators: Vec<_> = (0..rows).map(generator).collect();
        let drivers = Driver::all().into_iter();
        let rings = drivers.map(|driver| driver.rings(std::slice::from_ref(&m), digits));
        let tables: Vec<_> = (rings.map(|r| (Table::new(&r, &generators, window), r))).collect();
        for &count in counts {
            let mut choices = vec![0; rows * count];
            rng.fill_bytes(&mut choices);
            let power = |(g, d): (&Digits, &u8)| value_of(g, &m).pow(u32::from(d % (1 << window)));
            let product = |run| {
                let powers = generators.iter().zip(run).map(power);
                powers.fold(BigUint::from(1u8), |all, x| all * x % &whole)
            };
            let expected: Vec<_> = choices.chunks(rows).map(product).collect();
            for (table, rings) in &tables {
                let products = table.products(rings, &choices);
                let found: Vec<_> = products.iter().map(|x| value_of(x, &m)).collect();
                assert_eq!(found, expected, "{count} from {rows} rows");
            }
        }
    }
}

/// A modulus from outside may have a factor that a generator hits.
#[test]
fn a_generator_that_is_no_unit_spoils_only_the_products_that_it_is_in() {
    let m = Divisor::new(&Nat::from(65_537 * 65_539));
    let generators = [3, 2 * 65_537].map(|g| m.split(&Nat::from(g), 2));
    for driver in Driver::all() {
        let rings = driver.rings(std::slice::from_ref(&m), 2);
        let products = Table::new(&rings, &generators, 4).products(&rings, &[5, 0, 5, 1]);
        assert_eq!(value_of(&products[0], &m), 243u8.into());
        assert!(m.invert(products[1].low()).is_none());
    }
}

#[test]
fn vector_algorithms_agree_with_the_reference() {
    check_vector_algorithms(2, &[(0, 2), (1, 1), (3, 0), (9, 35), (17, 9), (1100, 1)]);
    check_vector_algorithms(3, &[(9, 5)]);
    check_vector_algorithms(4, &[(1, 1), (70, 2)]);
}

fn check_vector_algorithms(digit_count: usize, shapes: &[(usize, usize)]) {
    let mut rng = seeded(4);
    let m = Divisor::new(&nat(&((BigUint::from(1u8) << 127) - 1u8)));
    let whole = big(m.value()).pow(digit_count as u32);
    let product = |factors: &mut dyn Iterator<Item = BigUint>| {
        factors.fold(BigUint::from(1u8), |all, x| all * x % &whole)
    };
    let power = |x: &BigUint, exponent: i16| {
        let raised = x.modpow(&exponent.unsigned_abs().into(), &whole);
        if exponent < 0 {
            raised.modinv(&whole).unwrap()
        } else {
            raised
        }
    };
    let values_of = |v: Vector| {
        v.store()
            .iter()
            .map(|x| value_of(x, &m))
            .collect::<Vec<_>>()
    };
    for &(len, row_count) in shapes {
        let digits: Vec<_> = (0..len)
            .map(|_| m.split(&Nat::random(508, &mut rng), digit_count))
            .collect();
        let values: Vec<_> = digits.iter().map(|x| value_of(x, &m)).collect();
        let mut random_row = || {
            let random = (0..).map(|_| Nat::random(16, &mut rng).word(0) as i16);
            [i16::MIN, 0, i16::MAX]
                .into_iter()
                .chain(random)
                .take(len)
                .collect::<Vec<_>>()
        };
        let single = random_row();
        let rows: Vec<_> = (0..row_count).map(|_| random_row()).collect();
        let integers = |row: &Vec<i16>| row.iter().map(|&e| e.into()).collect::<Vec<Integer>>();
        let matrix: Vec<_> = rows.iter().map(integers).collect();
        let powers = |row: &Vec<i16>| {
            values
                .iter()
                .zip(row)
                .map(|(x, &e)| power(x, e))
                .collect::<Vec<_>>()
        };
        let each_power = powers(&single);
        let dots: Vec<_> = rows
            .iter()
            .map(|row| product(&mut powers(row).into_iter()))
            .collect();
        let bucket_of: Vec<usize> = single
            .iter()
            .map(|e| usize::from(e.unsigned_abs() % 6))
            .collect();
        let members = |bucket| {
            (0..len)
                .filter(|&i| bucket_of[i] == bucket)
                .collect::<Vec<_>>()
        };
        let lists: Vec<_> = (0..7).map(members).collect();
        let total = |list: &Vec<usize>| product(&mut list.iter().map(|&i| values[i].clone()));
        let totals: Vec<_> = lists.iter().map(total).collect();
        let fold =
            |run: &[BigUint]| product(&mut (0..).zip(run).map(|(j, x)| power(x, 1 << (3 * j))));
        let folds: Vec<_> = values.chunks(4).map(fold).collect();

        for driver in Driver::all() {
            let rings = driver.rings(std::slice::from_ref(&m), digit_count);
            let vector = Vector::load(rings.wide(), len, &|i| &digits[i]);
            assert_eq!(
                values_of(vector.product()),
                [product(&mut values.iter().cloned())]
            );
            assert_eq!(
                values_of(vector.power(&integers(&single), 16).unwrap()),
                each_power
            );
            assert_eq!(values_of(vector.bucket_products(&bucket_of, 7)), totals);
            assert_eq!(values_of(vector.list_products(lists.clone())), totals);
            assert_eq!(values_of(vector.fold(4, 3)), folds);
            let sizes: Vec<_> = single
                .iter()
                .map(|e| Nat::from(e.unsigned_abs() as u64))
                .collect();
            let unsigned = values
                .iter()
                .zip(&sizes)
                .map(|(x, e)| x.modpow(&big(e), &whole));
            assert_eq!(
                value_of(&vector.product_of_powers(&sizes, 16, Exponents::Public), &m),
                product(&mut unsigned.into_iter())
            );
            // Each method, whichever the cost model would choose.
            let unsigned: Vec<_> = matrix.iter().map(|row| Integer::sizes(row)).collect();
            if len > 0 && row_count > 0 {
                let alone =
                    |row: &Vec<_>| value_of(&rings.wide().powers_alone(&digits, row, 16), &m);
                let alone: Vec<_> = matrix.iter().map(alone).collect();
                assert_eq!(values_of(vector.by_windows(&unsigned, 16)), alone);
                assert_eq!(values_of(vector.by_buckets(&unsigned, 16)), alone);
            }
            for found in [
                vector.multi_power(&matrix, 16, Exponents::Secret),
                vector.multi_power(&matrix, 16, Exponents::Public),
            ] {
                let found = found.unwrap();
                // A product takes in the spare lanes, so it also shows that they hold 1.
                assert_eq!(
                    values_of(found.product()),
                    [product(&mut dots.iter().cloned())]
                );
                assert_eq!(values_of(found), dots, "{} of {len}", driver.name());
            }
        }
    }
}
