//! Products of many powers, one for each row of a matrix of exponents, by the quickest method.
//!
//! On all lanes, signs cost almost nothing: every exponent gains 2^bits, and one further term, the
//! inverse of the product of all, takes that out again.

use super::power::Power;
use super::windows::Pass;
use super::{Exponents, Method, Products, Ring, Vector, Worker, parallel};
use crate::arith::number::{Digits, Integer, Nat, words_for};
use crate::arith::threads;

/// Joining a row's windows takes as long as this many more terms.
const JOIN_TERMS: usize = 5;

/// Products, in the form in which their method leaves them.
enum Raised {
    Numbers(Vec<Digits>),
    Vector(Vector),
}

impl Vector {
    /// For exponents below 2^`bits` in size. Fails with an element that has no inverse, if it needs one.
    pub(crate) fn multi_power(
        &self,
        rows: &[Vec<Integer>],
        bits: u32,
        exponents: Exponents,
    ) -> Result<Self, usize> {
        Ok(match self.raise_rows(rows, bits, exponents)? {
            Raised::Numbers(products) => Self::load(&self.ring, rows.len(), &|row| &products[row]),
            Raised::Vector(products) => products,
        })
    }

    /// As `multi_power`, for one row.
    pub(crate) fn one_multi_power(
        &self,
        row: Vec<Integer>,
        bits: u32,
        exponents: Exponents,
    ) -> Result<Digits, usize> {
        Ok(match self.raise_rows(&[row], bits, exponents)? {
            Raised::Numbers(mut products) => products.remove(0),
            Raised::Vector(products) => products.store().remove(0),
        })
    }

    fn raise_rows(
        &self,
        rows: &[Vec<Integer>],
        bits: u32,
        exponents: Exponents,
    ) -> Result<Raised, usize> {
        let (ring, all) = (&self.ring, || rows.iter().flatten());
        let bits = exponents.longest(all(), bits);
        let is_signed = all().any(match exponents {
            Exponents::Secret => Integer::is_signed,
            Exponents::Public => Integer::is_negative,
        });
        let work = Products {
            terms: self.len(),
            rows: rows.len(),
            bits,
        };
        let method = ring.costs.method(work, exponents, is_signed);
        if method == Method::Alone {
            return self.rows_alone(rows, bits, is_signed).map(Raised::Numbers);
        }
        if !is_signed {
            let sizes =
                |rows: &[Vec<Integer>]| rows.iter().map(|row| Integer::sizes(row)).collect();
            return Ok(self.on_all_lanes(method, rows, bits, &sizes));
        }
        let inverse = ring.modulus(0).invert_digits(&self.product().store()[0]);
        let inverse = inverse.ok_or_else(|| self.first_singular())?;
        let terms = Self::concat(ring, &[self, &Self::load(ring, 1, &|_| &inverse)]);
        Ok(terms.on_all_lanes(method, rows, bits + 1, &|rows| {
            let mut raised = offset(rows, bits);
            raised
                .iter_mut()
                .for_each(|row| row.push(Nat::power_of_two(bits)));
            raised
        }))
    }

    /// One product, to the sizes of the exponents. The elements need not be units.
    pub(crate) fn product_of_powers(
        &self,
        sizes: &[Nat],
        bits: u32,
        exponents: Exponents,
    ) -> Digits {
        let row = sizes
            .iter()
            .map(|size| Integer::unsigned(size.clone(), bits));
        let product = self.one_multi_power(row.collect(), bits, exponents);
        product.expect("nothing is inverted")
    }

    /// A few rows at a time, which `unsigned` turns into exponents below 2^`bits`.
    fn on_all_lanes(
        &self,
        method: Method,
        rows: &[Vec<Integer>],
        bits: u32,
        unsigned: Unsigned,
    ) -> Raised {
        let (bits, lanes) = (bits.max(1), self.ring.lanes());
        let parts: Vec<Self> = match method {
            Method::Buckets => {
                let some = rows.chunks(lanes);
                some.map(|rows| self.by_buckets(&unsigned(rows), bits))
                    .collect()
            }
            _ => {
                let some = rows.chunks(Pass::most_rows(bits).next_multiple_of(lanes));
                some.map(|rows| self.by_windows(&unsigned(rows), bits))
                    .collect()
            }
        };
        Raised::Vector(Self::concat(&self.ring, &parts))
    }

