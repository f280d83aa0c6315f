//! Keys, every source of noise, and decryption.

use paillier_engine::{
    Encrypt, FromPlaintext, Integer, NoisePool, ShortExponent, SystemRng, TablePolicy, UniformNoise,
};

use crate::case::{Catalogue, Round, timed, whole};
use crate::fixture::{self, BETWEEN_BITS, MAIN_BITS, Setting};

/// Batches that take a power for each value. They fill the lanes, and more would only be longer.
const BATCH: usize = 16;

/// Batches that take their noise from a table or a pool.
const LARGE_BATCH: usize = 128;

/// Around the counts of lanes, where the choice of kernel changes.
const SHORT_BATCHES: [usize; 7] = [2, 3, 4, 5, 8, 9, 17];

/// Batches that are folded and checked.
const SMALL_VALUES: usize = 2000;

pub(crate) fn register(cases: &mut Catalogue) {
    for setting in Setting::all() {
        register_source(cases, "encrypt", setting, BATCH, Setting::public);
        register_decryption(cases, setting);
        if setting.bits == MAIN_BITS || setting.is_automatic() {
            register_faster_noise(cases, setting);
        }
        if setting.is_automatic() {
            register_preparation(cases, setting);
            register_pools(cases, setting);
        }
    }
    let between = Setting::automatic(BETWEEN_BITS);
    register_source(cases, "encrypt", between, BATCH, Setting::public);
    register_source(
        cases,
        "encrypt-table",
        between,
        LARGE_BATCH,
        Setting::public_with_table,
    );
    register_decryption(cases, between);
}

pub(crate) fn encrypt_batch(source: impl Encrypt + Send + 'static, count: usize) -> Round {
    let values = fixture::unsigned(count);
    whole(move || source.encrypt_batch(&values, &mut SystemRng).unwrap())
}

/// To an `Integer` it takes the same time for values of every size. To a primitive it folds.
pub(crate) fn decrypt_batch<T: FromPlaintext>(setting: Setting, count: usize) -> Round {
    let (key, ciphertexts) = (setting.secret(), setting.ciphertexts(count));
    whole(move || key.decrypt_batch::<T>(&ciphertexts).unwrap())
}

/// Encryption with one source of noise, singly and in a batch.
fn register_source<E: Encrypt + Send + 'static>(
    cases: &mut Catalogue,
    work: &str,
    setting: Setting,
    batch: usize,
    source: fn(Setting) -> E,
) {
    let (Setting { bits, backend }, batch) = (setting, setting.batch(batch));
    cases.add((work, bits), backend, 1, move || {
        let (source, value) = (source(setting), fixture::unsigned(1)[0]);
        whole(move || source.encrypt(value, &mut SystemRng).unwrap())
    });
    add_batches(cases, work, setting, batch, move |count| {
        encrypt_batch(source(setting), count)
    });
}

/// The usual batch and, in the main setting, the short ones.
fn add_batches(
    cases: &mut Catalogue,
    work: &str,
    setting: Setting,
    usual: usize,
    set_up: impl Fn(usize) -> Round + Copy + Sync + 'static,
) {
    let (group, name) = ((work, setting.bits), format!("{}-batch", setting.backend));
    cases.add(group, &name, usual, move || set_up(usual));
    if setting.bits == MAIN_BITS && setting.is_automatic() {
        for n in SHORT_BATCHES {
            let case = cases.add(group, format!("{name}-{n}"), n, move || set_up(n));
            case.sampled_if(false);
        }
    }
}

fn register_decryption(cases: &mut Catalogue, setting: Setting) {
    let (Setting { bits, backend }, batch) = (setting, setting.batch(BATCH));
    let group = ("decrypt", bits);
    cases.add(group, backend, 1, move || {
        let (key, ciphertexts) = (setting.secret(), setting.ciphertexts(1));
        whole(move || key.decrypt::<u64>(&ciphertexts[0]).unwrap())
    });
    let any = move |count| decrypt_batch::<Integer>(setting, count);
    add_batches(cases, "decrypt", setting, batch, any);
    let (count, small) = (setting.batch(SMALL_VALUES), move |count| {
        decrypt_batch::<u64>(setting, count)
    });
    add_batches(cases, "decrypt-small", setting, count, small);
}

