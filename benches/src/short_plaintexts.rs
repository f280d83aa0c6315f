//! Plaintexts far shorter than the key: decrypted by one prime, folded, or packed.

use paillier_engine::{PackedVector, SystemRng, hazmat};

use crate::case::{Catalogue, whole};
use crate::fixture::{self, MAIN_BITS, Setting};

const TICKETS: usize = 96;
const TICKET_BITS: u32 = 128;

const PACKED_VALUES: usize = 1500;
const PACKED_HEADROOM: u64 = 1000;

pub(crate) fn register(cases: &mut Catalogue) {
    for setting in Setting::all().filter(|s| s.bits == MAIN_BITS || s.is_automatic()) {
        register_for(cases, setting);
    }
}

fn register_for(cases: &mut Catalogue, setting: Setting) {
    let Setting { bits, backend } = setting;
    cases.add(("decrypt-short", bits), backend, 1, move || {
        let (key, ciphertexts) = (setting.secret(), setting.ciphertexts(1));
        whole(move || hazmat::decrypt_short(&key, &ciphertexts[0], TICKET_BITS).unwrap())
    });
    cases.add(("decrypt-folded", bits), backend, TICKETS, move || {
        let (key, ciphertexts) = (setting.secret(), setting.ciphertexts(TICKETS));
        whole(move || hazmat::decrypt_folded(&key, &ciphertexts, TICKET_BITS).unwrap())
    });

    let count = setting.batch(PACKED_VALUES);
    let packer = move || {
        let values = fixture::signed(count).into_iter().map(|value| value as i32);
        let (key, values) = (setting.public(), values.collect::<Vec<_>>());
        move || PackedVector::encrypt(&key, &values, PACKED_HEADROOM, &mut SystemRng).unwrap()
    };
    cases.add(("encrypt-packed", bits), backend, count, move || {
        whole(packer())
    });
    cases.add(("decrypt-packed", bits), backend, count, move || {
        let (key, packed) = (setting.secret(), packer()());
        whole(move || packed.decrypt(&key).unwrap())
    });
}
