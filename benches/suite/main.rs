//! The criterion benchmarks: every case of the catalogue, as `work/size/contender`.

#[cfg(unix)]
mod flamegraph;

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use paillier_benches::{Case, Prepared, catalogue};

fn main() {
    let criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1));
    #[cfg(unix)]
    let criterion = criterion.with_profiler(flamegraph::Flamegraphs);
    let mut criterion = criterion.configure_from_args();

    let mut cases = catalogue();
    cases.retain(|case| case.sampled);
    for cases in cases.chunk_by(|a, b| a.group == b.group) {
        let mut group = criterion.benchmark_group(&cases[0].group);
        group.sampling_mode(SamplingMode::Flat);
        for case in cases {
            // Criterion calls the closure only if the case passes its filter.
            let mut prepared = None;
            group.throughput(Throughput::Elements(case.values as u64));
            group.bench_function(&case.contender, |bencher| {
                let prepared = prepared.get_or_insert_with(|| prepare(case));
                bencher.iter_custom(|rounds| prepared.run(rounds).elapsed);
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
