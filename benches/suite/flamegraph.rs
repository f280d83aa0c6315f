//! Flamegraphs for `cargo bench -- --profile-time SECONDS`.

use std::cell::RefCell;
use std::fs::{self, File};
use std::path::Path;

use criterion::profiler::Profiler;
use pprof::flamegraph::{Options, TextTruncateDirection};
use pprof::{Frames, ProfilerGuard, ProfilerGuardBuilder, Symbol};

/// Unwinding from inside these can deadlock or crash, so samples taken there are lost.
const BLOCKLIST: [&str; 4] = ["libc", "libgcc", "pthread", "vdso"];

/// Frames of other code, such as rayon's and the iterators', are counted to their callers.
const SHOWN: [&str; 14] = [
    "cggmp24",
    "paillier_zk",
    "num_bigint",
    "paillier_engine",
    "paillier_shuffle",
    "paillier_local",
    "crypto_bigint",
    "crypto_primes",
    "sha2",
    "zeroize",
    "fast_paillier",
    "kzen_paillier",
    "__gmp",
    "BN_",
];

thread_local! {
    static SAMPLER: RefCell<Option<ProfilerGuard<'static>>> = const { RefCell::new(None) };
}

pub(crate) struct Flamegraphs;

impl Profiler for Flamegraphs {
    fn start_profiling(&mut self, _: &str, _: &Path) {
        start_sampling();
    }

    fn stop_profiling(&mut self, benchmark: &str, directory: &Path) {
        let sampler = SAMPLER.take().expect("profiling was started");
        let report = sampler.report().frames_post_processor(simplify).build();
        let mut options = Options::default();
        options.title = benchmark.to_owned();
        options.deterministic = true;
        options.min_width = 0.2;
        options.text_truncate_direction = TextTruncateDirection::Right;
        options.image_width = Some(1200);

        let path = directory.join("flamegraph.svg");
        let file = fs::create_dir_all(directory).and_then(|()| File::create(&path));
        let file = file.expect("criterion's directory is writable");
        let written = report.and_then(|report| report.flamegraph_with_options(file, &mut options));
        written.expect("the samples can be drawn");
        println!("Wrote {}", path.display());
    }
}

fn start_sampling() {
    let builder = ProfilerGuardBuilder::default().frequency(997);
    let sampler = builder.blocklist(&BLOCKLIST).build();
    SAMPLER.set(Some(sampler.expect("no other profiler runs")));
}

/// Starts a running profile afresh, so that it does not show a case's set-up.
pub(crate) fn discard_samples() {
    if SAMPLER.take().is_some() {
        start_sampling();
    }
}

/// Merges the threads, and keeps the frames worth reading under short names.
fn simplify(stack: &mut Frames) {
    let shown = |frame: &Vec<Symbol>| -> Vec<String> {
        let names = frame.iter().filter_map(|symbol| short_name(&symbol.name()));
        names.filter(|name| !name.contains("vectorize")).collect()
    };
    let mut frames = stack.frames.iter().map(shown);
    // pprof merges all samples of one machine function, and keeps the inlined calls of the first.
    // So of the innermost function, only the outermost name holds for all of them.
    let innermost = frames.next().and_then(|mut inlined| inlined.pop());
    let mut names: Vec<String> = innermost.into_iter().chain(frames.flatten()).collect();
    names.dedup();
    let symbol = |name: String| Symbol {
        name: Some(name.into_bytes()),
        addr: None,
        lineno: None,
        filename: None,
    };
    stack.frames = vec![names.into_iter().map(symbol).collect()];
    stack.thread_name = "all threads".to_owned();
}

/// `Type::method` or `module::function`. A closure takes the name of the function around it.
fn short_name(symbol: &str) -> Option<String> {
    // `<path::Type<T> as path::Trait>::method` is named by its type, or by its trait if the type
    // is a parameter.
    let path = match symbol.strip_prefix('<') {
        Some(rest) => {
            let (inside, method) = rest.rsplit_once(">::")?;
            let (kind, interface) = inside.split_once(" as ").unwrap_or((inside, inside));
            let owner = if kind.contains("::") { kind } else { interface };
            format!("{}::{method}", without_generics(owner))
        }
        None => without_generics(symbol),
    };
    if !SHOWN.iter().any(|prefix| path.starts_with(prefix)) {
        return None;
    }
    let named = |part: &&str| !part.is_empty() && !part.starts_with('{');
    let parts: Vec<&str> = path.split("::").filter(named).collect();
    Some(parts[parts.len().saturating_sub(2)..].join("::"))
}

fn without_generics(path: &str) -> String {
    let mut depth = 0;
    let outside = |&letter: &char| {
        depth += i32::from(letter == '<') - i32::from(letter == '>');
        depth == 0 && letter != '>'
    };
    path.chars().filter(outside).collect()
}
