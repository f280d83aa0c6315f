//! The operators of `&Integer`, for owned integers and primitives too.
//!
//! No reference to a primitive is an operand, so that `&a + &b.into()` has one meaning.

use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Mul, MulAssign, Rem, RemAssign, Shl, ShlAssign, Shr, ShrAssign, Sub, SubAssign,
};

use super::Integer;

/// `$operator` for an owned left side, and its assigning form.
macro_rules! owned {
    ($operator:ident $method:ident $assign:ident $assign_method:ident: $right:ty) => {
        impl $operator<$right> for Integer {
            type Output = Integer;

            fn $method(self, right: $right) -> Integer {
                (&self).$method(right)
            }
        }

        impl $assign<$right> for Integer {
            fn $assign_method(&mut self, right: $right) {
                *self = (&*self).$method(right);
            }
        }
    };
}

macro_rules! binary {
    ($operator:ident $method:ident $assign:ident $assign_method:ident) => {
        owned!($operator $method $assign $assign_method: &Integer);
        binary!($operator $method $assign $assign_method: Integer i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    };
    ($operator:ident $method:ident $assign:ident $assign_method:ident: $($right:ty)*) => {$(
        impl $operator<$right> for &Integer {
            type Output = Integer;

            fn $method(self, right: $right) -> Integer {
                <&Integer as $operator>::$method(self, &Integer::from(right))
            }
        }

        owned!($operator $method $assign $assign_method: $right);
    )*};
}

binary!(Add add AddAssign add_assign);
binary!(Sub sub SubAssign sub_assign);
binary!(Mul mul MulAssign mul_assign);
binary!(Rem rem RemAssign rem_assign);
owned!(Shl shl ShlAssign shl_assign: u32);
owned!(Shr shr ShrAssign shr_assign: u32);

macro_rules! folds {
    ($($fold:ident $method:ident $operator:tt $empty:literal;)*) => {$(
        impl $fold for Integer {
            fn $method<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.reduce(|all, term| all $operator term).unwrap_or_else(|| $empty.into())
            }
        }

        impl<'a> $fold<&'a Integer> for Integer {
            fn $method<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
                terms.cloned().$method()
            }
        }
    )*};
}

folds! {
    Sum sum + 0_u8;
    Product product * 1_u8;
}
