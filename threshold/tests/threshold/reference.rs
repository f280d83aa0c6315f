//! The scheme and its stored forms as `docs/proofs.md` and `docs/formats.md` give them.

use num_bigint::BigUint;
use paillier_engine::Ciphertext;
use paillier_threshold::{Part, Share};
use sha2::{Digest, Sha256};

pub(crate) const HEAD_LEN: usize = 104;

/// What one share's bytes hold.
#[derive(Clone)]
pub(crate) struct Holder {
    pub(crate) n: BigUint,
    pub(crate) whole: BigUint,
    s: u8,
    t: u8,
    parties: u8,
    pub(crate) j: u8,
    g: BigUint,
    v: BigUint,
    pub(crate) d: BigUint,
    key_digest: Vec<u8>,
}

/// What one part's bytes hold after their head.
#[derive(Clone)]
pub(crate) struct Body {
    pub(crate) u: BigUint,
    pub(crate) w: BigUint,
    pub(crate) z: BigUint,
    pub(crate) b: Vec<BigUint>,
}

pub(crate) fn numbers(ciphertexts: &[Ciphertext]) -> Vec<BigUint> {
    let each = ciphertexts.iter().map(Ciphertext::to_bytes);
    each.map(|bytes| BigUint::from_bytes_be(&bytes)).collect()
}

fn padded(x: &BigUint, len: usize) -> Vec<u8> {
    let bytes = x.to_bytes_be();
    [vec![0; len - bytes.len()], bytes].concat()
}

fn log(x: impl Into<BigUint>) -> u64 {
    (x.into() - 1u8).bits()
}

impl Holder {
    pub(crate) fn new(share: &Share) -> Self {
        let bytes = share.to_bytes();
        let mut rest = bytes.strip_prefix(b"PTHR\x02\x01").unwrap();
        let mut take = |len: usize| rest.split_off(..len).unwrap();
        let key_len = u16::from_be_bytes(take(2).try_into().unwrap());
        let (s, n) = match take(key_len.into()) {
            [b'P', b'A', b'I', b'L', 1, 1, _, _, n @ ..] => (1, n),
            [b'P', b'A', b'I', b'L', 8, 1, s, _, _, n @ ..] => (*s, n),
            _ => panic!("no public key"),
        };
        let ([t, parties], len) = (take(2).try_into().unwrap(), (usize::from(s) + 1) * n.len());
        let powers: Vec<_> = (0..=parties)
            .map(|_| BigUint::from_bytes_be(take(len)))
            .collect();
        let (key_digest, j, n) = (take(32).to_vec(), take(1)[0], BigUint::from_bytes_be(n));
        let holder = Self {
            whole: n.pow(u32::from(s) + 1),
            n,
            s,
            t,
            parties,
            j,
            g: powers[0].clone(),
            v: powers[usize::from(j)].clone(),
            d: BigUint::from_bytes_be(rest),
            key_digest,
        };
        assert_eq!(rest.len() as u64, holder.share_bits().div_ceil(8));
        assert_eq!(holder.g.modpow(&holder.d, &holder.whole), holder.v);
        holder
    }

    pub(crate) fn delta(&self) -> BigUint {
        (1..=self.parties).map(BigUint::from).product()
    }

    /// b.
    pub(crate) fn coefficient_bits(&self) -> u64 {
        let logs = log(self.delta()) + 2 * log(self.t) + log(self.parties);
        u64::from(self.s + 1) * self.n.bits() + logs + 130
    }

    /// D.
    pub(crate) fn share_bits(&self) -> u64 {
        self.coefficient_bits() + u64::from(self.t) * log(self.parties) + 1
    }

    fn number_len(&self) -> usize {
        usize::from(self.s + 1) * self.n.bits().div_ceil(8) as usize
    }

    fn response_len(&self) -> usize {
        (self.share_bits() + 257).div_ceil(8) as usize
    }

