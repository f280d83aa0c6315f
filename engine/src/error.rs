//! What can go wrong. No error carries a secret.

use crate::Backend;

/// The result of an engine call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message is its description")]
pub enum Error {
    #[error("the `{backend}` backend is not available: {remedy}")]
    BackendUnavailable {
        backend: Backend,
        remedy: &'static str,
    },
    #[error("unknown backend: choose simd, ct or gmp")]
    UnknownBackend,

    #[error("cannot generate a key of {bits} bits: choose a multiple of 128 from {min} to 4096")]
    UnsupportedKeySize { bits: u32, min: u32 },
    #[error("a key of {bits} bits is insecure: use 2048 or more, or allow insecure sizes")]
    InsecureKey { bits: u32 },
    #[error("invalid key: {0}")]
    InvalidKey(KeyFault),

    #[error("the ciphertext, noise or vector belongs to another key")]
    WrongKey,
    #[error("a ciphertext of this key has {expected} bytes, not {found}")]
    CiphertextLength { expected: usize, found: usize },
    #[error("the ciphertext is out of range: it must be above 0 and below n²")]
    CiphertextOutOfRange,
    #[error("not a ciphertext of this key: it shares a factor with the modulus")]
    NotACiphertext,
    #[error("the randomness must be above 0, below n and share no factor with n")]
    InvalidRandomness,

    #[error("the plaintext is too large for this key: its size can be at most n/3 - 1")]
    PlaintextOutOfRange,
    #[error("a residue must be at least 0 and below n")]
    ResidueOutOfRange,
    #[error("overflow: the decrypted value is outside the signed range of the key")]
    Overflow,
    #[error("a short plaintext of this key has 1 to {max} bits, not {bits}")]
    UnsupportedShortBits { bits: u32, max: u32 },
    #[error("a plaintext is negative or longer than the {bits} bits declared")]
    NotShort { bits: u32 },

    #[error("the value does not fit in {target}")]
    DoesNotFit { target: &'static str },
    #[error("the value has more than {bits} bits")]
    TooWide { bits: u32 },
    #[error("not an integer: expected an optional sign and 1 to 100,000 decimal digits")]
    NotAnInteger,
    #[error("a divisor or bound must be positive")]
    NotPositive,

    #[error("expected {expected} values, found {found}")]
    LengthMismatch { expected: usize, found: usize },
    #[error("a bucket number must be below the count of {buckets}")]
    BucketOutOfRange { buckets: usize },
    #[error("{buckets} buckets are more than the limit of {max}")]
    TooManyBuckets { buckets: usize, max: usize },
    #[error("could not start the refill thread: {0}")]
    ThreadUnavailable(std::io::ErrorKind),

    #[error("not a decimal number: expected a form such as -12.5 or 1.2E+05")]
    InvalidDecimal,
    #[error("a decimal number can have at most {max_digits} digits or places")]
    NumberTooLong { max_digits: u32 },
    #[error("the value needs more than {decimals} decimal places")]
    Inexact { decimals: u32 },
    #[error("the value is NaN or infinite")]
    NotFinite,
    #[error("the value is too small for {decimals} decimal places: it would round to zero")]
    TooSmall { decimals: u32 },
    #[error("the value is too large for the bound of its format")]
    OutOfBound,
    #[error("overflow: the result may need {bits} bits, too many for a key of {key_bits} bits")]
    BoundOverflow { bits: u32, key_bits: u32 },
    #[error("overflow: the result may not fit its slots; pack with more headroom")]
    HeadroomExhausted,
    #[error("the vectors were packed with different lengths, formats or headroom")]
    PackingMismatch,
    #[error("the exponents differ by {gap}: beyond {max}, a sum under this key may overflow")]
    ExponentGap { gap: u32, max: u32 },

    #[error("not a valid {what}: {reason}")]
    Malformed {
        what: &'static str,
        reason: &'static str,
    },
    #[error("expected a {expected}, found a {found}")]
    WrongKind {
        expected: &'static str,
        found: &'static str,
    },
    #[error("the data has format version {version}, but this release reads only version 1")]
    UnsupportedVersion { version: u8 },

    /// The first entry of a batch that failed, counted from 0.
    #[error("at index {index} of the batch: {cause}")]
    InBatch { index: usize, cause: Box<Error> },
}

/// What is wrong with a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message is its description")]
pub enum KeyFault {
    #[error("the modulus must be positive and have 1023 to 4096 bits")]
    SizeOutOfRange,
    #[error("the modulus is even")]
    EvenModulus,
    #[error("the modulus has a small factor")]
    SmallFactor,
    #[error("the modulus is prime")]
    PrimeModulus,
    #[error("p·q is not the modulus")]
    WrongFactors,
    #[error("p and q are equal")]
    EqualFactors,
    #[error("p and q are so close that the modulus is easy to factor")]
    CloseFactors,
    #[error("the lengths of p and q differ by more than 64 bits")]
    UnbalancedFactors,
    #[error("p or q is not prime")]
    CompositeFactor,
    #[error("n shares a factor with (p - 1)(q - 1)")]
    NotCoprimeToTotient,
}

impl Error {
    pub(crate) fn at(self, index: usize) -> Self {
        Self::InBatch {
            index,
            cause: Box::new(self),
        }
    }
}

/// Collects a batch's results, or names its first failure.
pub(crate) fn indexed<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let results = results.into_iter();
    // Sized at once, since growing would leave unwiped copies of decrypted primitives behind.
    let mut values = Vec::with_capacity(results.size_hint().0);
    for (index, result) in results.enumerate() {
        values.push(result.map_err(|error| error.at(index))?);
    }
    Ok(values)
}

pub(crate) fn same_length(expected: usize, found: usize) -> Result<()> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::LengthMismatch { expected, found })
    }
}
