//! Words on `mulx`, `adcx` and `adox`, which run two chains of carries side by side.
//!
//! A *strip* multiplies W words of one factor by all of the other. Each *row* of it takes one word
//! of that other, adds the product to a window of W words in registers, and lets out the lowest.
#![allow(unsafe_code)]

use std::arch::asm;

use pulp::x86::V3;

use super::{WordOps, build, chain};
use crate::arith::backend::{Candidate, Kernel, LaneIndices, select};
use crate::arith::number::Divisor;
use crate::arith::secrecy;

/// `None` if the CPU lacks the instructions.
pub(in crate::arith::backend) fn candidate() -> Option<Candidate> {
    // Valgrind runs ADX, but does not say so.
    let has_adx = is_x86_feature_detected!("adx") || secrecy::is_under_valgrind();
    (V3::is_available() && has_adx).then_some(Candidate::of_one_lane("avx2", "mulx-1", for_length))
}

fn for_length(moduli: &[Divisor], digits: usize) -> Box<dyn Kernel> {
    match moduli[0].len().div_ceil(4) {
        1 => build::<Mulx<4, true>>(moduli, digits),
        2 => build::<Mulx<8, true>>(moduli, digits),
        fours if fours % 2 == 1 => build::<Mulx<4, false>>(moduli, digits),
        _ => build::<Mulx<8, false>>(moduli, digits),
    }
}

/// Strips of `W` words, 4 or 8. With `SINGLE`, a digit is one strip and all loops unroll.
struct Mulx<const W: usize, const SINGLE: bool>;

/// Words past the strip's are zero.
type Window = [u64; 8];

/// Word `$at` of a row, if it has one. `$below` has the upper half of the product before.
macro_rules! step {
    ($at:literal, $below:literal, $own:literal) => {
        concat!(
            ".if {width} > ",
            $at,
            "\n",
            "adox ",
            $below,
            ", ",
            $own,
            "\n",
            "mulx ",
            $own,
            ", rax, qword ptr [{a} + 8 * ",
            $at,
            "]\n",
            "adcx ",
            $below,
            ", rax\n",
            ".endif\n",
            ".if {width} == ",
            $at,
            " + 1\n",
            "mov eax, 0\n",
            "adox ",
            $own,
            ", rax\n",
            "adcx ",
            $own,
            ", rax\n",
            ".endif",
        )
    };
}

/// Adds `a[..WIDTH]·factor + word` to the first `WIDTH` words of the window, which then move down by
/// the word that is returned. The sum is below 2^(64·(`WIDTH` + 1)), so no carry is lost.
#[inline(always)]
fn row<const WIDTH: usize>(w: &mut Window, a: &[u64], factor: u64, mut word: u64) -> u64 {
    // SAFETY: it reads `WIDTH` words of `a`. Only `candidate` leads here, and it checked the CPU.
    unsafe {
        asm!(
            "xor eax, eax",
            step!(0, "rcx", "r8"),
            step!(1, "r8", "r9"),
            step!(2, "r9", "r10"),
            step!(3, "r10", "r11"),
            step!(4, "r11", "r12"),
            step!(5, "r12", "r13"),
            step!(6, "r13", "r14"),
            step!(7, "r14", "r15"),
            width = const WIDTH,
            a = in(reg) a[..WIDTH].as_ptr(),
            in("rdx") factor,
            inout("rcx") word,
            out("rax") _,
            inout("r8") w[0], inout("r9") w[1], inout("r10") w[2], inout("r11") w[3],
            inout("r12") w[4], inout("r13") w[5], inout("r14") w[6], inout("r15") w[7],
            options(pure, readonly, nostack),
        );
    }
    word
}

/// Repeats the lines for `{width}` values of `.Lword`, and all that until rcx, which is negative
/// and grows by as much, is zero. Nothing else here touches a flag.
macro_rules! for_each_word {
    ($($line:literal),*; $($after:literal)?) => {
        concat!(
            "2:\n.set .Lword, 0\n.rept {width}\n",
            $($line, "\n",)*
            ".set .Lword, .Lword + 1\n.endr\n",
            $($after, "\n",)?
            "lea rcx, [rcx + {width}]\njrcxz 3f\njmp 2b\n3:",
        )
    };
}

/// Repeats the lines for the first `{width}` registers `\w` of the window, which `.Lword` counts.
macro_rules! for_the_window {
    ($($line:literal),*) => {
        concat!(
            ".set .Lword, 0\n.irp w, r8, r9, r10, r11, r12, r13, r14, r15\n.if .Lword < {width}\n",
            $($line, "\n",)*
            ".endif\n.set .Lword, .Lword + 1\n.endr",
        )
    };
}

