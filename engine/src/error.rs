//! What can go wrong. No error carries a secret.

use std::hint::black_box;

use crate::Backend;
use crate::arith::primes::MIN_PRIME_BITS;
use crate::scheme::key::{MAX_BITS, MIN_BITS};

/// The result of an engine call.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call was refused.
///
/// ```
/// use paillier_engine::{Encrypt, Error, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let ciphertexts = secret.encrypt_batch(&[200, 300], &mut SystemRng)?;
/// let error = secret.decrypt_batch::<u8>(&ciphertexts).unwrap_err();
/// assert_eq!(error.index(), Some(1));
/// assert!(matches!(error.root_cause(), Error::DoesNotFit { .. }));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// This build or CPU cannot run a backend.
    #[error("the `{backend}` backend is not available: {remedy}")]
    BackendUnavailable {
        /// The one asked for.
        backend: Backend,
        /// How to get it.
        remedy: &'static str,
    },
    /// The text names no backend.
    #[error("unknown backend: choose simd, ct or gmp")]
    UnknownBackend,

    /// Keys of this size are not generated.
    #[error(
        "cannot generate a key of {bits} bits: choose a multiple of 128 from {min} to {MAX_BITS}"
    )]
    UnsupportedKeySize {
        /// The size asked for.
        bits: u32,
        /// The smallest that the call allows.
        min: u32,
    },
    /// An imported key is too small for [`KeySizes::Secure`](crate::KeySizes::Secure).
    #[error("a key of {bits} bits is insecure: use 2048 or more, or allow insecure sizes")]
    InsecureKey {
        /// The length of its modulus.
        bits: u32,
    },
    /// No key has this degree.
    #[error("a key has degree 1, 2 or 3, not {degree}")]
    UnsupportedDegree {
        /// The degree asked for.
        degree: u32,
    },
    /// A key fails a check.
    #[error("invalid key: {0}")]
    InvalidKey(KeyFault),

    /// The operands belong to different keys.
    #[error("the ciphertext, noise or vector belongs to another key")]
    WrongKey,
    /// The operands have one modulus, but different [degrees](crate::PublicKey::with_degree).
    #[error(
        "the ciphertext, noise or vector has degree {found}, but the key has degree {expected}"
    )]
    MixedDegrees {
        /// The degree of the key.
        expected: u32,
        /// The degree of the operand.
        found: u32,
    },
    /// The bytes of a ciphertext have the wrong length.
    #[error("a ciphertext of this key has {expected} bytes, not {found}")]
    CiphertextLength {
        /// The key's length for ciphertexts.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A number given as a ciphertext is outside (0, n²).
    #[error("the ciphertext is out of range: it must be above 0 and below n²")]
    CiphertextOutOfRange,
    /// A ciphertext shares a factor with n, as no encryption does.
    #[error("not a ciphertext of this key: it shares a factor with the modulus")]
    NotACiphertext,
    /// The caller's r is not a unit modulo n.
    #[error("the randomness must be above 0, below n and share no factor with n")]
    InvalidRandomness,
    /// A ciphertext is no power of 1 + n.
    #[error("the ciphertext has noise, so only its secret key can read it")]
    HasNoise,
    /// A number has no inverse modulo n, or modulo a [`Modulus`](crate::modular::Modulus).
    #[error("the number shares a factor with the modulus, and has no inverse")]
    NotInvertible,
    /// An exponent is wider than a power supports.
    #[error("an exponent can have a width of at most {max} bits")]
    ExponentTooWide {
        /// The limit.
        max: u32,
    },

    /// A signed plaintext or scalar exceeds [`max_signed`](crate::PublicKey::max_signed) in size.
    #[error("the plaintext is too large for this key: its size can be at most n/3 - 1")]
    PlaintextOutOfRange,
    /// A [`Residue`](crate::Residue) is outside [0, n).
    #[error("a residue must be at least 0 and below n")]
    ResidueOutOfRange,
    /// A decrypted value lies between the positive and the negative range.
    #[error("overflow: the decrypted value is outside the signed range of the key")]
    Overflow,
    /// Short decryption is not safe for plaintexts of this length.
    #[error("a short plaintext of this key has 1 to {max} bits, not {bits}")]
    UnsupportedShortBits {
        /// The length declared.
        bits: u32,
        /// The most that the key allows.
        max: u32,
    },
    /// Short or folded decryption met a plaintext out of its range.
    #[error("a plaintext is negative or longer than the {bits} bits declared")]
    NotShort {
        /// The length declared.
        bits: u32,
    },

    /// A conversion would change the value.
    #[error("the value does not fit in {target}")]
    DoesNotFit {
        /// What it was to become.
        target: &'static str,
    },
    /// An integer does not fit a width.
    #[error("the value has more than {bits} bits")]
    TooWide {
        /// The width asked for.
        bits: u32,
    },
    /// A width or a length would take an absurd amount of memory.
    #[error("an integer can be widened to at most {max} bits")]
    UnsupportedWidth {
        /// The limit.
        max: u32,
    },
    /// The text is not a decimal integer, or is too long.
    #[error("not an integer: expected an optional sign and 1 to 100,000 decimal digits")]
    NotAnInteger,
    /// A divisor or a bound is zero or negative.
    #[error("a divisor or bound must be positive")]
    NotPositive,

    /// Lists that go together differ in length.
    #[error("expected {expected} values, found {found}")]
    LengthMismatch {
        /// The length of the first.
        expected: usize,
        /// The length of the other.
        found: usize,
    },
    /// A position or a range is not within a vector.
    #[error("the position or range is outside the vector's {len} entries")]
    PositionOutOfRange {
        /// The vector's length.
        len: usize,
    },
    /// A vector cannot be cut into chunks of one length.
    #[error("{len} entries cannot be cut into chunks of {chunk_len}")]
    UnevenChunks {
        /// The vector's length.
        len: usize,
        /// The length asked for.
        chunk_len: usize,
    },
    /// An entry names a bucket that does not exist.
    #[error("a bucket number must be below the count of {buckets}")]
    BucketOutOfRange {
        /// How many there are.
        buckets: usize,
    },
    /// A histogram has more buckets than its method supports.
    #[error("{buckets} buckets are more than the limit of {max}")]
    TooManyBuckets {
        /// The count asked for.
        buckets: usize,
        /// The limit.
        max: usize,
    },
    /// The operating system refused a thread.
    #[error("could not start the refill thread: {0}")]
    ThreadUnavailable(std::io::ErrorKind),
    /// A forked process holds a copy of its parent's [`Noise`](crate::Noise).
    #[error(
        "make the noise in this process: it is from before a fork, so the parent can use it too"
    )]
    InheritedNoise,

    /// The text is not a decimal number.
    #[error("not a decimal number: expected a form such as -12.5 or 1.2E+05")]
    InvalidDecimal,
    /// A decimal number has too many digits or places.
    #[error("a decimal number can have at most {max_digits} digits or places")]
    NumberTooLong {
        /// The limit.
        max_digits: u32,
    },
    /// A value would have to be rounded.
    #[error("the value needs more than {decimals} decimal places")]
    Inexact {
        /// The places that it was to have.
        decimals: u32,
    },
    /// A float is NaN or infinite.
    #[error("the value is NaN or infinite")]
    NotFinite,
    /// A float other than zero would round to zero.
    #[error("the value is too small for {decimals} decimal places: it would round to zero")]
    TooSmall {
        /// The places that it was to have.
        decimals: u32,
    },
    /// A value is larger than its format allows.
    #[error("the value is too large for the bound of its format")]
    OutOfBound,
    /// A result's format does not fit the key, so the result might wrap.
    #[error(
        "overflow: the result may need {bits} bits, too many for a key whose plaintexts have \
         {key_bits}"
    )]
    BoundOverflow {
        /// What the format needs.
        bits: u32,
        /// The key's [`plaintext_bits`](crate::PublicKey::plaintext_bits).
        key_bits: u32,
    },
    /// A packed slot might spill into its neighbour.
    #[error(
        "overflow: the result may not fit its slots. A secret scalar counts as the largest of its \
         type or format, 31 bits for an i32: use `Fixed::public` or a tighter format. Sums need \
         packing with more headroom"
    )]
    HeadroomExhausted,
    /// The slots of two packed vectors do not line up.
    #[error("the vectors were packed with different lengths, formats or headroom")]
    PackingMismatch,
    /// python-paillier numbers are too far apart in scale to add.
    #[error("the exponents differ by {gap}: beyond {max}, a sum under this key may overflow")]
    ExponentGap {
        /// The difference of their exponents.
        gap: u32,
        /// The most that the key allows.
        max: u32,
    },

    /// Stored data is damaged, or not in the format.
    #[error("not a valid {what}: {reason}")]
    Malformed {
        /// What was being read.
        what: &'static str,
        /// What is wrong with it.
        reason: &'static str,
    },
    /// Stored data holds something else, such as a public key for a secret one.
    #[error("expected a {expected}, found a {found}")]
    WrongKind {
        /// What was being read.
        expected: &'static str,
        /// What the data holds.
        found: &'static str,
    },
    /// Stored data has a version that this release does not know.
    #[error("the data has format version {version}, which this release does not read")]
    UnsupportedVersion {
        /// The version in the data.
        version: u8,
    },

    /// The first entry of a batch that failed, counted from 0.
    #[error("at index {index} of the batch: {cause}")]
    InBatch {
        /// Its position.
        index: usize,
        /// Why it failed.
        cause: Box<Error>,
    },

    /// A modulus is even.
    #[error("a modulus must be odd")]
    EvenModulus,
    /// A modulus, or the base of one, is below 2 or too long.
    #[error("a modulus must be at least 3, and have at most {MAX_BITS} bits")]
    ModulusOutOfRange,
    /// A modulus cannot be this power of its base.
    #[error("a modulus can be its base to a power from 1 to 4, not {exponent}")]
    UnsupportedPower {
        /// The power asked for.
        exponent: u32,
    },
    /// The factors of a modulus have a factor in common.
    #[error("the two moduli share a factor")]
    NotCoprime,
    /// Primes of this size are not generated.
    #[error("cannot generate a prime of {bits} bits: choose from {MIN_PRIME_BITS} to {MAX_BITS}")]
    UnsupportedPrimeSize {
        /// The size asked for.
        bits: u32,
    },

    /// Subgroup noise was asked of an ordinary key.
    #[error("the key has no subgroup; only a key that was generated with one has subgroup noise")]
    NoSubgroup,
    /// A subgroup key was asked for a higher degree.
    #[error("a subgroup key can only have degree 1")]
    SubgroupDegree,
}

