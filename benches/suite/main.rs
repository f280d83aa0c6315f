//! The criterion benchmarks: every case of the catalogue, as `work/size/contender`.
//!
//! Every time printed is per value, so a batch can be read beside a single call.

#[cfg(unix)]
mod flamegraph;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use paillier_benches::{Case, Prepared, catalogue, versions};

fn main() {
    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    #[cfg(unix)]
    let criterion = criterion.with_profiler(flamegraph::Flamegraphs);
    let mut criterion = criterion.configure_from_args();

    for (library, version) in versions() {
        eprintln!("{library} {version}");
    }
    let mut cases = catalogue();
    cases.retain(|case| case.sampled);
    for cases in cases.chunk_by(|a, b| a.group == b.group) {
        let mut group = criterion.benchmark_group(&cases[0].group);
        group.sampling_mode(SamplingMode::Flat);
        group.throughput(Throughput::Elements(1));
        for case in cases {
            // Criterion calls the closure only if the case passes its filter.
            let mut prepared = None;
            group.bench_function(&case.contender, |bencher| {
                let prepared = prepared.get_or_insert_with(|| prepare(case));
                bencher.iter_custom(|values| {
                    let rounds = values.div_ceil(case.values as u64);
                    let share = values as f64 / (rounds * case.values as u64) as f64;
                    prepared.run(rounds).elapsed.mul_f64(share)
                });
            });
        }
        group.finish();
    }
    criterion.final_summary();
}

fn prepare(case: &Case) -> Prepared {
    let prepared = case.prepare();
    #[cfg(unix)]
    flamegraph::discard_samples();
    prepared
}
