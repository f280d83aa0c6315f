//! The command line, and how a run ends.

use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::{Parser, Subcommand};
use paillier_engine::Backend;
use rayon::ThreadPoolBuilder;

use crate::commands::{
    decrypt, encrypt, fingerprint, join, keygen, serve, shuffle, speed, sum, threshold,
};
use crate::{Context, UsageError, console, remedies};

/// Paillier encryption and secret shuffling.
#[derive(Parser)]
#[command(name = "paillier", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// The code that does the arithmetic; auto is the fastest one that can run here
    #[arg(long, global = true, default_value = "auto", help_heading = "Engine")]
    #[arg(value_parser = ["auto", "simd", "ct", "gmp"])]
    backend: String,

    /// Worker threads [default: one per core]
    #[arg(long, global = true, value_name = "N", help_heading = "Engine")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Run a secret shuffle with all parties in this process, and show where the time goes
    ///
    /// One process holds every secret, so this demonstrates and measures the protocol, and protects
    /// nobody. To shuffle between machines, use `serve` and `join`.
    Shuffle(shuffle::Args),
    /// Make a key pair, or a public key whose secret is split into shares
    ///
    /// It never overwrites a file.
    Keygen(keygen::Args),
    /// Print the fingerprint of a key or a share, to compare it with the one that `keygen` printed
    Fingerprint(fingerprint::Args),
    /// Encrypt a list of numbers, or one column of a CSV file or a workbook
    Encrypt(encrypt::Args),
    /// Add up ciphertexts without decrypting them
    Sum(sum::Args),
    /// Decrypt a ciphertext file to exact decimals, a table or a summary
    Decrypt(decrypt::Args),
    /// Check and add the terms of a private sum, and use your share to help decrypt their total
    ///
    /// The result is called a part. Whoever has enough parts can read the total, with `combine`.
    /// A share opens only a total of at least three authors, and only one for each context. It
    /// notes them in the file SHARE.opened.
    Open(threshold::OpenArgs),
    /// Decrypt a ciphertext file from the parts that `open` wrote
    ///
    /// It checks each part, and names those that it leaves out.
    Combine(threshold::CombineArgs),
    /// Measure operations per second on each available backend
    ///
    /// It names the kernels that it chose. PAILLIER_KERNEL in the environment pins others.
    Speed(speed::Args),
    Serve(serve::Args),
    Join(join::Args),
}

pub fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        // What a shell reports for a command that SIGPIPE ended.
        Err(error) if console::is_closed_pipe(&error) => ExitCode::from(141),
        Err(error) => {
            console::note(format_args!("error: {}", remedies::explain(&error)));
            ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
        }
    }
}

fn run(cli: Cli) -> Result<()> {
    let pool = ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from));
    let _alone = match (pool.build_global(), &cli.command) {
        (Ok(()), _) => None,
        (Err(error), Command::Shuffle(_) | Command::Serve(_) | Command::Join(_)) => {
            bail!("cannot start threads ({error}); raise `ulimit -u`, or give fewer --threads")
        }
        (Err(_), _) => Some(
            ThreadPoolBuilder::new()
                .num_threads(1)
                .use_current_thread()
                .build()?,
        ),
    };
    let asked = match cli.backend.as_str() {
        "auto" => None,
        name => Some(name.parse::<Backend>()?),
    };
    let backend = asked.map_or_else(Backend::auto, |backend| backend.kernel().map(|_| backend))?;
    let context = Context { backend };
    match cli.command {
        Command::Shuffle(args) => shuffle::run(args, &context),
        Command::Keygen(args) => keygen::run(args, &context),
        Command::Fingerprint(args) => fingerprint::run(args),
        Command::Encrypt(args) => encrypt::run(args, &context),
        Command::Sum(args) => sum::run(args, &context),
        Command::Decrypt(args) => decrypt::run(args, &context),
        Command::Open(args) => threshold::open(args, &context),
        Command::Combine(args) => threshold::combine(args, &context),
        Command::Speed(args) => speed::run(args, asked, &context),
        Command::Serve(args) => serve::run(args, &context),
        Command::Join(args) => join::run(args, &context),
    }
}
