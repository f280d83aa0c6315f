//! Exactly the original's operators, since one more could make a program's types ambiguous.

use std::ops::*;

use num_bigint::BigInt;

use super::flavor::Flavor;
use super::int::Int;

/// An operand as num-bigint takes it.
trait Operand {
    type Plain<'a>
    where
        Self: 'a;

    fn plain(&self) -> Self::Plain<'_>;
}

impl<F: Flavor> Operand for Int<F> {
    type Plain<'a> = &'a BigInt;

    fn plain(&self) -> &BigInt {
        self.big()
    }
}

macro_rules! primitive_operands {
    ($($primitive:ty)*) => {$(
        impl Operand for $primitive {
            type Plain<'a> = Self;

            fn plain(&self) -> Self {
                *self
            }
        }
    )*};
}

primitive_operands!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

macro_rules! binary {
    ($operator:ident $method:ident: $($left:ty, $right:ty;)*) => {$(
        impl<F: Flavor> $operator<$right> for $left {
            type Output = Int<F>;

            fn $method(self, right: $right) -> Int<F> {
                Int::new($operator::$method(self.plain(), right.plain()))
            }
        }
    )*};
}

macro_rules! assigning {
    ($operator:ident $method:ident $plain:ident: $($right:ty),*) => {$(
        impl<F: Flavor> $operator<$right> for Int<F> {
            fn $method(&mut self, right: $right) {
                self.set(self.big().$plain(right.plain()));
            }
        }
    )*};
}

macro_rules! arithmetic {
    ($operator:ident $method:ident $assign:ident $assign_method:ident) => {
        binary!($operator $method: Int<F>, Int<F>; Int<F>, &Int<F>; &Int<F>, Int<F>; &Int<F>, &Int<F>;);
        assigning!($assign $assign_method $method: Int<F>, &Int<F>);
        arithmetic!($operator $method $assign $assign_method: i8 i16 i32 i64 isize u8 u16 u32 u64 usize);
    };
    ($operator:ident $method:ident $assign:ident $assign_method:ident: $($small:ty)*) => {
        binary!($operator $method: $(Int<F>, $small; &Int<F>, $small; $small, Int<F>; $small, &Int<F>;)*);
        assigning!($assign $assign_method $method: $($small),*);
    };
}

arithmetic!(Add add AddAssign add_assign);
arithmetic!(Sub sub SubAssign sub_assign);
arithmetic!(Mul mul MulAssign mul_assign);
arithmetic!(Div div DivAssign div_assign);
arithmetic!(Rem rem RemAssign rem_assign);

binary!(Shl shl: Int<F>, u32; Int<F>, i32; Int<F>, usize; &Int<F>, u32; &Int<F>, i32; &Int<F>, usize;);
binary!(Shr shr: Int<F>, u32; Int<F>, i32; Int<F>, usize; &Int<F>, u32; &Int<F>, i32; &Int<F>, usize;);
assigning!(ShlAssign shl_assign shl: u32);
assigning!(ShrAssign shr_assign shr: u32);

impl<F: Flavor> BitOrAssign<u32> for Int<F> {
    fn bitor_assign(&mut self, bits: u32) {
        self.set(self.big() | BigInt::from(bits));
    }
}

impl<F: Flavor> BitAndAssign<u32> for Int<F> {
    fn bitand_assign(&mut self, bits: u32) {
        self.set(self.big() & BigInt::from(bits));
    }
}

impl<F: Flavor> Neg for &Int<F> {
    type Output = Int<F>;

    fn neg(self) -> Int<F> {
        Int::new(-self.big())
    }
}

impl<F: Flavor> Neg for Int<F> {
    type Output = Self;

    fn neg(self) -> Self {
        -&self
    }
}
