//! `paillier shuffle`: the whole protocol in one process, checked and measured.

mod inputs;
mod report;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use paillier_engine::Integer;
use paillier_files::output;
use paillier_local::LocalShuffle;
use paillier_shuffle::{MAX_PLAYERS, MAX_VALUES, Variant};

use super::Destination;
use crate::group_args::GroupArgs;
use crate::keys::{Degree, Primes};
use crate::{Context, UsageError, ValueArgs, console, keys, progress, results};
use inputs::Inputs;
use report::Report;

/// The number of players in the paper's largest experiment.
const SAMPLE_PLAYERS: usize = 96;

/// Every shuffler reads every value. From this product on, that takes minutes.
const SLOW_SHUFFLERS_TIMES_VALUES: usize = 4_000_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A list of numbers, a CSV file or a workbook; - is standard input [default: a synthetic sample]
    file: Option<PathBuf>,

    /// Share the values among this many players [default: one per value or row; 96 without FILE]
    #[arg(long, value_name = "N", value_parser = parse_players)]
    players: Option<usize>,

    /// The size of the sample, when there is no FILE [default: one value per player]
    #[arg(long, value_name = "M", conflicts_with = "file")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..=MAX_VALUES as i64))]
    sample_size: Option<u32>,

    /// The length of the players' key and of the provider's
    #[arg(long, default_value_t = 2048)]
    bits: u32,

    #[command(flatten)]
    insecure: keys::Insecure,

    #[command(flatten)]
    degree: Degree,

    /// Use subgroup keys. They are faster, but rest on a further security assumption: see
    /// docs/subgroup.md
    #[arg(long)]
    subgroup: bool,

    /// The variant of the protocol. paper is the protocol as it was published; keyed is faster
    #[arg(long, default_value = "paper", value_name = "paper|keyed")]
    variant: Variant,

    /// Also write the report to this file, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,

    /// Print a summary as CSV: the count, minimum, quartiles, maximum and mean of each numeric
    /// column
    #[arg(long)]
    summary: bool,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    group: GroupArgs,

    #[command(flatten)]
    values: ValueArgs,
}

fn parse_players(text: &str) -> Result<usize, String> {
    let players = text
        .parse()
        .ok()
        .filter(|players| (2..=MAX_PLAYERS).contains(players));
    players.ok_or_else(|| format!("a shuffle needs at least 2 players, and at most {MAX_PLAYERS}"))
}

pub(crate) fn run(args: Args, context: &Context) -> Result<()> {
    if let Some(path) = &args.report {
        check_report_path(path, args.file.as_deref())?;
    }
    args.destination.check()?;
    let shufflers = args.group.shufflers(args.variant)?;
    let mut inputs = Inputs::read(&args)?;
    let players = count_players(&args, &inputs, shufflers)?;

    let primes = match args.subgroup {
        true => Primes::Subgroup,
        false => Primes::Any,
    };
    let start = Instant::now();
    let insecure = args.insecure.allowed;
    let players_key = keys::generate(args.bits, args.degree, primes, insecure, context)?;
    let provider_key = keys::generate(args.bits, args.degree, primes, insecure, context)?;
    let key_generation = start.elapsed();

    let mut shuffle = LocalShuffle::new(args.variant, players, &players_key, &provider_key)?
        .with_shufflers(shufflers);
    if args.group.checked {
        shuffle = shuffle.with_checked_answers()?;
    }
    let value_bits = shuffle.session().value_bits();
    let (values, meaning) = inputs.plaintexts(args.group.linked, value_bits)?;
    let outcome = shuffle.with_progress(progress::task).run(&values)?;

    let start = Instant::now();
    let spinner = progress::spinner("Checking the result");
    let shuffled: Vec<Integer> = players_key.decrypt_batch(&outcome.output)?;
    ensure!(
        shuffled.len() == values.len() && results::includes(&shuffled, &values),
        "the shuffled values are not the input values; this is a bug, please report it"
    );
    drop(spinner);

    let report = Report {
        source: inputs.name(),
        backend: context.backend,
        kernel: context.backend.kernel()?,
        args: &args,
        key_generation,
        check: start.elapsed(),
        run: &outcome.measurements,
    };
    if let Some(path) = &args.report {
        std::fs::write(path, format!("{:#}\n", report.to_json()))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    // The report comes last, so that the values do not push it off the screen.
    (args.destination).show(&meaning.read(&shuffled).summary_if(args.summary)?)?;
    console::note(report.to_text());
    Ok(())
}

/// Fails now rather than after the work.
fn check_report_path(report: &Path, input: Option<&Path>) -> Result<()> {
    ensure!(
        report != "-",
        UsageError("--report must name a file; standard output holds the values".into())
    );
    if report.symlink_metadata().is_err() {
        return output::check_new(report);
    }
    ensure!(!report.is_dir(), "{} is a directory", report.display());
    let existing = report.canonicalize().ok();
    ensure!(
        existing.is_none() || existing != input.and_then(|input| input.canonicalize().ok()),
        UsageError("--report names the file of values, which it would overwrite".into())
    );
    Ok(())
}

fn count_players(args: &Args, inputs: &Inputs, shufflers: usize) -> Result<usize> {
    let (name, (values, unit)) = (inputs.name(), inputs.size());
    ensure!(
        values >= 2,
        "{name} has only one {unit}, and a shuffle needs at least 2 players"
    );
    let default = if args.file.is_some() {
        values
    } else {
        SAMPLE_PLAYERS
    };
    let players = args.players.unwrap_or(default).min(values);
    ensure!(
        players <= MAX_PLAYERS,
        "{name} has {values} {unit}s, but there can be only {MAX_PLAYERS} players; share the {unit}s \
         among fewer with --players"
    );
    if args.players.is_some_and(|asked| asked > players) {
        console::note(format_args!(
            "note: {name} has {values} {unit}s, so only {players} players"
        ));
    }
    let reading = players.min(shufflers);
    if args.players.is_none() && reading.saturating_mul(values) > SLOW_SHUFFLERS_TIMES_VALUES {
        console::note(format_args!(
            "note: each of {reading} players reads all {values} {unit}s, which is slow in one \
             process; --players shares them among fewer, and --shufflers asks fewer"
        ));
    }
    Ok(players)
}
