//! More threads, and more values.

use paillier_engine::Integer;

use crate::case::{Catalogue, whole};
use crate::encryption::{decrypt_batch, encrypt_batch};
use crate::fixture::{self, MAIN_BITS, Setting};

pub(crate) fn register(cases: &mut Catalogue) {
    let setting = Setting::automatic(MAIN_BITS);
    for threads in [1, 2] {
        let mut add = |work, count, set_up: fn(Setting, usize) -> _| {
            let contender = format!("threads-{threads}");
            let set_up = move || set_up(setting, count);
            let case = cases.add((work, MAIN_BITS), contender, count, set_up);
            case.on_threads(threads);
        };
        add("parallel-encrypt", 128, |setting, count| {
            encrypt_batch(setting.public(), count)
        });
        add("parallel-encrypt-table", 512, |setting, count| {
            encrypt_batch(setting.public_with_table(), count)
        });
        add("parallel-decrypt", 512, decrypt_batch::<Integer>);
    }

    for count in [1_000, 10_000, 100_000] {
        let mut add = |work, set_up: fn(Setting, usize) -> _| {
            let set_up = move || set_up(setting, count);
            let case = cases.add((work, MAIN_BITS), count, count, set_up);
            case.sampled_if(false);
        };
        add("long-encrypt", |setting, count| {
            encrypt_batch(setting.public_with_table(), count)
        });
        add("long-decrypt", decrypt_batch::<u64>);
        // The memory that inputs and outputs take by themselves.
        add("long-hold", |setting, count| {
            let held = (fixture::unsigned(count), setting.ciphertexts(count));
            whole(move || held.0.len() + held.1.len())
        });
    }
}
