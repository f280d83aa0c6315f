//! A named file, standard input, or bytes in memory.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub struct Input {
    /// What errors call it.
    pub name: String,
    pub source: Source,
}

pub enum Source {
    File(File),
    Stdin,
    Memory(Cursor<Vec<u8>>),
}

impl Input {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let (name, source) = match path.filter(|path| *path != Path::new("-")) {
            None => ("standard input".into(), Source::Stdin),
            Some(path) => (path.display().to_string(), Source::File(open_file(path)?)),
        };
        Ok(Self { name, source })
    }

    /// The copy of `bytes` is not wiped.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        let (name, source) = (name.to_owned(), Source::Memory(Cursor::new(bytes.into())));
        Self { name, source }
    }
}

impl Source {
    pub fn into_reader(self) -> Box<dyn Read + Send> {
        match self {
            Self::File(file) => Box::new(file),
            Self::Stdin => Box::new(io::stdin()),
            Self::Memory(bytes) => Box::new(bytes),
        }
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), "{} is a directory", path.display());
    File::open(path).with_context(|| format!("cannot open {}", path.display()))
}
