//! Fixed-point numbers under encryption.
//!
//! Every value has a public format, and its mantissa is within the format's bound. Each operation
//! derives the result's format from the operands' formats alone, and refuses a bound that the key
//! cannot hold. So no plaintext ever wraps, and no format depends on a secret.

mod encrypted;
mod format;
mod origin;
mod outgoing;
mod value;
mod vector;

pub use encrypted::EncryptedFixed;
pub use format::FixedFormat;
pub use origin::Origin;
pub use value::Fixed;
pub(super) use value::common_format;
pub use vector::FixedVector;