    fn rows_alone(
        &self,
        rows: &[Vec<Integer>],
        bits: u32,
        is_signed: bool,
    ) -> Result<Vec<Digits>, usize> {
        let bases = self.store();
        let inverses = match is_signed && !bases.is_empty() {
            true => {
                (self.ring.modulus(0).invert_each(&bases)).ok_or_else(|| self.first_singular())?
            }
            false => Vec::new(),
        };
        let products = parallel::flat_map(rows.len(), 1, &|one| {
            let (mut bases, row) = (bases.clone(), &rows[one.start]);
            for ((base, inverse), exponent) in bases.iter_mut().zip(&inverses).zip(row) {
                base.assign_if(inverse, exponent.sign());
            }
            vec![self.ring.powers_alone(&bases, row, bits)]
        });
        Ok(products)
    }

    /// `multi_power` of each chunk of `terms` elements, one after another.
    pub(crate) fn multi_power_in_chunks(
        &self,
        terms: usize,
        rows: &[Vec<Integer>],
        bits: u32,
        exponents: Exponents,
    ) -> Result<Self, usize> {
        let (chunks, lanes) = (self.len() / terms, self.ring.lanes());
        // Lanes that share a chunk each have windows to join; lanes with a chunk each may be idle.
        let width = lanes * threads::available();
        let shared = chunks * (terms + JOIN_TERMS * width);
        if shared < chunks.next_multiple_of(width) * (terms + JOIN_TERMS) {
            let starts = (0..self.len()).step_by(terms);
            let parts = starts.map(|at| {
                self.slice(at..at + terms)
                    .multi_power(rows, bits, exponents)
            });
            let parts: Result<Vec<_>, _> = parts.collect();
            return Ok(Self::concat(
                &self.ring,
                &parts.map_err(|_| self.first_singular())?,
            ));
        }
        let inverses = self.chunk_products(terms).invert();
        let inverses = inverses.map_err(|_| self.first_singular())?;
        let bits = exponents.longest(rows.iter().flatten(), bits);
        let raised = offset(rows, bits);
        let passes: Vec<Pass> = Pass::all(&raised, bits + 1).collect();
        let groups = parallel::flat_map(chunks, lanes, &|own| {
            let (mut worker, inverse) = (Worker::new(&self.ring), inverses.group_at(own.start));
            let each = |pass| self.lanes_over_chunks(&mut worker, &own, terms, pass, inverse);
            passes.iter().flat_map(each).collect()
        });
        let by_row = Self::from_groups(&self.ring, groups);
        Ok(by_row.pick(chunks * rows.len(), &|index| {
            let (chunk, row) = (index / rows.len(), index % rows.len());
            Some((chunk / lanes * rows.len() + row) * lanes + chunk % lanes)
        }))
    }
}

impl Exponents {
    /// The bits to work through, for exponents below 2^`bits` in size.
    fn longest<'a>(self, all: impl Iterator<Item = &'a Integer>, bits: u32) -> u32 {
        match self {
            Self::Secret => bits,
            Self::Public => all.map(Integer::bits_vartime).fold(0, u32::max),
        }
    }
}

type Unsigned<'a> = &'a dyn Fn(&[Vec<Integer>]) -> Vec<Vec<Nat>>;

impl Ring {
    /// The product of the bases, each to the size of its secret exponent below 2^`bits`.
    pub(crate) fn powers_alone(
        &self,
        bases: &[Digits],
        exponents: &[Integer],
        bits: u32,
    ) -> Digits {
        Worker::alone(self, |worker| {
            let bases: Vec<_> = bases.iter().map(|base| worker.load([base])).collect();
            let sizes: Vec<_> = exponents
                .iter()
                .map(|e| ([e.magnitude()], e.width().min(bits)))
                .collect();
            let powers = bases.iter().zip(&sizes);
            let powers = powers.map(|(base, (exponents, bits))| Power {
                base,
                exponents,
                bits: *bits,
            });
            worker.product_of_powers(&powers.collect::<Vec<_>>())
        })
    }
}

/// Each exponent plus 2^`bits`, which is positive and below 2^(`bits` + 1).
fn offset(rows: &[Vec<Integer>], bits: u32) -> Vec<Vec<Nat>> {
    let offset = Nat::power_of_two(bits);
    let raise = |exponent: &Integer| {
        let mut raised = exponent.magnitude().resized(words_for(bits + 1));
        raised.negate_if(exponent.sign());
        raised.add_assign_if(&offset, crypto_bigint::Choice::TRUE);
        raised
    };
    rows.iter()
        .map(|row| row.iter().map(raise).collect())
        .collect()
}
