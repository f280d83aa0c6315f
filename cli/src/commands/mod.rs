//! The subcommands.

pub(crate) mod decrypt;
pub(crate) mod encrypt;
pub(crate) mod fingerprint;
pub(crate) mod join;
pub(crate) mod keygen;
mod published;
pub(crate) mod serve;
pub(crate) mod shuffle;
pub(crate) mod speed;
pub(crate) mod sum;
pub(crate) mod threshold;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use paillier_files::output::{self, Access, Existing};

use crate::console;
use crate::results::Shown;

/// Values in memory at a time: enough to fill every thread's lanes many times over.
fn batch_size() -> usize {
    (256 * rayon::current_num_threads()).min(8192)
}

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
struct Destination {
    /// Write to this new file, which appears only once it is complete. Decrypted values go into a
    /// workbook if its name ends in .xlsx [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Destination {
    fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != "-")
    }

    /// Fails now rather than after the work.
    fn check(&self) -> Result<()> {
        self.path().map_or(Ok(()), output::check_new)
    }

    fn is_workbook(&self) -> bool {
        let extension = self.path().and_then(Path::extension);
        extension.is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"))
    }

    fn show(&self, result: &Shown) -> Result<()> {
        self.write_private(&result.to_bytes(self.is_workbook())?)
    }

    fn write_private(&self, bytes: &[u8]) -> Result<()> {
        self.write(Access::Owner, |out| Ok(out.write_all(bytes)?))
    }

    fn write(&self, access: Access, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let fill_and_flush = |out: &mut dyn Write| {
            fill(out)?;
            Ok(out.flush()?)
        };
        self.check()?;
        match self.path() {
            None => fill_and_flush(&mut console::stdout()),
            Some(path) => output::write_file(path, access, Existing::Refuse, |file| {
                fill_and_flush(&mut BufWriter::new(file))
            }),
        }
    }
}
