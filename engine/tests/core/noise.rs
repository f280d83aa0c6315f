use std::collections::HashSet;
use std::thread;
use std::time::Duration;

use paillier_engine::*;

use crate::{other_key, seeded, small_key};

fn assert_distinct_zeros(key: &SecretKey, zeros: &[Ciphertext]) {
    let distinct: HashSet<_> = zeros.iter().map(Ciphertext::to_bytes).collect();
    assert_eq!(distinct.len(), zeros.len(), "noise was used twice");
    assert_eq!(
        key.decrypt_batch::<u8>(zeros).unwrap(),
        vec![0; zeros.len()]
    );
}

fn wait_until(condition: impl Fn() -> bool) {
    for _ in 0..12_000 {
        if condition() {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("the condition never came true");
}

#[test]
fn no_source_repeats_itself_across_blocks_or_the_switch_to_a_table() {
    fn zeros(source: &impl Encrypt) -> Vec<Ciphertext> {
        let rng = &mut seeded(1);
        let batches = [1, 70, 2100].map(|count| source.encrypt_batch(&vec![0; count], rng));
        batches.map(Result::unwrap).concat()
    }
    let key = small_key();
    assert_distinct_zeros(&key, &zeros(&key));
    assert_distinct_zeros(&key, &zeros(key.public_key()));
    assert_distinct_zeros(
        &key,
        &zeros(&ShortExponent::new(key.public_key(), &mut seeded(2))),
    );
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs threads")]
fn a_pool_hands_each_value_out_once_and_makes_more_when_empty() {
    let key = small_key();
    let pool = NoisePool::for_owner(&key);
    pool.fill(50, &mut SystemRng);
    assert_eq!(pool.len(), 50);
    let zeros = thread::scope(|scope| {
        let take = || {
            let mut zeros = pool.encrypt_batch(&[0; 13], &mut SystemRng).unwrap();
            zeros.extend((0..20).map(|_| pool.clone().encrypt(0, &mut SystemRng).unwrap()));
            zeros
        };
        [(); 8]
            .map(|()| scope.spawn(take))
            .map(|thread| thread.join().unwrap())
            .concat()
    });
    assert_distinct_zeros(&key, &zeros);
}

#[test]
fn bad_input_takes_nothing_from_a_pool() {
    let (key, rng) = (small_key(), &mut seeded(3));
    let pool = NoisePool::new(key.public_key());
    pool.fill(3, rng);
    let values = [1.into(), key.public_key().modulus().clone()];
    let expected = Error::InBatch {
        index: 1,
        cause: Box::new(Error::PlaintextOutOfRange),
    };
    assert_eq!(pool.encrypt_batch(&values, rng), Err(expected));
    let foreign = other_key().encrypt(1, rng).unwrap();
    assert_eq!(pool.rerandomize(&foreign, rng), Err(Error::WrongKey));
    assert_eq!(pool.len(), 3);
    assert_eq!(
        pool.noise(1, rng).remove(0).rerandomize(&foreign),
        Err(Error::WrongKey)
    );
    assert_eq!(pool.len(), 2);
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs threads")]
fn a_background_refill_tops_up_and_stops_on_drop() {
    /// Shows, by being dropped, that the thread has ended.
    struct Watched(#[allow(unused)] std::sync::Arc<()>, SystemRng);
    impl rand_core::TryCryptoRng for Watched {}
    impl rand_core::TryRng for Watched {
        type Error = std::convert::Infallible;
        fn try_next_u32(&mut self) -> std::result::Result<u32, Self::Error> {
            self.1.try_next_u32()
        }
        fn try_next_u64(&mut self) -> std::result::Result<u64, Self::Error> {
            self.1.try_next_u64()
        }
        fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> std::result::Result<(), Self::Error> {
            self.1.try_fill_bytes(bytes)
        }
    }

    let (key, alive) = (small_key(), std::sync::Arc::new(()));
    let pool = NoisePool::for_owner(&key);
    let refill = pool
        .refill_in_background(24, Watched(alive.clone(), SystemRng))
        .unwrap();
    let mut zeros = Vec::new();
    for _ in 0..3 {
        wait_until(|| pool.len() >= 24);
        assert!(pool.len() < 32);
        zeros.extend(pool.encrypt_batch(&[0; 20], &mut SystemRng).unwrap());
    }
    drop(refill);
    assert_eq!(std::sync::Arc::strong_count(&alive), 1);
    assert_distinct_zeros(&key, &zeros);
}

#[cfg(unix)]
#[test]
#[allow(unsafe_code)]
fn after_fork_the_child_makes_its_own_noise() {
    use std::io::{Read, Write};

    const COUNT: usize = 100;
    for key in crate::on_every_backend(&small_key()) {
        let pool = NoisePool::for_owner(&key);
        pool.fill(COUNT, &mut SystemRng);
        let refill = pool.refill_in_background(COUNT, SystemRng).unwrap();
        let [first, second] = [(); 2].map(|()| key.noise(1, &mut SystemRng).remove(0));
        let some = key.encrypt(1, &mut SystemRng).unwrap();
        let use_both = || [first.encrypt(0).err(), second.rerandomize(&some).err()];
        let (mut reader, mut writer) = std::io::pipe().unwrap();
        // SAFETY: the child runs only the engine, writes to a pipe and exits without unwinding.
        let child = unsafe { libc::fork() };
        assert!(child >= 0);
        if child == 0 {
            // SAFETY: no arguments to get wrong. The alarm ends a child that hangs.
            unsafe { libc::alarm(120) };
            drop(refill);
            pool.fill(COUNT / 2, &mut SystemRng);
            let zeros = pool
                .encrypt_batch(&[0; COUNT], &mut SystemRng)
                .unwrap_or_default();
            let sent = zeros
                .iter()
                .all(|zero| writer.write_all(&zero.to_bytes()).is_ok());
            let refused = use_both() == [(); 2].map(|()| Some(Error::InheritedNoise));
            // SAFETY: ends the child at once.
            unsafe { libc::_exit((!(sent && refused)).into()) };
        }
        assert_eq!(use_both(), [None, None]);
        drop(writer);
        let mut zeros = pool.encrypt_batch(&[0; COUNT], &mut SystemRng).unwrap();
        let mut bytes = vec![0; key.public_key().ciphertext_len()];
        for _ in 0..COUNT {
            reader.read_exact(&mut bytes).unwrap();
            zeros.push(key.public_key().ciphertext_from_bytes(&bytes).unwrap());
        }
        let mut status = -1;
        // SAFETY: `child` is ours, and `status` outlives the call.
        unsafe { libc::waitpid(child, &mut status, 0) };
        assert_eq!(status, 0);
        assert_distinct_zeros(&key, &zeros);
    }
}
