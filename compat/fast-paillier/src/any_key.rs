//! What both keys can do. The secret one does it faster where it can.

use std::fmt;

use rand_core::{CryptoRng, RngCore};

use crate::backend::Integer;
use crate::{Ciphertext, DecryptionKey, EncryptionKey, Error, Nonce, Plaintext};

mod sealed {
    pub trait Key {
        fn public(&self) -> &crate::EncryptionKey;
    }
}

/// Either kind of key. Each method gives what the one of that name on [`EncryptionKey`] does.
#[allow(missing_docs)]
pub trait AnyEncryptionKey: sealed::Key {
    fn encrypt_with(&self, x: &Plaintext, nonce: &Nonce) -> Result<Ciphertext, Error>;
    fn omul(&self, scalar: &Integer, ciphertext: &Ciphertext) -> Result<Ciphertext, Error>;

    fn n(&self) -> &Integer {
        self.public().n()
    }

    fn nn(&self) -> &Integer {
        self.public().nn()
    }

    fn half_n(&self) -> &Integer {
        self.public().half_n()
    }

    fn in_signed_group(&self, x: &Integer) -> bool {
        self.public().in_signed_group(x)
    }

    fn oadd(&self, c1: &Ciphertext, c2: &Ciphertext) -> Result<Ciphertext, Error> {
        self.public().oadd(c1, c2)
    }

    fn osub(&self, c1: &Ciphertext, c2: &Ciphertext) -> Result<Ciphertext, Error> {
        self.public().osub(c1, c2)
    }

    fn oneg(&self, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
        self.public().oneg(ciphertext)
    }
}

/// What takes a generator, and so cannot be called on a `dyn` key.
pub trait AnyEncryptionKeyExt: AnyEncryptionKey {
    /// Encrypts with a fresh nonce, and returns that too.
    fn encrypt_with_random(
        &self,
        rng: &mut (impl RngCore + CryptoRng),
        x: &Plaintext,
    ) -> Result<(Ciphertext, Nonce), Error> {
        self.public()
            .with_fresh_nonce(rng, |nonce| self.encrypt_with(x, nonce))
    }
}

impl<Key: AnyEncryptionKey> AnyEncryptionKeyExt for Key {}

macro_rules! keys {
    ($($key:ty: $public:expr;)*) => {$(
        impl sealed::Key for $key {
            fn public(&self) -> &EncryptionKey {
                $public(self)
            }
        }

        impl AnyEncryptionKey for $key {
            fn encrypt_with(&self, x: &Plaintext, nonce: &Nonce) -> Result<Ciphertext, Error> {
                <$key>::encrypt_with(self, x, nonce)
            }

            fn omul(&self, scalar: &Integer, ciphertext: &Ciphertext) -> Result<Ciphertext, Error> {
                <$key>::omul(self, scalar, ciphertext)
            }
        }
    )*};
}

keys! {
    EncryptionKey: std::convert::identity;
    DecryptionKey: DecryptionKey::encryption_key;
}

impl fmt::Debug for dyn AnyEncryptionKey + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.public().fmt(f)
    }
}
