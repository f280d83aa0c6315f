//! What the engine is compared with.

#[cfg(feature = "gmp")]
mod damgard_jurik;
#[cfg(feature = "gmp")]
pub(crate) mod gmp;
#[cfg(feature = "peers")]
mod openssl;
#[cfg(feature = "peers")]
mod peers;
mod powers;
#[cfg(feature = "gmp")]
mod scheme;
#[cfg(feature = "gmp")]
mod threshold;

use crate::case::Catalogue;

pub(crate) fn register(cases: &mut Catalogue) {
    powers::register::<powers::CryptoBigint>(cases);
    #[cfg(feature = "gmp")]
    gmp::register(cases);
    #[cfg(feature = "gmp")]
    damgard_jurik::register(cases);
    #[cfg(feature = "gmp")]
    threshold::register(cases);
    #[cfg(feature = "peers")]
    openssl::register(cases);
    #[cfg(feature = "peers")]
    peers::register(cases);
}

/// The C libraries in this build, with their versions.
pub fn versions() -> Vec<(&'static str, String)> {
    Vec::from([
        #[cfg(feature = "gmp")]
        ("GMP", gmp::version()),
        #[cfg(feature = "peers")]
        ("OpenSSL", openssl::version()),
    ])
}

/// Big-endian, without leading zeros.
fn to_bytes(number: &paillier_engine::Integer) -> Vec<u8> {
    let len = number.bits_vartime().div_ceil(8) as usize;
    number.to_be_bytes(len).unwrap().to_vec()
}