fn register_faster_noise(cases: &mut Catalogue, setting: Setting) {
    let (table, owner_table) = (Setting::public_with_table, Setting::secret_with_table);
    let short = |setting: Setting| ShortExponent::new(&setting.public(), &mut SystemRng);
    register_source(cases, "encrypt-owner", setting, BATCH, Setting::secret);
    register_source(cases, "encrypt-table", setting, LARGE_BATCH, table);
    let work = "encrypt-owner-table";
    register_source(cases, work, setting, LARGE_BATCH, owner_table);
    register_source(cases, "encrypt-short", setting, LARGE_BATCH, short);

    let (Setting { bits, backend }, batch) = (setting, setting.batch(BATCH));
    let group = ("rerandomize", bits);
    cases.add(group, backend, 1, move || {
        let (key, ciphertexts) = (setting.public(), setting.ciphertexts(1));
        whole(move || key.rerandomize(&ciphertexts[0], &mut SystemRng).unwrap())
    });
    cases.add(group, format!("{backend}-batch"), batch, move || {
        let (key, ciphertexts) = (setting.public(), setting.ciphertexts(batch));
        whole(move || key.rerandomize_batch(&ciphertexts, &mut SystemRng).unwrap())
    });
}

/// What is done once for a key. Each round takes a new handle, which has no table yet.
fn register_preparation(cases: &mut Catalogue, setting: Setting) {
    let Setting { bits, backend } = setting;
    cases.add(("keygen", bits), backend, 1, move || {
        whole(move || fixture::generate(bits))
    });
    cases.add(("build-table", bits), backend, 1, move || {
        let key = setting.public();
        whole(move || {
            let handle = key.with_table_policy(TablePolicy::Never);
            handle.build_table(&mut SystemRng);
            handle
        })
    });
    cases.add(("build-owner-table", bits), backend, 1, move || {
        let key = setting.secret();
        whole(move || {
            let handle = key.with_table_policy(TablePolicy::Never);
            handle.build_table(&mut SystemRng);
            handle
        })
    });
    cases.add(("build-short", bits), backend, 1, move || {
        let key = setting.public();
        whole(move || ShortExponent::new(&key, &mut SystemRng))
    });
}

fn register_pools(cases: &mut Catalogue, setting: Setting) {
    let Setting { bits, backend } = setting;
    cases.add(("fill-pool", bits), backend, BATCH, move || {
        let key = setting.public();
        whole(move || {
            let pool = NoisePool::new(&key);
            pool.fill(BATCH, &mut SystemRng);
            pool
        })
    });
    let group = ("encrypt-pool", bits);
    cases.add(group, backend, LARGE_BATCH, move || {
        from_filled_pool(setting, |pool, values| {
            let encrypt = |value| pool.encrypt(value, &mut SystemRng).unwrap();
            values.iter().map(encrypt).collect::<Vec<_>>()
        })
    });
    cases.add(group, format!("{backend}-batch"), LARGE_BATCH, move || {
        from_filled_pool(setting, |pool, values| {
            pool.encrypt_batch(values, &mut SystemRng).unwrap()
        })
    });
}

/// Before the clock starts, each round adds as much noise as it takes.
fn from_filled_pool<T: 'static>(setting: Setting, encrypt: fn(&NoisePool, &[u64]) -> T) -> Round {
    let pool = NoisePool::for_owner(&setting.secret_with_table());
    let values = fixture::unsigned(LARGE_BATCH);
    Box::new(move || {
        pool.fill(values.len(), &mut SystemRng);
        let (_, elapsed) = timed(|| encrypt(&pool, &values));
        assert!(pool.is_empty(), "each value takes its noise from the stock");
        elapsed.into()
    })
}