    fn bytes<'a>(&self, numbers: impl IntoIterator<Item = &'a BigUint>) -> Vec<u8> {
        let each = numbers.into_iter();
        each.flat_map(|x| padded(x, self.number_len())).collect()
    }

    pub(crate) fn partials(&self, c: &[BigUint]) -> Vec<BigUint> {
        let exponent = self.delta() * 2u8 * &self.d;
        c.iter().map(|c| c.modpow(&exponent, &self.whole)).collect()
    }

    /// H, B, and e as a function of U and W.
    fn batched<'a>(
        &'a self,
        context: &[u8],
        c: &[BigUint],
        b: &[BigUint],
    ) -> (
        BigUint,
        BigUint,
        impl Fn(&BigUint, &BigUint) -> BigUint + use<'a>,
    ) {
        let inputs = [
            b"paillier-threshold 1: partial decryption".to_vec(),
            context.to_vec(),
            self.n.to_bytes_be(),
            vec![self.s],
            vec![self.t],
            vec![self.parties],
            vec![self.j],
            self.bytes([&self.g]),
            self.bytes([&self.v]),
            (c.len() as u64).to_be_bytes().to_vec(),
            self.bytes(c),
            self.bytes(b),
        ];
        let framed = inputs.map(|input| [&(input.len() as u64).to_be_bytes()[..], &input].concat());
        let statement = Sha256::digest(framed.concat());
        let derive = move |purpose: u8, rest: &[u8]| {
            let hash = Sha256::digest([&statement[..], &[purpose], rest].concat());
            BigUint::from_bytes_be(&hash[..16])
        };
        let product = |bases: &[BigUint], factor: BigUint| {
            let weighted = (0u64..).zip(bases).map(|(i, base)| {
                base.modpow(&(derive(1, &i.to_be_bytes()) * &factor), &self.whole)
            });
            weighted.fold(BigUint::from(1u8), |all, x| all * x % &self.whole)
        };
        let (h, b) = (product(c, self.delta() * 4u8), product(b, 2u8.into()));
        (h, b, move |u, w| derive(2, &self.bytes([u, w])))
    }

    /// The steps of an honest prover, whatever `b` is.
    pub(crate) fn prove(&self, context: &[u8], c: &[BigUint], b: Vec<BigUint>) -> Body {
        let r = (BigUint::from(1u8) << (self.share_bits() + 256)) - 12_345u32;
        let (h, _, challenge) = self.batched(context, c, &b);
        let (u, w) = (
            self.g.modpow(&(&r * 2u8), &self.whole),
            h.modpow(&r, &self.whole),
        );
        let z = r + challenge(&u, &w) * &self.d;
        Body { u, w, z, b }
    }

    /// The prover's r, if both equations hold.
    pub(crate) fn verify(&self, context: &[u8], c: &[BigUint], body: &Body) -> Option<BigUint> {
        let (Body { u, w, z, b }, whole) = (body, &self.whole);
        let (h, b, challenge) = self.batched(context, c, b);
        let e = challenge(u, w);
        let of_share =
            self.g.modpow(&(z * 2u8), whole) == u * self.v.modpow(&(&e * 2u8), whole) % whole;
        let of_batch = h.modpow(z, whole) == w * b.modpow(&e, whole) % whole;
        (of_share && of_batch).then(|| z - e * &self.d)
    }

    pub(crate) fn read(&self, part: &Part) -> Body {
        let (bytes, len) = (part.to_bytes(), self.number_len());
        let (commitments, rest) = bytes[HEAD_LEN..].split_at(2 * len);
        let (z, b) = rest.split_at(self.response_len());
        let [u, w, z] = [&commitments[..len], &commitments[len..], z].map(BigUint::from_bytes_be);
        let b = b.chunks(len).map(BigUint::from_bytes_be).collect();
        Body { u, w, z, b }
    }

    pub(crate) fn write(&self, context: &[u8], c: &[BigUint], body: &Body) -> Part {
        let fields = [
            &b"PTHR\x03\x01"[..],
            &[self.j, self.s],
            &self.key_digest,
            &Sha256::digest(self.bytes(c)),
            &Sha256::digest(context),
            &self.bytes([&body.u, &body.w]),
            &padded(&body.z, self.response_len()),
            &self.bytes(&body.b),
        ];
        Part::from_bytes(&fields.concat()).unwrap()
    }
}
