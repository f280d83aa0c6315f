//! Making, storing and loading subgroup keys.

use num_bigint::BigUint;
use paillier_engine::{Encrypt, Error, KeyFault, KeySizes, PublicKey, SecretKey};

use crate::{seeded, small_key};

pub(crate) const SECRET: &[u8] = include_bytes!("../embedding/samples/subgroup-secret-key.bin");
const PUBLIC: &[u8] = include_bytes!("../embedding/samples/subgroup-public-key.bin");

pub(crate) fn secret(frame: &[u8]) -> Result<SecretKey, Error> {
    SecretKey::from_bytes(frame, KeySizes::Secure)
}

/// n, p, q, the root, p' and q' of a secret key's frame.
pub(crate) fn numbers(frame: &[u8]) -> [BigUint; 6] {
    let mut rest = &frame[6..];
    [(); 6].map(|()| {
        let len = usize::from(u16::from_be_bytes([rest[0], rest[1]]));
        BigUint::from_bytes_be(&rest.split_off(..2 + len).unwrap()[2..])
    })
}

fn frame(like: &[u8], numbers: &[&BigUint]) -> Vec<u8> {
    let field = |x: &&BigUint| {
        [
            &(x.to_bytes_be().len() as u16).to_be_bytes()[..],
            &x.to_bytes_be(),
        ]
        .concat()
    };
    like[..6]
        .iter()
        .copied()
        .chain(numbers.iter().flat_map(field))
        .collect()
}

#[test]
fn a_new_key_has_the_stated_structure_on_every_run_of_a_seed() {
    for (bits, seed) in [(2048, 1), (2048, 2), (2048, 3), (3072, 4)] {
        let key = SecretKey::generate_with_subgroup(bits, &mut seeded(seed)).unwrap();
        let ([n, p, q, root, p_order, q_order], one) =
            (numbers(&key.to_bytes()), BigUint::from(1_u8));
        assert_eq!(
            [n.bits(), p_order.bits(), q_order.bits()],
            [bits.into(), 256, 256]
        );
        assert!(
            ((&p - 1_u8) >> 1_u8)
                .modinv(&((&q - 1_u8) >> 1_u8))
                .is_some()
        );
        for (prime, order) in [(p, p_order), (q, q_order)] {
            assert_eq!(BigUint::from(3_u8).modpow(&(&order - 1_u8), &order), one);
            assert!(&root % &prime != one && root.modpow(&order, &prime) == one);
        }
        let again = SecretKey::generate_with_subgroup(bits, &mut seeded(seed)).unwrap();
        assert_eq!(
            again.to_bytes(),
            secret(&key.to_bytes()).unwrap().to_bytes()
        );
    }
    let short = SecretKey::generate_with_subgroup(1024, &mut seeded(1));
    assert!(matches!(short, Err(Error::UnsupportedKeySize { .. })));
}

#[test]
fn the_pinned_forms_load_and_are_written_the_same() {
    let key = secret(SECRET).unwrap();
    let public = PublicKey::from_bytes(PUBLIC, KeySizes::Secure).unwrap();
    assert_eq!(
        (&key.to_bytes()[..], &key.public_key().to_bytes()[..]),
        (SECRET, PUBLIC)
    );
    assert!(
        key.public_key().uses_subgroup_noise()
            && public.has_subgroup()
            && !public.uses_subgroup_noise()
    );
    assert_eq!(
        public,
        PublicKey::from_modulus(public.modulus(), KeySizes::Secure).unwrap()
    );
    #[cfg(feature = "json")]
    {
        let secret_json = include_str!("../embedding/samples/subgroup-secret-key.json").trim();
        let public_json = include_str!("../embedding/samples/subgroup-public-key.json").trim();
        assert_eq!(
            (key.to_json().as_str(), public.to_json().as_str()),
            (secret_json, public_json)
        );
        let load = |text: &str| {
            SecretKey::from_json(text, KeySizes::Secure).map(|key| key.to_bytes().to_vec())
        };
        assert_eq!(load(secret_json).unwrap(), SECRET);
        let loaded = PublicKey::from_json(public_json, KeySizes::Secure).unwrap();
        assert!(loaded.to_bytes() == PUBLIC && !loaded.uses_subgroup_noise());
        let later = load(&secret_json.replace(r#""version":2"#, r#""version":3"#));
        assert_eq!(later, Err(Error::UnsupportedVersion { version: 3 }));
        for member in ["version", "subgroup_root", "subgroup_p", "subgroup_q"] {
            let refusal = load(&secret_json.replace(member, "other")).unwrap_err();
            assert!(refusal.to_string().contains(member), "{refusal}");
        }
    }
}

#[test]
fn a_subgroup_that_is_small_or_foreign_is_refused_by_name() {
    use KeyFault::{SubgroupMismatch, SubgroupTooSmall};
    let [n, p, q, root, p_order, q_order] = &numbers(SECRET);
    let [one, two, minus_one] = &[1_u8.into(), 2_u8.into(), n - 1_u8];
    let one_modulo_p = &root.modpow(p_order, n);
    for (subgroup, fault) in [
        ([minus_one, two, two], SubgroupTooSmall),
        ([one, p_order, q_order], SubgroupTooSmall),
        ([one_modulo_p, p_order, q_order], SubgroupTooSmall),
        ([root, q_order, p_order], SubgroupMismatch),
        ([root, &(p - 1_u8), q_order], SubgroupMismatch),
        ([two, p_order, q_order], SubgroupMismatch),
        ([&(root + n), p_order, q_order], SubgroupMismatch),
    ] {
        let loaded = secret(&frame(SECRET, &[[n, p, q], subgroup].concat()));
        assert_eq!(loaded, Err(Error::InvalidKey(fault)));
    }
    let swapped = secret(&frame(SECRET, &[n, q, p, root, q_order, p_order]));
    assert_eq!(*swapped.unwrap().to_bytes(), SECRET);

    for (root, fault) in [
        (one, SubgroupTooSmall),
        (minus_one, SubgroupTooSmall),
        (one_modulo_p, SubgroupTooSmall),
        (p, SubgroupMismatch),
        (n, SubgroupMismatch),
    ] {
        let loaded = PublicKey::from_bytes(&frame(PUBLIC, &[n, root]), KeySizes::Secure);
        assert_eq!(loaded, Err(Error::InvalidKey(fault)));
    }
}

#[test]
fn what_a_kind_of_key_lacks_is_refused() {
    let key = secret(SECRET).unwrap();
    assert_eq!(key.with_degree(2), Err(Error::SubgroupDegree));
    assert_eq!(key.public_key().with_degree(3), Err(Error::SubgroupDegree));
    assert!(
        key.with_degree(1)
            .unwrap()
            .public_key()
            .uses_subgroup_noise()
    );
    assert_eq!(small_key().with_subgroup_noise(), Err(Error::NoSubgroup));
    let ciphertext = key.with_uniform_noise().encrypt(3, &mut seeded(1)).unwrap();
    assert_eq!(key.decrypt::<u8>(&ciphertext), Ok(3));
}
