//! The cost model, by which every choice between two methods is made.
//!
//! It counts products of a wide group, in hundredths, from sizes and the kernels' times.
//! `benches/compare sweep` checks its choices. It uses integers, since a host may have made floating point trap.

const PRODUCT: u64 = 100;
const SQUARE: u64 = 72;
/// A product whose lanes are first fetched from other groups.
const GATHERED: u64 = 125;
/// Taking a group into Montgomery form, or out of it.
const CONVERSION: u64 = 160;

/// The widest window of a secret exponent. A wider table takes longer to scan than it saves.
const MAX_SECRET_WINDOW: u32 = 5;
const MAX_BUCKET_WINDOW: u32 = 12;
/// Whatever the timing says: `Method::Alone` has one thread, and holds a table for each term.
const MAX_TERMS_ALONE: usize = 256;

/// Whether exponents may decide the time and the addresses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exponents {
    Secret,
    Public,
}

/// How products of many powers are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Each row on the kernel for one number, with the squarings shared.
    Alone,
    /// On all lanes, with a running product for each window.
    Windows,
    /// Pippenger's, for public exponents.
    Buckets,
}

/// For each of `rows`, a product of `terms` powers to exponents of `bits`.
#[derive(Clone, Copy)]
pub(crate) struct Products {
    pub(crate) terms: usize,
    pub(crate) rows: usize,
    pub(crate) bits: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Costs {
    lanes: u64,
    lone_percent: u64,
}

fn steps(bits: u32, window: u32) -> u64 {
    bits.div_ceil(window).into()
}

/// A table of small powers, and a masked lookup and a product for each window.
fn lookups(bits: u32, window: u32) -> u64 {
    (PRODUCT << window) + steps(bits, window) * (PRODUCT + (PRODUCT << window) / 64)
}

/// The best window for secret exponents that have `bits` together.
pub(super) fn secret_window(bits: u32) -> u32 {
    let windows = 2..=MAX_SECRET_WINDOW;
    windows
        .min_by_key(|&window| lookups(bits, window))
        .unwrap_or(2)
}

/// Products to sort `terms` into the buckets of every window, and to join those.
fn sortings(terms: usize, bits: u32, window: u32) -> u64 {
    steps(bits, window) * (terms as u64 + (2 << window))
}

pub(super) fn bucket_window(terms: usize, bits: u32) -> u32 {
    let windows = 1..=MAX_BUCKET_WINDOW;
    windows
        .min_by_key(|&window| sortings(terms, bits, window))
        .unwrap_or(1)
}

fn power(bits: u32) -> u64 {
    lookups(bits, secret_window(bits)) + u64::from(bits) * SQUARE
}

impl Costs {
    pub(super) fn new(lanes: usize, lone_percent: u64) -> Self {
        let lanes = lanes as u64;
        Self {
            lanes,
            lone_percent,
        }
    }

    fn alone(self, cost: u64) -> u64 {
        cost * self.lone_percent / 100
    }

    fn groups(self, count: usize) -> u64 {
        (count as u64).div_ceil(self.lanes)
    }

    pub(super) fn lone_power(self, bits: u32) -> u64 {
        self.alone(power(bits) + 2 * CONVERSION)
    }

    /// A power from a fixed base's table, and the product of its lanes.
    pub(super) fn comb(self, lookups: u32, squarings: u32) -> u64 {
        let joining = CONVERSION + (self.lanes - 1) * self.alone(CONVERSION);
        u64::from(lookups) * GATHERED + u64::from(squarings) * SQUARE + joining
    }

    /// Whether a power of a part-filled group repays the move to fewer lanes and back.
    pub(super) fn narrows_a_power(self, bits: u32) -> bool {
        self.lone_power(bits) + 2 * CONVERSION < power(bits)
    }

    /// One step of Horner's rule: on a wide group, and on one number that is taken from such a group.
    fn fold_steps(self, shift: u32) -> [u64; 2] {
        let squarings = u64::from(shift) * SQUARE;
        let alone = self.alone(squarings + PRODUCT + CONVERSION) + CONVERSION / self.lanes;
        [squarings + GATHERED, alone]
    }