impl<const W: usize, const SINGLE: bool> Mulx<W, SINGLE> {
    /// Adds the window and `a·b` to `sum`, and leaves in the window what lies past `b`'s length.
    #[inline(always)]
    fn strip(window: &mut Window, sum: &mut [u64], a: &[u64; W], b: &[u64]) {
        let rows = sum[..b.len()].as_chunks_mut::<W>().0.iter_mut();
        for (sum, b) in rows.zip(b.as_chunks::<W>().0) {
            for at in 0..W {
                sum[at] = row::<W>(window, a, b[at], sum[at]);
            }
        }
    }

    /// Finds W words of q that clear `low`, and returns what `low` + q·m[..W] has above them.
    #[inline(always)]
    fn clear(low: &[u64], q: &mut [u64], m: &[u64], inverse: u64) -> Window {
        let mut window = [0; 8];
        window[..W].copy_from_slice(low);
        for factor in &mut q[..W] {
            *factor = window[0].wrapping_mul(inverse);
            row::<W>(&mut window, m, *factor, 0);
        }
        window
    }

    /// The end of `reduce` for one strip, whose lower half is still in the window.
    #[inline(always)]
    fn join_window(out: &mut [u64], w: Window, high: &[u64], m: &[u64]) -> u64 {
        let short: u64;
        // SAFETY: it reads W words of `high` and `m`, and writes as many of `out`.
        unsafe {
            asm!(
                "xor eax, eax",
                for_the_window!("adc \\w, qword ptr [{high} + 8 * .Lword]"),
                "adc eax, eax",
                for_the_window!(
                    "mov qword ptr [{out} + 8 * .Lword], \\w",
                    "sbb \\w, qword ptr [{m} + 8 * .Lword]"
                ),
                "sbb rax, 0",
                for_the_window!(
                    "cmovc \\w, qword ptr [{out} + 8 * .Lword]",
                    "mov qword ptr [{out} + 8 * .Lword], \\w"
                ),
                width = const W,
                m = in(reg) m[..W].as_ptr(),
                high = in(reg) high[..W].as_ptr(),
                out = in(reg) out[..W].as_mut_ptr(),
                out("rax") short,
                inout("r8") w[0] => _, inout("r9") w[1] => _, inout("r10") w[2] => _,
                inout("r11") w[3] => _, inout("r12") w[4] => _, inout("r13") w[5] => _,
                inout("r14") w[6] => _, inout("r15") w[7] => _,
                options(nostack),
            );
        }
        short.wrapping_add(1)
    }

    /// The end of `reduce`. One chain of carries adds the halves, while the other adds R - m to their sum. That sum is
    /// at least m if either ends in a carry, which both never do.
    #[inline(always)]
    fn join_halves(out: &mut [u64], t: &mut [u64], m: &[u64]) -> u64 {
        let (low, high) = t.split_at_mut(m.len());
        let wrapped: u64;
        assert!(
            !m.is_empty() && m.len().is_multiple_of(W) && [out.len(), high.len()] == [m.len(); 2]
        );
        // SAFETY: both loops run over the words of these four slices, which have one length.
        unsafe {
            asm!(
                // Sets the overflow flag, for the 1 in R - m = !m + 1, and clears the carry flag.
                "mov al, 127",
                "add al, 1",
                for_each_word!(
                    "mov rax, qword ptr [{high} + 8 * rcx + 8 * .Lword]",
                    "adcx rax, qword ptr [{low} + 8 * rcx + 8 * .Lword]",
                    "mov qword ptr [{high} + 8 * rcx + 8 * .Lword], rax",
                    "mov rdx, qword ptr [{m} + 8 * rcx + 8 * .Lword]",
                    "not rdx",
                    "adox rdx, rax",
                    "mov qword ptr [{out} + 8 * rcx + 8 * .Lword], rdx";
                ),
                "mov rcx, {start}",
                "seto dl",
                "adc dl, 0",
                for_each_word!(
                    "mov rax, qword ptr [{out} + 8 * rcx + 8 * .Lword]",
                    "cmovz rax, qword ptr [{high} + 8 * rcx + 8 * .Lword]",
                    "mov qword ptr [{out} + 8 * rcx + 8 * .Lword], rax";
                ),
                width = const W,
                m = in(reg) m.as_ptr_range().end,
                low = in(reg) low.as_ptr_range().end,
                high = in(reg) high.as_mut_ptr_range().end,
                out = in(reg) out.as_mut_ptr_range().end,
                start = in(reg) m.len().wrapping_neg(),
                inout("rcx") m.len().wrapping_neg() => _,
                out("rax") _,
                out("rdx") wrapped,
                options(nostack),
            );
        }
        wrapped & 1
    }

