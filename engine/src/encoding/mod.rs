//! Numbers on top of integer plaintexts: exact decimals, fixed point and packing.

mod decimal;
mod decimal_text;
mod fixed;
mod float;
mod least_width;
mod mask;
mod packed;

pub use decimal::Decimal;
pub(crate) use decimal::check_digits;
pub use fixed::{EncryptedFixed, Fixed, FixedFormat, FixedVector, Origin};
pub use float::Rounding;
pub(crate) use least_width::{power, trimmed};
pub use mask::Mask;
pub use packed::{PackedVector, Packing};
