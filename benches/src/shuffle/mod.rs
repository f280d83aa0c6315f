//! SHUFFLE as a whole and step by step, and the protocols that it is compared with.

mod mix;
#[cfg(feature = "gmp")]
mod naive;
mod steps;

use std::sync::LazyLock;

use paillier_engine::{Ciphertext, Integer, SecretKey};
use paillier_local::LocalShuffle;
use paillier_shuffle::Variant;

use crate::case::{Catalogue, Round, Timing};
use crate::fixture::{self, MAIN_BITS};

const PLAYERS: [usize; 7] = [16, 32, 64, 96, 256, 512, 1024];
const THREADS: usize = 2;

/// Keys as `paillier shuffle` makes them: each party may build tables where they pay.
static PLAYERS_KEY: LazyLock<SecretKey> = LazyLock::new(|| fixture::generate(MAIN_BITS));
static PROVIDER_KEY: LazyLock<SecretKey> = LazyLock::new(|| fixture::generate(MAIN_BITS));

pub(crate) fn register(cases: &mut Catalogue) {
    for players in PLAYERS {
        let mut add = |contender, most_sampled, run: fn(&[u64]) -> Timing| {
            let set_up = move || rounds(players, run);
            let case = cases.add(("shuffle", players), contender, players, set_up);
            case.on_threads(THREADS).sampled_if(players <= most_sampled);
        };
        add("paper", 96, |inputs| local(Variant::Paper, inputs));
        add("keyed", 96, |inputs| local(Variant::Keyed, inputs));
        add("mix-3", 96, |inputs| mix::run(3, inputs));
        add("mix-5", 96, |inputs| mix::run(5, inputs));
        #[cfg(feature = "gmp")]
        add("naive-gmp", 16, naive::run);
    }
    steps::register(cases);
}

fn rounds(players: usize, run: fn(&[u64]) -> Timing) -> Round {
    LazyLock::force(&PLAYERS_KEY);
    LazyLock::force(&PROVIDER_KEY);
    let inputs = fixture::unsigned(players);
    Box::new(move || run(&inputs))
}

/// What `paillier shuffle` runs and reports.
fn local(variant: Variant, inputs: &[u64]) -> Timing {
    let values: Vec<_> = inputs.iter().copied().map(Integer::from).collect();
    let shuffle = LocalShuffle::new(variant, inputs.len(), &PLAYERS_KEY, &PROVIDER_KEY);
    let outcome = shuffle.unwrap().run(&values).unwrap();
    check_ciphertexts(inputs, &outcome.output);
    Timing {
        elapsed: outcome.measurements.total,
        critical_path: outcome.measurements.critical_path(),
    }
}

fn check_ciphertexts(inputs: &[u64], output: &[Ciphertext]) {
    check_values(inputs, PLAYERS_KEY.decrypt_batch(output).unwrap());
}

fn check_values(inputs: &[u64], mut output: Vec<u64>) {
    let mut inputs = inputs.to_vec();
    inputs.sort_unstable();
    output.sort_unstable();
    assert_eq!(output, inputs, "a shuffle returns its inputs");
}