/// What is wrong with a key.
///
/// ```
/// use paillier_engine::{Error, KeyFault, KeySizes, PublicKey, SecretKey, SystemRng};
///
/// let secret = SecretKey::generate(2048, &mut SystemRng)?;
/// let even = secret.public_key().modulus() << 1;
/// let refusal = PublicKey::from_modulus(&even, KeySizes::Secure);
/// assert_eq!(refusal, Err(Error::InvalidKey(KeyFault::EvenModulus)));
/// # Ok::<(), paillier_engine::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyFault {
    /// The modulus or a factor is not positive, or has an unsupported length.
    #[error("the modulus must be positive and have {MIN_BITS} to {MAX_BITS} bits")]
    SizeOutOfRange,
    /// n is even.
    #[error("the modulus is even")]
    EvenModulus,
    /// n has a factor below 2^16.
    #[error("the modulus has a small factor")]
    SmallFactor,
    /// n is prime, so anyone can decrypt.
    #[error("the modulus is prime")]
    PrimeModulus,
    /// A stored key's primes do not match its modulus.
    #[error("p·q is not the modulus")]
    WrongFactors,
    /// n is a square.
    #[error("p and q are equal")]
    EqualFactors,
    /// Fermat's method would factor n.
    #[error("p and q are so close that the modulus is easy to factor")]
    CloseFactors,
    /// One factor is much shorter than the other.
    #[error("the lengths of p and q differ by more than 64 bits")]
    UnbalancedFactors,
    /// A factor fails the primality test.
    #[error("p or q is not prime")]
    CompositeFactor,
    /// gcd(n, φ(n)) ≠ 1, so decryption would be ambiguous.
    #[error("n shares a factor with (p - 1)(q - 1)")]
    NotCoprimeToTotient,
    /// A stored key names another generator than n + 1, under which plaintexts would be wrong.
    #[error("\"g\" is not n + 1, which is the only generator supported")]
    OtherGenerator,
    /// A stored λ or φ does not give the primes of the modulus.
    #[error("\"lambda\" is neither lcm(p - 1, q - 1) nor (p - 1)(q - 1) for this modulus")]
    WrongTotient,
    /// A subgroup key's noise would take few enough values to search.
    #[error("the subgroup is too small: each of its two orders must be a prime of 256 bits")]
    SubgroupTooSmall,
    /// A subgroup key's orders or generator do not belong to its primes, or to its modulus.
    #[error("the subgroup does not fit the key's primes")]
    SubgroupMismatch,
}

