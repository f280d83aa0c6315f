//! Working with secrets without branching on them: sorting and shuffling whose branches and
//! memory accesses depend on the length alone.

use crypto_bigint::{Choice, CtLt, CtSelect, U256};
use rand_core::CryptoRng;
use zeroize::Zeroizing;

use crate::Result;
pub use crate::arith::secrecy::reveal;
use crate::error::same_length;

/// Something that [`sort`] and [`shuffle`] can move without showing whether it moved.
///
/// ```
/// use paillier_engine::crypto_bigint::Choice;
/// use paillier_engine::oblivious::{self, Swap};
///
/// struct Row(u64, u64);
///
/// impl Swap for Row {
///     fn swap_if(&mut self, other: &mut Self, choice: Choice) -> paillier_engine::Result<()> {
///         self.0.swap_if(&mut other.0, choice)?;
///         self.1.swap_if(&mut other.1, choice)
///     }
/// }
///
/// let mut rows = [Row(9, 90), Row(1, 10)];
/// oblivious::sort(&mut [9_u64, 1], &mut rows)?;
/// assert_eq!((rows[0].0, rows[0].1), (1, 10));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub trait Swap {
    /// Exchanges the two if `choice` is true. Neither the time taken, the memory touched nor the
    /// success of the call may depend on `choice`.
    fn swap_if(&mut self, other: &mut Self, choice: Choice) -> Result<()>;

    /// Called before anything moves, to check at once what `swap_if` would check item by item. A
    /// type that holds ciphertexts saves a gcd for each by passing them to
    /// [`check_ciphertexts`](crate::PublicKey::check_ciphertexts).
    fn check_all(_items: &[Self]) -> Result<()>
    where
        Self: Sized,
    {
        Ok(())
    }
}

impl Swap for u64 {
    fn swap_if(&mut self, other: &mut Self, choice: Choice) -> Result<()> {
        self.ct_swap(other, choice);
        Ok(())
    }
}

/// For sorting keys that carry nothing.
impl Swap for () {
    fn swap_if(&mut self, _: &mut Self, _: Choice) -> Result<()> {
        Ok(())
    }
}

/// Sorts `keys` in ascending order, and moves each of `items` along with its key.
///
/// This takes about `len · log₂²(len) / 4` masked swaps. Items with equal keys end in no
/// particular order.
///
/// # Errors
///
/// If the lengths differ, or two items cannot be swapped, as ciphertexts of different keys
/// cannot, nor one that shares a factor with n. Every item is then still in the slice.
pub fn sort<K: CtLt + CtSelect, T: Swap>(keys: &mut [K], items: &mut [T]) -> Result<()> {
    same_length(keys.len(), items.len())?;
    T::check_all(items)?;
    for_each_comparator(keys.len(), |low, high| {
        let (low_key, high_key) = pair(keys, low, high);
        let (low_item, high_item) = pair(items, low, high);
        let out_of_order = high_key.ct_lt(low_key);
        low_item.swap_if(high_item, out_of_order)?;
        low_key.ct_swap(high_key, out_of_order);
        Ok(())
    })
}

/// Puts `items` in a uniformly random, secret order.
///
/// Ciphertexts are moved as they are, so anyone who sees both lists can match them until they are
/// re-randomized.
///
/// # Errors
///
/// If two items cannot be swapped, as for [`sort`].
pub fn shuffle<T: Swap, R: CryptoRng + ?Sized>(items: &mut [T], rng: &mut R) -> Result<()> {
    // The only bias comes from equal keys, which have a probability below len² / 2^257.
    let mut bytes = Zeroizing::new(vec![0; items.len() * U256::BYTES]);
    rng.fill_bytes(&mut bytes);
    let keys = bytes.chunks_exact(U256::BYTES).map(U256::from_le_slice);
    sort(&mut Zeroizing::new(keys.collect::<Vec<_>>()), items)
}

/// Visits the index pairs `low < high` of Batcher's merge-exchange network, which sorts any
/// length (Knuth's algorithm 5.2.2M).
fn for_each_comparator(
    len: usize,
    mut visit: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let levels = len.next_power_of_two().ilog2();
    // After the passes for `level`, entries that lie 2^level apart are in order.
    for level in (0..levels).rev() {
        let stride = 1 << level;
        let merges = (level + 1..levels)
            .rev()
            .map(|span| ((1 << span) - stride, stride));
        for (distance, phase) in std::iter::once((stride, 0)).chain(merges) {
            for low in (0..len - distance).filter(|low| low & stride == phase) {
                visit(low, low + distance)?;
            }
        }
    }
    Ok(())
}

fn pair<T>(items: &mut [T], low: usize, high: usize) -> (&mut T, &mut T) {
    let (front, back) = items.split_at_mut(high);
    (&mut front[low], &mut back[0])
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand_chacha::ChaCha8Rng;
    use rand_core::{Rng, SeedableRng};

    use super::*;

    /// A network that sorts every list of zeros and ones sorts every list.
    #[test]
    fn sorts_every_short_list_of_bits() {
        for len in 0..=13 {
            for pattern in 0..1_u64 << len {
                let mut bits: Vec<u64> = (0..len).map(|bit| pattern >> bit & 1).collect();
                sort(&mut bits, &mut vec![(); len]).unwrap();
                assert!(bits.is_sorted(), "{pattern:b} of length {len}");
            }
        }
    }

    #[test]
    fn items_follow_their_keys() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for len in (14..70).chain([127, 128, 129, 1000, 4097]) {
            let mut keys: Vec<u64> = (0..len).map(|_| rng.next_u64()).collect();
            let mut items: Vec<u64> = (0..len).collect();
            let mut expected: Vec<_> = keys.iter().copied().zip(0..len).collect();
            expected.sort_unstable();
            sort(&mut keys, &mut items).unwrap();
            assert_eq!(keys.into_iter().zip(items).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn refuses_unequal_lengths() {
        let error = sort(&mut [2_u64, 1], &mut [0_u64]).unwrap_err();
        assert_eq!(
            error,
            crate::Error::LengthMismatch {
                expected: 2,
                found: 1
            }
        );
    }

    #[test]
    fn every_order_of_five_is_equally_likely() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let mut counts: HashMap<[u64; 5], f64> = HashMap::new();
        for _ in 0..120 * 200 {
            let mut items = [0, 1, 2, 3, 4];
            shuffle(&mut items, &mut rng).unwrap();
            *counts.entry(items).or_default() += 1.0;
        }
        assert_eq!(counts.len(), 120);
        let statistic: f64 = counts
            .values()
            .map(|seen| (seen - 200.0).powi(2) / 200.0)
            .sum();
        // The 99.9% point of chi-square with 119 degrees of freedom.
        assert!(statistic < 172.4, "{statistic}");
    }
}
