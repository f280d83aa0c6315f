//! Partial decryption and its proof on plain GMP, by `mpz_powm`. The part is the engine's format,
//! so the engine's verifier checks it.

use paillier_engine::{Ciphertext, SystemRng};
use paillier_threshold::Part;
use rug::Integer;
use rug::integer::Order;
use sha2::{Digest, Sha256};

use super::damgard_jurik::import;
use super::gmp::random_bits;
use super::to_bytes;
use crate::case::{Catalogue, whole};
use crate::fixture::{MAIN_BITS, VECTOR};
use crate::threshold::TEAM;

/// For the first of five parties, of whom three decrypt.
const DELTA: u32 = 120;
const SHARE_BITS: u32 = 2 * MAIN_BITS + 154;
const NUMBER_LEN: usize = MAIN_BITS as usize / 4;
const HEAD_LEN: usize = 104;

struct Holder {
    n: Vec<u8>,
    square: Integer,
    /// g and v_1.
    powers: Vec<u8>,
    share: Integer,
}

fn number(bytes: &[u8]) -> Integer {
    Integer::from_digits(bytes, Order::Msf)
}

fn padded(number: &Integer, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    number.write_digits(&mut bytes, Order::Msf);
    bytes
}

impl Holder {
    /// Once the engine has accepted a part of its making.
    fn checked() -> Self {
        let (share, some) = (&TEAM.0[0], &TEAM.1[..2]);
        let (key, bytes) = (share.shared_key(), share.to_bytes());
        let (n, key_len) = (key.public_key().modulus(), key.to_bytes().len());
        let holder = Self {
            n: to_bytes(n),
            square: import(n).square(),
            powers: bytes[key_len - 32 - 6 * NUMBER_LEN..][..2 * NUMBER_LEN].to_vec(),
            share: number(&bytes[key_len + 1..]),
        };
        let ours = share
            .open_unchecked(some, b"", &mut SystemRng)
            .unwrap()
            .to_bytes();
        let theirs = Part::from_bytes(&[&ours[..HEAD_LEN], &holder.open(some)].concat());
        key.verify(some, b"", &theirs.unwrap()).unwrap();
        holder
    }

    fn power(&self, base: &Integer, exponent: &Integer) -> Integer {
        base.pow_mod_ref(exponent, &self.square).unwrap().into()
    }

    fn open(&self, ciphertexts: &[Ciphertext]) -> Vec<u8> {
        let bytes: Vec<u8> = ciphertexts.iter().flat_map(Ciphertext::to_bytes).collect();
        let c: Vec<Integer> = bytes.chunks(NUMBER_LEN).map(number).collect();
        let exponent = self.share.clone() * (2 * DELTA);
        let partials: Vec<u8> = c
            .iter()
            .flat_map(|c| padded(&self.power(c, &exponent), NUMBER_LEN))
            .collect();

        let ((g, v), count) = (
            self.powers.split_at(NUMBER_LEN),
            (c.len() as u64).to_be_bytes(),
        );
        let label = b"paillier-threshold 1: partial decryption";
        let inputs: [&[u8]; _] = [
            label,
            b"",
            &self.n,
            &[1],
            &[3],
            &[5],
            &[1],
            g,
            v,
            &count,
            &bytes,
            &partials,
        ];
        let framed = inputs.map(|input| [&(input.len() as u64).to_be_bytes(), input].concat());
        let statement = Sha256::digest(framed.concat());
        let derive = |purpose: u8, rest: &[u8]| {
            number(&Sha256::digest([&statement[..], &[purpose], rest].concat())[..16])
        };

        let weighted = (0u64..)
            .zip(&c)
            .map(|(i, c)| self.power(c, &derive(1, &i.to_be_bytes())));
        let product = weighted.fold(Integer::from(1), |all, x| all * x % &self.square);
        let r = random_bits(SHARE_BITS + 256);
        let commitments = [(number(g), 2), (product, 4 * DELTA)]
            .map(|(base, factor)| padded(&self.power(&base, &(r.clone() * factor)), NUMBER_LEN))
            .concat();
        let z = derive(2, &commitments) * &self.share + r;
        [
            commitments,
            padded(&z, (SHARE_BITS + 257).div_ceil(8) as usize),
            partials,
        ]
        .concat()
    }
}

pub(super) fn register(cases: &mut Catalogue) {
    let set_up = || {
        let holder = Holder::checked();
        whole(move || holder.open(&TEAM.1))
    };
    cases
        .add(("threshold-open", MAIN_BITS), "plain-gmp", VECTOR, set_up)
        .sampled_if(false);
}
