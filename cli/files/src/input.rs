//! A named file or standard input.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub struct Input {
    /// What errors call it.
    pub(crate) name: String,
    pub(crate) file: Option<File>,
}

impl Input {
    /// No path, or `-`, is standard input.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self {
                name: "standard input".into(),
                file: None,
            });
        };
        Ok(Self {
            name: path.display().to_string(),
            file: Some(open_file(path)?),
        })
    }

    pub fn is_stdin(&self) -> bool {
        self.file.is_none()
    }

    pub(crate) fn into_reader(self) -> Box<dyn Read + Send> {
        match self.file {
            Some(file) => Box::new(file),
            None => Box::new(io::stdin()),
        }
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    ensure!(!path.is_dir(), "{} is a directory", path.display());
    File::open(path).with_context(|| format!("cannot open {}", path.display()))
}
