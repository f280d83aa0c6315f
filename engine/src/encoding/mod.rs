//! Numbers on top of integer plaintexts: exact decimals, fixed point and packing.

mod decimal;
mod decimal_text;
mod fixed;
mod float;
mod least_width;
mod packed;
mod slots;

pub use decimal::Decimal;
pub(crate) use decimal::check_digits;
pub use fixed::{EncryptedFixed, Fixed, FixedFormat, FixedVector};
pub use float::Rounding;
pub(crate) use least_width::{power, trimmed};
pub use packed::PackedVector;
pub(crate) use packed::Packing;
