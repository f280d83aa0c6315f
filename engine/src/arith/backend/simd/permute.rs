//! Moving words within and between vectors, which each instruction set does in its own way.

use bytemuck::cast;
use pulp::Simd;

use super::slide::{Slide, load};
use crate::arith::backend::select::Bitwise;

pub(super) trait Permute: Simd {
    /// As in [`Bitwise`].
    const SPAN: usize;
    fn control(self, positions: Self::u64s) -> Self::u64s;
    fn permute(self, span: &[u64], control: Self::u64s) -> Self::u64s;

    /// `slide` by a power of two that is at most half a vector.
    fn slide_partly(self, below: Self::u64s, vector: Self::u64s, words: usize) -> Self::u64s;

    #[inline(always)]
    fn splat_pair(self, pair: [u64; 2]) -> Self::u64s {
        load([pair; 4].as_flattened())
    }
}

impl<S: Permute> Slide for S {
    #[inline(always)]
    fn slide(self, below: S::u64s, vector: S::u64s, words: usize) -> S::u64s {
        if words == S::U64_LANES {
            below
        } else {
            self.slide_partly(below, vector, words)
        }
    }

    #[inline(always)]
    fn repeat<const N: usize>(self, words: &[u64; N]) -> S::u64s {
        match N {
            1 => self.splat_u64s(words[0]),
            _ => self.splat_pair([words[0], words[N - 1]]),
        }
    }
}

impl<S: Permute> Bitwise for S {
    type Vector = S::u64s;
    const SPAN: usize = <S as Permute>::SPAN;

    #[inline(always)]
    fn splat(self, word: u64) -> S::u64s {
        self.splat_u64s(word)
    }

    #[inline(always)]
    fn and(self, a: S::u64s, b: S::u64s) -> S::u64s {
        self.and_u64s(a, b)
    }

    #[inline(always)]
    fn xor(self, a: S::u64s, b: S::u64s) -> S::u64s {
        self.xor_u64s(a, b)
    }

    #[inline(always)]
    fn add(self, a: S::u64s, b: S::u64s) -> S::u64s {
        self.add_u64s(a, b)
    }

    #[inline(always)]
    fn equal(self, a: S::u64s, b: S::u64s) -> S::u64s {
        let (ones, zeros) = (self.splat_u64s(u64::MAX), self.splat_u64s(0));
        self.select_u64s(self.equal_u64s(a, b), ones, zeros)
    }

    #[inline(always)]
    fn control(self, positions: S::u64s) -> S::u64s {
        Permute::control(self, positions)
    }

    #[inline(always)]
    fn permute(self, span: &[u64], control: S::u64s) -> S::u64s {
        Permute::permute(self, span, control)
    }
}

#[cfg(target_arch = "x86_64")]
impl Permute for pulp::x86::V4 {
    const SPAN: usize = 16;

    #[inline(always)]
    fn control(self, positions: Self::u64s) -> Self::u64s {
        positions
    }

    #[inline(always)]
    fn permute(self, span: &[u64], control: Self::u64s) -> Self::u64s {
        let (low, high) = (load(span), load(&span[8..]));
        cast((self.avx512f)._mm512_permutex2var_epi64(low, cast(control), high))
    }

    #[inline(always)]
    fn slide_partly(self, below: Self::u64s, vector: Self::u64s, words: usize) -> Self::u64s {
        let (below, vector) = (cast(below), cast(vector));
        cast(match words {
            1 => self.avx512f._mm512_alignr_epi64::<7>(vector, below),
            2 => self.avx512f._mm512_alignr_epi64::<6>(vector, below),
            _ => self.avx512f._mm512_alignr_epi64::<4>(vector, below),
        })
    }

    #[inline(always)]
    fn splat_pair(self, pair: [u64; 2]) -> Self::u64s {
        cast(self.avx512f._mm512_broadcast_i32x4(cast(pair)))
    }
}

#[cfg(target_arch = "x86_64")]
impl Permute for pulp::x86::V3 {
    const SPAN: usize = 4;

    /// The permute moves halves of words: position i is halves 2i and 2i + 1.
    #[inline(always)]
    fn control(self, positions: Self::u64s) -> Self::u64s {
        let twice = self.add_u64s(positions, positions);
        let both = self.or_u64s(twice, self.shl_const_u64x4::<32>(twice));
        self.or_u64s(both, self.splat_u64s(1 << 32))
    }

    #[inline(always)]
    fn permute(self, span: &[u64], control: Self::u64s) -> Self::u64s {
        cast((self.avx2)._mm256_permutevar8x32_epi32(load(span), cast(control)))
    }

    #[inline(always)]
    fn slide_partly(self, below: Self::u64s, vector: Self::u64s, words: usize) -> Self::u64s {
        let by_two = (self.avx2)._mm256_permute2x128_si256::<0x21>(cast(below), cast(vector));
        cast(match words {
            1 => self.avx2._mm256_alignr_epi8::<8>(cast(vector), by_two),
            _ => by_two,
        })
    }

    #[inline(always)]
    fn splat_pair(self, pair: [u64; 2]) -> Self::u64s {
        cast(self.avx2._mm256_broadcastsi128_si256(cast(pair)))
    }
}

#[cfg(target_arch = "aarch64")]
impl Permute for pulp::aarch64::Neon {
    const SPAN: usize = 8;

    /// `tbl` moves bytes: position i is bytes 8i to 8i + 7.
    #[inline(always)]
    fn control(self, positions: Self::u64s) -> Self::u64s {
        let bytes = |at: u64| at.wrapping_mul(0x0808_0808_0808_0808) | 0x0706_0504_0302_0100;
        cast(cast::<_, [u64; 2]>(positions).map(bytes))
    }

    #[inline(always)]
    fn permute(self, span: &[u64], control: Self::u64s) -> Self::u64s {
        let [a, b, c, d] = load(span);
        let table = std::arch::aarch64::uint8x16x4_t(a, b, c, d);
        cast(self.neon.vqtbl4q_u8(table, cast(control)))
    }

    #[inline(always)]
    fn slide_partly(self, below: Self::u64s, vector: Self::u64s, _: usize) -> Self::u64s {
        cast(self.neon.vextq_u64::<1>(cast(below), cast(vector)))
    }
}

/// Arrays in place of vectors. They index by secrets, and serve only to test results.
#[cfg(test)]
macro_rules! emulated_shuffles {
    ($($simd:ty: $span:literal),*) => {$(
        impl Permute for $simd {
            const SPAN: usize = $span;

            fn control(self, positions: Self::u64s) -> Self::u64s {
                positions
            }

            fn permute(self, span: &[u64], control: Self::u64s) -> Self::u64s {
                let positions: [u64; Self::U64_LANES] = cast(control);
                cast(positions.map(|at| span[at as usize]))
            }

            fn slide_partly(self, below: Self::u64s, vector: Self::u64s, words: usize) -> Self::u64s {
                load(&bytemuck::cast_slice(&[below, vector])[Self::U64_LANES - words..])
            }
        }
    )*};
}

#[cfg(test)]
emulated_shuffles!(pulp::Scalar128b: 8, pulp::Scalar256b: 4, pulp::Scalar512b: 16);