    /// Doubles `sum` and adds the squares of the words of `a`. The result must fit.
    #[inline(always)]
    fn add_diagonal(sum: &mut [u64], a: &[u64]) {
        assert!(!a.is_empty() && a.len().is_multiple_of(W) && sum.len() == 2 * a.len());
        // SAFETY: each pass reads W words of `a` and changes twice as many of `sum`.
        unsafe {
            asm!(
                "xor eax, eax",
                for_each_word!(
                    "mov rdx, qword ptr [{a} + 8 * rcx + 8 * .Lword]",
                    "mulx rdx, rax, rdx",
                    "mov {low}, qword ptr [{sum} + 16 * .Lword]",
                    "mov {high}, qword ptr [{sum} + 16 * .Lword + 8]",
                    "adcx {low}, {low}",
                    "adcx {high}, {high}",
                    "adox {low}, rax",
                    "adox {high}, rdx",
                    "mov qword ptr [{sum} + 16 * .Lword], {low}",
                    "mov qword ptr [{sum} + 16 * .Lword + 8], {high}";
                    "lea {sum}, [{sum} + 16 * {width}]"
                ),
                width = const W,
                a = in(reg) a.as_ptr_range().end,
                sum = inout(reg) sum.as_mut_ptr() => _,
                low = out(reg) _,
                high = out(reg) _,
                inout("rcx") a.len().wrapping_neg() => _,
                out("rax") _,
                out("rdx") _,
                options(nostack),
            );
        }
    }
}

impl<const W: usize, const SINGLE: bool> WordOps for Mulx<W, SINGLE> {
    #[inline(always)]
    fn limbs(words: usize) -> usize {
        if SINGLE { W } else { words.next_multiple_of(W) }
    }

    #[inline(always)]
    fn mul(product: &mut [u64], a: &[u64], b: &[u64]) {
        product[..b.len()].fill(0);
        for (index, a) in a.as_chunks::<W>().0.iter().enumerate() {
            let (sum, above) = product[index * W..].split_at_mut(b.len());
            let mut window = [0; 8];
            Self::strip(&mut window, sum, a, b);
            above[..W].copy_from_slice(&window[..W]);
        }
    }

    /// A strip meets its own words in rows that grow, and then only the words above it.
    #[inline(always)]
    fn square(product: &mut [u64], a: &[u64]) {
        product[..a.len()].fill(0);
        for (index, own) in a.as_chunks::<W>().0.iter().enumerate() {
            let (start, mut window) = (index * W, [0; 8]);
            let (sum, above) = product[2 * start..].split_at_mut(a.len() - start);
            let (first, rest) = sum.split_at_mut(W);
            macro_rules! growing {
                ($($at:literal)*) => {$(
                    if const { $at < W } {
                        first[$at] = row::<$at>(&mut window, own, own[$at % W], first[$at]);
                    }
                )*};
            }
            growing!(1 2 3 4 5 6 7);
            Self::strip(&mut window, rest, own, &a[start + W..]);
            above[..W].copy_from_slice(&window[..W]);
        }
        Self::add_diagonal(product, a);
    }

    /// The first W rows of a strip find its words of q, which then are its factor.
    #[inline(always)]
    fn add_multiple_of_m(t: &mut [u64], q: &mut [u64], m: &[u64], inverse: u64) {
        for (index, q) in q.as_chunks_mut::<W>().0.iter_mut().enumerate() {
            let (cleared, rest) = t[index * W..].split_at_mut(W);
            let mut window = Self::clear(cleared, q, m, inverse);
            Self::strip(&mut window, rest, q, &m[W..]);
            cleared.copy_from_slice(&window[..W]);
        }
    }

    #[inline(always)]
    fn add(sum: &mut [u64], a: &[u64]) -> u64 {
        chain::<W>(sum, a, u64::carrying_add)
    }

    #[inline(always)]
    fn sub(difference: &mut [u64], a: &[u64], b: &[u64]) -> u64 {
        difference.copy_from_slice(a);
        chain::<W>(difference, b, u64::borrowing_sub)
    }

    #[inline(always)]
    fn reduce(out: &mut [u64], t: &mut [u64], q: &mut [u64], m: &[u64], inverse: u64) -> u64 {
        if SINGLE {
            let (low, high) = t.split_at(W);
            return Self::join_window(out, Self::clear(low, q, m, inverse), high, m);
        }
        Self::add_multiple_of_m(t, q, m, inverse);
        Self::join_halves(out, t, m)
    }

    fn select(out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
        let simd = V3::try_new().expect("`candidate` checked the CPU");
        with_vectors(
            simd,
            #[inline(always)]
            move || select::select_spread(simd, 1, out, table, indices),
        );
    }
}

/// Only a closure that is known to run once is inlined there.
#[inline(always)]
fn with_vectors(simd: V3, body: impl FnOnce()) {
    simd.vectorize(body);
}