impl Error {
    /// The index of the entry that a batch refused. In a batch of batches it is the outer one.
    pub fn index(&self) -> Option<usize> {
        match self {
            Self::InBatch { index, .. } => Some(*index),
            _ => None,
        }
    }

    /// What went wrong, behind any [`InBatch`](Self::InBatch).
    ///
    /// ```
    /// use paillier_engine::Error;
    ///
    /// let error = Error::Overflow.at(7);
    /// assert_eq!((error.index(), error.root_cause()), (Some(7), &Error::Overflow));
    /// assert_eq!(Error::Overflow.index(), None);
    /// ```
    pub fn root_cause(&self) -> &Self {
        match self {
            Self::InBatch { cause, .. } => cause.root_cause(),
            cause => cause,
        }
    }

    /// This error as that of entry `index` of a batch, for loops of your own.
    pub fn at(self, index: usize) -> Self {
        let cause = self.boxed();
        Self::InBatch { index, cause }
    }

    /// A move or a clone may copy the bytes that this variant does not use, where the `Result` that
    /// held it left the batch's last plaintext. So the errors of decryption are built anew.
    #[inline(never)]
    fn boxed(self) -> Box<Self> {
        let place = Box::new_uninit();
        match self {
            Self::NotACiphertext => Box::write(place, Self::NotACiphertext),
            Self::Overflow => Box::write(place, Self::Overflow),
            Self::OutOfBound => Box::write(place, Self::OutOfBound),
            Self::TooWide { bits } => {
                let bits = black_box(bits);
                Box::write(place, Self::TooWide { bits })
            }
            Self::DoesNotFit { target } => {
                let target = black_box(target);
                Box::write(place, Self::DoesNotFit { target })
            }
            other => Box::write(place, other),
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
