//! Which types can be encrypted, and how they map to and from the integers modulo n.

use std::borrow::Cow;

use zeroize::Zeroize;

use crate::arith::number::Nat;
use crate::arith::secrecy::reveal;
use crate::{Error, Integer, PublicKey, Result};

/// A plaintext as the scheme sees it: an integer in [0, n), with no sign and no overflow check.
///
/// ```
/// use paillier_engine::{Encrypt, Integer, Residue, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let minus_one = secret.encrypt(-1, &mut SystemRng)?;
/// let Residue(residue) = secret.decrypt(&minus_one)?;
/// assert_eq!(residue, secret.public_key().modulus() - &Integer::from(1));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Residue(pub Integer);

/// What can be encrypted, added or used as a scalar: primitive integers, [`Integer`], [`Residue`].
///
/// All but `Residue` are signed, and at most [`PublicKey::max_signed`] in size.
///
/// ```
/// use paillier_engine::{Encrypt, Integer, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let long = &Integer::from(1) << 1000;
/// let ciphertext = secret.encrypt(&long, &mut SystemRng)?.mul(-1_i8)?;
/// assert_eq!(secret.decrypt::<Integer>(&ciphertext)?, -&long);
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub trait Plaintext: sealed::Plaintext {}

/// What a ciphertext can be decrypted to: primitive integers, [`Integer`], [`Residue`].
///
/// All but `Residue` are signed. As in python-paillier, the middle third of [0, n) is
/// [`Error::Overflow`]. A result that has wrapped further than that looks like any other value;
/// the fixed-point types rule this out.
///
/// ```
/// use paillier_engine::{Encrypt, Integer, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let ciphertext = secret.encrypt(-300, &mut SystemRng)?;
/// assert_eq!(secret.decrypt::<i16>(&ciphertext)?, -300);
/// assert_eq!(secret.decrypt::<Integer>(&ciphertext)?, Integer::from(-300));
/// assert!(secret.decrypt::<u64>(&ciphertext).is_err());
/// # Ok::<(), paillier_engine::Error>(())
/// ```
pub trait FromPlaintext: sealed::FromPlaintext {}

pub(crate) mod sealed {
    use super::{Cow, Integer, PublicKey, Result};

    pub trait Plaintext: Sync {
        /// False if the type shows that no value is negative.
        const SIGNED: bool = true;

        /// The value, if it is in range for `key`.
        fn checked(&self, key: &PublicKey) -> Result<Cow<'_, Integer>>;
    }

    pub trait FromPlaintext: Sized {
        /// If the type bounds its values: they lie in [-2^FOLD_BITS, 2^FOLD_BITS).
        const FOLD_BITS: Option<u32> = None;

        fn from_residue(residue: Integer, key: &PublicKey) -> Result<Self>;

        /// For types that do not wipe themselves on drop.
        fn wipe(_values: &mut [Self]) {}
    }
}

fn check_signed(value: &Integer, key: &PublicKey) -> Result<()> {
    let surely_small = value.width() + 3 <= key.plain().bits();
    if surely_small || !reveal(key.max_signed().magnitude().less_than(value.magnitude())) {
        Ok(())
    } else {
        Err(Error::PlaintextOutOfRange)
    }
}

impl Plaintext for Integer {}
impl sealed::Plaintext for Integer {
    fn checked(&self, key: &PublicKey) -> Result<Cow<'_, Integer>> {
        check_signed(self, key).map(|()| Cow::Borrowed(self))
    }
}

impl FromPlaintext for Integer {}
impl sealed::FromPlaintext for Integer {
    fn from_residue(residue: Integer, key: &PublicKey) -> Result<Self> {
        let max = key.max_signed();
        let negative = max.magnitude().less_than(residue.magnitude());
        let mut magnitude: Nat = residue.magnitude().clone();
        magnitude.assign_if(&key.plain().value().wrapping_sub(&magnitude), negative);
        if reveal(max.magnitude().less_than(&magnitude)) {
            return Err(Error::Overflow);
        }
        Ok(Self::from_parts(magnitude, negative, max.width()))
    }
}

impl Plaintext for Residue {}
impl sealed::Plaintext for Residue {
    const SIGNED: bool = false;

    fn checked(&self, key: &PublicKey) -> Result<Cow<'_, Integer>> {
        if reveal(self.0.magnitude().less_than(key.plain().value()) & !self.0.sign()) {
            Ok(Cow::Borrowed(&self.0))
        } else {
            Err(Error::ResidueOutOfRange)
        }
    }
}

impl FromPlaintext for Residue {}
impl sealed::FromPlaintext for Residue {
    fn from_residue(residue: Integer, _: &PublicKey) -> Result<Self> {
        Ok(Self(residue))
    }
}

impl<T: Plaintext> Plaintext for &T {}
impl<T: Plaintext> sealed::Plaintext for &T {
    const SIGNED: bool = T::SIGNED;

    fn checked(&self, key: &PublicKey) -> Result<Cow<'_, Integer>> {
        T::checked(self, key)
    }
}

macro_rules! primitive_plaintexts {
    ($($primitive:ident)*) => {$(
        impl Plaintext for $primitive {}
        impl sealed::Plaintext for $primitive {
            const SIGNED: bool = $primitive::MIN != 0;

            fn checked(&self, _: &PublicKey) -> Result<Cow<'_, Integer>> {
                Ok(Cow::Owned(Integer::from(*self)))
            }
        }

        impl FromPlaintext for $primitive {}
        impl sealed::FromPlaintext for $primitive {
            const FOLD_BITS: Option<u32> = Some($primitive::MAX.count_ones());

            fn from_residue(residue: Integer, key: &PublicKey) -> Result<Self> {
                Self::try_from(&Integer::from_residue(residue, key)?)
            }

            fn wipe(values: &mut [Self]) {
                values.iter_mut().zeroize();
            }
        }
    )*};
}

primitive_plaintexts!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// Checks a batch of scalars, and returns them with the width of the widest.
pub(crate) fn scalars(values: &[impl Plaintext], key: &PublicKey) -> Result<(Vec<Integer>, u32)> {
    let owned = |value: &_| sealed::Plaintext::checked(value, key).map(Cow::into_owned);
    let values = crate::error::indexed(values.iter().map(owned))?;
    let widest = values.iter().map(Integer::width).max().unwrap_or(0);
    Ok((values, widest.min(key.plain().bits())))
}
