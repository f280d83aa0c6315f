//! OpenSSL's constant-time powers, alone and in pairs. The `openssl` crate offers neither with a
//! prepared modulus.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_int};
use std::ptr::null_mut;

use openssl_sys::{BIGNUM, BN_CTX, BN_MONT_CTX};
use paillier_engine::modular::Modulus;
use paillier_engine::{Integer, SystemRng};

use super::powers::{self, Power};
use super::to_bytes;
use crate::case::{Catalogue, Round, whole};
use crate::fixture::{self, KEY_BITS, POWER_BITS, Setting};

type Number = *mut BIGNUM;

#[rustfmt::skip]
unsafe extern "C" {
    fn BN_MONT_CTX_new() -> *mut BN_MONT_CTX;
    fn BN_MONT_CTX_set(prepared: *mut BN_MONT_CTX, m: Number, scratch: *mut BN_CTX) -> c_int;
    fn BN_mod_exp_mont_consttime(
        r: Number, x: Number, e: Number, m: Number, scratch: *mut BN_CTX, prepared: *mut BN_MONT_CTX,
    ) -> c_int;
    fn BN_mod_exp_mont_consttime_x2(
        r1: Number, x1: Number, e1: Number, m1: Number, prepared1: *mut BN_MONT_CTX,
        r2: Number, x2: Number, e2: Number, m2: Number, prepared2: *mut BN_MONT_CTX,
        scratch: *mut BN_CTX,
    ) -> c_int;
}

pub(super) fn register(cases: &mut Catalogue) {
    powers::register::<OpenSsl>(cases);
    for bits in POWER_BITS {
        let plain = move || {
            let m = Modulus::new(&fixture::odd(bits)).unwrap();
            let (x, e) = (m.random_unit(&mut SystemRng), fixture::odd(bits));
            checked(&m, &x, &e)
        };
        cases.add(("power", bits), "openssl", 1, move || {
            let (mut power, expected) = plain();
            assert_eq!(power.compute(), expected);
            whole(move || power.compute())
        });
        cases.add(("power", bits), "openssl-pair", 2, move || {
            paired([plain(), plain()])
        });
    }
    for bits in KEY_BITS {
        cases.add(("decrypt", bits), "openssl-pair", 1, move || {
            let setting = Setting::automatic(bits);
            let (key, c) = (setting.secret(), setting.ciphertexts(1)[0].to_integer());
            // A pair needs exponents as long as the modulus. p² - 1 does what p - 1 does.
            paired(<[_; 2]>::from(key.primes()).map(|p| {
                let m = Modulus::power(p, 2).unwrap();
                checked(&m, &m.reduce(&c), &(m.value() - 1_u8))
            }))
        });
    }
}

/// A power, and the engine's result for it.
fn checked(m: &Modulus, x: &Integer, e: &Integer) -> (OpenSsl, Vec<u8>) {
    let power = OpenSsl::new(&to_bytes(x), &to_bytes(e), &to_bytes(m.value()));
    (power, to_bytes(&m.pow(x, e).unwrap()))
}

/// On IFMA it runs both at once at 1024, 1536 and 2048 bits, and otherwise one after the other.
fn paired([(a, first), (b, second)]: [(OpenSsl, Vec<u8>); 2]) -> Round {
    let compute = move || {
        let (a, b) = (&a, &b);
        // SAFETY: all pointers are as `new` made them, and the two powers share none.
        let done = unsafe {
            BN_mod_exp_mont_consttime_x2(
                a.result, a.x, a.e, a.m, a.prepared, b.result, b.x, b.e, b.m, b.prepared, a.scratch,
            )
        };
        [a.bytes(done), b.bytes(done)]
    };
    assert_eq!(compute(), [first, second]);
    whole(compute)
}

pub(super) fn version() -> String {
    // SAFETY: it returns a constant string.
    let banner = unsafe { CStr::from_ptr(openssl_sys::OpenSSL_version(0)) }.to_string_lossy();
    banner.split(' ').nth(1).unwrap_or(&banner).to_owned()
}

/// Never freed, since a case lasts as long as its process.
struct OpenSsl {
    result: Number,
    x: Number,
    e: Number,
    m: Number,
    prepared: *mut BN_MONT_CTX,
    scratch: *mut BN_CTX,
}

// SAFETY: it alone has its pointers, and OpenSSL ties none of them to a thread.
unsafe impl Send for OpenSsl {}

impl OpenSsl {
    fn bytes(&self, done: c_int) -> Vec<u8> {
        assert_eq!(done, 1, "OpenSSL failed");
        // SAFETY: it writes as many bytes as the number has.
        unsafe {
            let mut bytes = vec![0; (openssl_sys::BN_num_bits(self.result) as usize).div_ceil(8)];
            openssl_sys::BN_bn2bin(self.result, bytes.as_mut_ptr());
            bytes
        }
    }
}

impl Power for OpenSsl {
    const NAME: &str = "openssl";

    fn new(base: &[u8], exponent: &[u8], modulus: &[u8]) -> Self {
        // SAFETY: it reads each slice, and every pointer is checked before it is used.
        unsafe {
            let [result, x, e, m] = [&[0], base, exponent, modulus].map(|bytes| {
                openssl_sys::BN_bin2bn(bytes.as_ptr(), bytes.len() as c_int, null_mut())
            });
            let (prepared, scratch) = (BN_MONT_CTX_new(), openssl_sys::BN_CTX_new());
            assert!(![result, x, e, m, prepared.cast(), scratch.cast()].contains(&null_mut()));
            assert_eq!(BN_MONT_CTX_set(prepared, m, scratch), 1);
            Self {
                result,
                x,
                e,
                m,
                prepared,
                scratch,
            }
        }
    }

    fn compute(&mut self) -> Vec<u8> {
        let Self {
            result,
            x,
            e,
            m,
            prepared,
            scratch,
        } = *self;
        // SAFETY: all pointers are as `new` made them.
        self.bytes(unsafe { BN_mod_exp_mont_consttime(result, x, e, m, scratch, prepared) })
    }
}