    pub(super) fn folds_alone(self, shift: u32) -> bool {
        let [wide, alone] = self.fold_steps(shift);
        alone < wide
    }

    /// Horner's rule over the windows of each row.
    fn folds(self, rows: usize, bits: u32, window: u32) -> u64 {
        let [wide, alone] = self.fold_steps(window);
        let step = if rows == 1 { wide.min(alone) } else { wide };
        self.groups(rows) * steps(bits, window) * step
    }

    /// Whether the bits of each window should be joined side by side, before the windows are.
    pub(super) fn joins_bits_first(self, rows: usize) -> bool {
        2 * (rows as u64) < self.lanes
    }

    fn products(self, method: Method, Products { terms, rows, bits }: Products) -> u64 {
        match method {
            Method::Alone => {
                let term = lookups(bits, secret_window(bits)) + CONVERSION;
                rows as u64 * self.alone(terms as u64 * term + u64::from(bits) * SQUARE)
            }
            Method::Windows => {
                let all_bits = bits.saturating_mul(rows.try_into().unwrap_or(u32::MAX));
                let window = secret_window(all_bits);
                // A running product starts as a copy, and ends as the product of its lanes.
                let totals = steps(all_bits, window);
                let across_lanes = totals * (self.lanes - 1) * GATHERED / self.lanes;
                let sums = self.groups(terms) * lookups(all_bits, window) + across_lanes;
                sums.saturating_sub(totals * PRODUCT) + self.folds(rows, bits, window)
            }
            Method::Buckets => {
                let window = bucket_window(terms, bits);
                let sorting = rows as u64 * sortings(terms, bits, window) * GATHERED / self.lanes;
                sorting
                    + match self.joins_bits_first(rows) {
                        true => {
                            self.folds(rows, bits, window) + self.folds(rows, bits, 1) / self.lanes
                        }
                        false => self.folds(rows, bits, 1),
                    }
            }
        }
    }

    /// The quickest method. With `is_signed`, those on all lanes take a further term and bit.
    pub(crate) fn method(self, work: Products, exponents: Exponents, is_signed: bool) -> Method {
        let (terms, bits) = (
            work.terms + usize::from(is_signed),
            work.bits + u32::from(is_signed),
        );
        let cost = |&method: &Method| match method {
            Method::Alone => self.products(method, work),
            _ => self.products(
                method,
                Products {
                    terms,
                    bits,
                    ..work
                },
            ),
        };
        let alone = (work.terms <= MAX_TERMS_ALONE).then_some(Method::Alone);
        let methods = alone.into_iter().chain([Method::Windows]);
        let methods = methods.chain((exponents == Exponents::Public).then_some(Method::Buckets));
        let best = methods.min_by_key(cost).filter(|_| work.terms > 0);
        best.unwrap_or(Method::Alone)
    }

    /// Whether a checked fold of `check.terms` ciphertexts is quicker than two powers to
    /// `exponent_bits` for each. A fold has `per_fold` slots of `slot_bits`.
    pub(crate) fn folding_pays(
        self,
        check: Products,
        per_fold: usize,
        slot_bits: u32,
        exponent_bits: u32,
    ) -> bool {
        let (count, power) = (check.terms, power(exponent_bits));
        let [step, _] = self.fold_steps(slot_bits);
        let folds = self.groups(count.div_ceil(per_fold)) * ((per_fold as u64 - 1) * step + power);
        let weighted = self.products(self.method(check, Exponents::Public, false), check);
        folds + 2 * (weighted + self.alone(power) * 3 / 4) < self.groups(2 * count) * power
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_timing_sends_many_terms_to_the_kernel_for_one_number() {
        for (lanes, percent) in [1, 2, 4, 8]
            .into_iter()
            .flat_map(|l| (0..=100).map(move |p| (l, p)))
        {
            for (rows, bits) in [(1, 1), (1, 128), (1, 2048), (1, 65_536), (10, 64)] {
                let work = Products {
                    terms: 20_000,
                    rows,
                    bits,
                };
                let method = Costs::new(lanes, percent).method(work, Exponents::Secret, true);
                assert_ne!(
                    method,
                    Method::Alone,
                    "{lanes} lanes, {percent}%, {bits} bits"
                );
            }
        }
    }
}
