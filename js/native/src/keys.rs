//! Keys with any generator g. The engine's g is n + 1, and any other is a ciphertext of some unit k
//! under that one. So g^m encrypts k·m there, and a decryption is divided by k.

use paillier_engine::modular::Modulus;
use paillier_engine::{
    Ciphertext, Error, Integer, KeySizes, Noise, PublicKey, Residue, SecretKey, SystemRng,
    UniformNoise,
};
use wasm_bindgen::prelude::*;

use crate::text::{Refusal, Result, read, write};

/// A program for paillier-bigint has no way to ask for a short key by name.
const SIZES: KeySizes = KeySizes::AllowInsecure;

/// Refuses a size that no key can have.
#[wasm_bindgen]
pub fn check_key_size(bits: u32) -> Result<()> {
    let (least, most) = SIZES.bits().into_inner();
    let refusal = || {
        Refusal(format!(
            "n must have {least} to {most} bits, and not {bits}"
        ))
    };
    SIZES
        .bits()
        .contains(&bits)
        .then_some(())
        .ok_or_else(refusal)
}

/// n of a public key in JSON.
#[wasm_bindgen]
pub fn modulus_from_json(text: &str) -> Result<String> {
    let key = PublicKey::from_json(text, KeySizes::Secure)?;
    Ok(write(of_degree_one(&key)?.modulus()))
}

fn of_degree_one(key: &PublicKey) -> Result<&PublicKey> {
    let refusal = || Refusal("this package takes only keys of degree 1".to_owned());
    (key.degree() == 1).then_some(key).ok_or_else(refusal)
}

/// n and g.
#[wasm_bindgen]
pub struct Public {
    key: PublicKey,
    n: Modulus,
    square: Modulus,
    /// `None` for n + 1.
    g: Option<Ciphertext>,
}

#[wasm_bindgen]
impl Public {
    /// Checks n as the engine does, and that g is a unit.
    #[wasm_bindgen(constructor)]
    pub fn new(n: &str, g: &str) -> Result<Self> {
        Self::with_generator(PublicKey::from_modulus(&read(n)?, SIZES)?, &read(g)?)
    }

    /// With fresh noise.
    pub fn encrypt(&self, value: &str) -> Result<String> {
        let noise = self.key.noise(1, &mut SystemRng).remove(0);
        Ok(self.under(noise, value)?)
    }

    /// For the index `first` and those after it.
    pub fn encrypt_many(&self, values: Vec<String>, first: usize) -> Result<Vec<String>> {
        let noise = self.key.noise(values.len(), &mut SystemRng);
        let pairs = noise.into_iter().zip(&values);
        each(pairs.map(|(noise, value)| self.under(noise, value)), first)
    }

    /// With the randomness `r`.
    pub fn encrypt_with(&self, value: &str, r: &str) -> Result<String> {
        let zero = (self.key).encrypt_with_randomness(0_u8, &self.n.reduce(&read(r)?))?;
        Ok(write(&self.plus(&zero, value)?.to_integer()))
    }

    /// c·g^`value`
    pub fn add_plain(&self, c: &str, value: &str) -> Result<String> {
        Ok(write(&self.plus(&self.load(c)?, value)?.to_integer()))
    }

    /// c^k
    pub fn multiply(&self, c: &str, k: &str) -> Result<String> {
        Ok(write(&self.load(c)?.pow(&read(k)?)?.to_integer()))
    }

    /// With uniform noise.
    pub fn rerandomize(&self, c: &str) -> Result<String> {
        let fresh = self.key.rerandomize(&self.load(c)?, &mut SystemRng)?;
        Ok(write(&fresh.to_integer()))
    }

    /// Only for g = n + 1.
    pub fn json(&self) -> Result<String> {
        self.check_generator().map(|()| self.key.to_json())
    }
}

impl Public {
    fn with_generator(key: PublicKey, g: &Integer) -> Result<Self> {
        let n = Modulus::new(key.modulus())?;
        let square = Modulus::power(key.modulus(), 2)?;
        let g = Some(square.reduce(g)).filter(|g| *g != key.modulus() + 1_u8);
        let g = g.map(|g| key.ciphertext_from_integer(&g)).transpose();
        // Where g is 1 modulo n, it is 1 + k·n, and shows k.
        let is_sound = |g: &Ciphertext| {
            let (k, low) = g.to_integer().div_rem_euclid(key.modulus())?;
            if low == 1_u8.into() {
                n.invert(&k)?;
            }
            key.check_ciphertexts([g])
        };
        match g {
            Ok(g) if g.iter().all(|g| is_sound(g).is_ok()) => Ok(Self { key, n, square, g }),
            _ => Err(no_generator()),
        }
    }

    /// As in paillier-bigint, a number counts modulo n².
    fn load(&self, c: &str) -> paillier_engine::Result<Ciphertext> {
        (self.key).ciphertext_from_integer(&self.square.reduce(&read(c)?))
    }

