//! The standard streams.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::Result;
use paillier_files::input::{Input, Source};
use paillier_files::output::{Named, WriteError};

/// Opens a file, or standard input for no path or `-`.
pub(crate) fn input(path: Option<&Path>) -> Result<Input> {
    let input = Input::open(path)?;
    if matches!(input.source, Source::Stdin) && io::stdin().is_terminal() {
        note("Reading from the terminal; end with Ctrl-D.");
    }
    Ok(input)
}

/// Buffered standard output; flush it when done.
pub(crate) fn stdout() -> impl Write {
    let failure = "cannot write to standard output";
    BufWriter::new(Named(io::stdout(), failure.to_owned()))
}

/// Prints a line on standard error. Unlike `eprintln!` it survives a closed stream.
pub(crate) fn note(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// Whether the reader of the output has left. A broken connection is another matter.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    (error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>()))
    .filter(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    .any(|cause| cause.get_ref().is_some_and(|why| why.is::<WriteError>()))
}
