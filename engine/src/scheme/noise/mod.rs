//! Noise, the r^n that hides a plaintext: where it comes from, and encryption with it.

mod choice;
mod encrypt;
mod pool;
mod randomness;
mod recorder;
mod refill;
mod short_exponent;
mod source;
mod table;

pub use encrypt::{Encrypt, Noise, UniformNoise};
pub use pool::NoisePool;
pub use recorder::NoiseRecorder;
pub use refill::Refill;
pub use short_exponent::ShortExponent;