    fn plus(&self, c: &Ciphertext, value: &str) -> paillier_engine::Result<Ciphertext> {
        match &self.g {
            None => c.add_plain(Residue(self.n.reduce(&read(value)?))),
            Some(g) => c.add(&g.pow(&read(value)?)?),
        }
    }

    fn under(&self, noise: Noise, value: &str) -> paillier_engine::Result<String> {
        Ok(write(
            &self.plus(&noise.encrypt(0_u8)?, value)?.to_integer(),
        ))
    }

    fn check_generator(&self) -> Result<()> {
        let refusal = || Refusal("this needs a key whose g is n + 1".to_owned());
        self.g.is_none().then_some(()).ok_or_else(refusal)
    }
}

fn no_generator() -> Refusal {
    Refusal("g is not a generator for this modulus".to_owned())
}

fn each<T>(
    results: impl Iterator<Item = paillier_engine::Result<T>>,
    first: usize,
) -> Result<Vec<T>> {
    let place = |(result, index): (std::result::Result<T, Error>, _)| {
        result.map_err(|error| Refusal::at(index, &error))
    };
    results.zip(first..).map(place).collect()
}

/// The primes, and g.
#[wasm_bindgen]
pub struct Secret {
    key: SecretKey,
    public: Public,
    /// 1/k, unless g is n + 1.
    scale: Option<Integer>,
}

#[wasm_bindgen]
impl Secret {
    /// For primes that the engine has found, and g = n + 1.
    pub fn from_primes(p: &str, q: &str) -> Result<Self> {
        Self::simple(SecretKey::from_primes_unchecked(
            &read(p)?,
            &read(q)?,
            SIZES,
        )?)
    }

    /// A factor that is not prime makes every decryption fail.
    pub fn with_primes(n: &str, g: &str, p: &str, q: &str) -> Result<Self> {
        let key = SecretKey::from_primes_unchecked(&read(p)?, &read(q)?, SIZES)?;
        if *key.public_key().modulus() != read(n)? {
            return Err(Refusal("p and q are not the factors of n".to_owned()));
        }
        Self::new(key, &read(g)?)
    }

    /// Finds the primes.
    pub fn from_lambda(n: &str, g: &str, lambda: &str) -> Result<Self> {
        let key = SecretKey::from_totient(&read(n)?, &read(lambda)?, SIZES)?;
        Self::new(key, &read(g)?)
    }

    /// Of a secret key in JSON.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::simple(SecretKey::from_json(text, KeySizes::Secure)?)
    }

    /// n, p, q, and λ = (p - 1)(q - 1) with its inverse modulo n.
    pub fn numbers(&self) -> Result<Vec<String>> {
        let (n, (p, q)) = (&self.public.n, self.key.primes());
        let lambda = (p - 1_u8) * (q - 1_u8);
        Ok([n.value(), p, q, &lambda, &n.invert(&lambda)?]
            .map(write)
            .into())
    }

    /// For the index `first` and those after it.
    pub fn decrypt_many(&self, ciphertexts: Vec<String>, first: usize) -> Result<Vec<String>> {
        let ciphertexts = each(ciphertexts.iter().map(|c| self.public.load(c)), first)?;
        let values = self.key.decrypt_batch(&ciphertexts);
        let values = values.map_err(|error| Refusal::in_batch(error, first))?;
        Ok(values.iter().map(|value| self.scaled(value)).collect())
    }

    /// One ciphertext.
    pub fn decrypt(&self, c: &str) -> Result<String> {
        Ok(self.scaled(&self.key.decrypt(&self.public.load(c)?)?))
    }

    /// The r of a ciphertext, for g = n + 1.
    pub fn randomness(&self, c: &str) -> Result<String> {
        self.public.check_generator()?;
        Ok(write(&self.key.randomness(&self.public.load(c)?)?))
    }

    /// Only for g = n + 1.
    pub fn json(&self) -> Result<String> {
        self.public.check_generator()?;
        Ok(self.key.to_json().to_string())
    }
}

impl Secret {
    fn simple(key: SecretKey) -> Result<Self> {
        let g = of_degree_one(key.public_key())?.modulus() + 1_u8;
        Self::new(key, &g)
    }

    fn new(key: SecretKey, g: &Integer) -> Result<Self> {
        let public = Public::with_generator(key.public_key().clone(), g)?;
        let inverse = |g| -> Result<_> {
            let Residue(k) = key.decrypt(g)?;
            public.n.invert(&k).map_err(|_| no_generator())
        };
        let scale = public.g.as_ref().map(inverse).transpose()?;
        Ok(Self { key, public, scale })
    }

    fn scaled(&self, Residue(value): &Residue) -> String {
        match &self.scale {
            Some(scale) => write(&self.public.n.mul(value, scale)),
            None => write(value),
        }
    }
}
