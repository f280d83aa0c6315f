//! The standard streams.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::Result;
use paillier_files::input::{Input, Source};

/// Opens a file, or standard input for no path or `-`.
pub(crate) fn input(path: Option<&Path>) -> Result<Input> {
    let input = Input::open(path)?;
    if matches!(input.source, Source::Stdin) && io::stdin().is_terminal() {
        note("Reading from the terminal; end with Ctrl-D.");
    }
    Ok(input)
}

/// Buffered standard output; flush it when done. If its reader leaves, the write's error ends the
/// command quietly, which a broken pipe of any other kind must not.
pub(crate) fn stdout() -> impl Write {
    BufWriter::new(Stdout(io::stdout()))
}

/// Prints a line on standard error. Unlike `eprintln!` it survives a closed stream.
pub(crate) fn note(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

struct Stdout(io::Stdout);

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(explain_stdout_error)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(explain_stdout_error)
    }
}

fn explain_stdout_error(error: io::Error) -> io::Error {
    match error.kind() {
        kind @ io::ErrorKind::BrokenPipe => io::Error::new(kind, ClosedPipe),
        kind => io::Error::new(kind, format!("cannot write to standard output: {error}")),
    }
}

#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
pub(crate) struct ClosedPipe;

impl ClosedPipe {
    pub(crate) fn caused(error: &anyhow::Error) -> bool {
        error
            .chain()
            .filter_map(|cause| cause.downcast_ref::<io::Error>()?.get_ref())
            .any(|inner| inner.is::<Self>())
    }
}
