//! Running the binary in a scratch directory.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_paillier");

// Made by python-paillier, for tests only.
pub(crate) const SECRET_KEY: &str = include_str!("samples/key");
pub(crate) const PUBLIC_KEY: &str = include_str!("samples/key.pub");
pub(crate) const PHEUTIL_LINES: &str = include_str!("samples/pheutil.jsonl");
/// Holds [`SAMPLE_VALUES`].
pub(crate) const SAMPLE_FILE: &str = include_str!("samples/version-1.jsonl");
pub(crate) const SAMPLE_VALUES: &str = "12.34\n-0.5\n0\n";

/// A directory that holds the sample key as `key` and `key.pub`.
pub(crate) struct Desk(TempDir);

impl Desk {
    pub(crate) fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("key", SECRET_KEY);
        desk.write("key.pub", PUBLIC_KEY);
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        (command.stdin(Stdio::piped()).stdout(Stdio::piped())).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut command = self.command(BINARY);
        let mut child = command.args(arguments.split_whitespace()).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            // A command that fails early does not read its input.
            scope.spawn(move || drop(stdin.write_all(input)));
            child.wait_with_output().unwrap().into()
        })
    }

    /// Encrypts and decrypts a value file. Returns the values, separated by spaces, and the notes.
    #[track_caller]
    pub(crate) fn read_values(&self, file: impl AsRef<[u8]>, flags: &str) -> (String, String) {
        let run = self.run(&format!("encrypt key {flags}"), &file);
        let shown = String::from_utf8_lossy(file.as_ref());
        assert_eq!(run.status, Some(0), "{shown:.200} {flags}: {}", run.stderr);
        let values = self.pipe(&run.stdout, &["decrypt key"]);
        (values.trim_end().replace('\n', " "), run.stderr)
    }

    /// Runs each command on the output of the one before; all must succeed.
    pub(crate) fn pipe(&self, input: &str, commands: &[&str]) -> String {
        (commands.iter()).fold(input.to_owned(), |text, command| {
            self.run(command, text).succeeds()
        })
    }
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Run {
    #[track_caller]
    pub(crate) fn succeeds(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    /// Asserts status 1, no output, and an error with all these words.
    #[track_caller]
    pub(crate) fn fails(self, words: &[&str]) {
        self.ends_with(1, words);
    }

    #[track_caller]
    pub(crate) fn fails_as_usage(self, words: &[&str]) {
        self.ends_with(2, words);
    }

    #[track_caller]
    fn ends_with(self, status: i32, words: &[&str]) {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(status), ""),
            "{words:?}: {}",
            self.stderr
        );
        for word in words {
            assert!(
                self.stderr.contains(word),
                "no {word:?} in: {}",
                self.stderr
            );
        }
    }
}

pub(crate) fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The same text as editors and shells on other systems save it.
pub(crate) fn resaved(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        format!("\n{}", text.replace('\n', "\n \n")).into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
        windows.into(),
    ]
}

/// The sample key's n, p and q, on a bignum that the engine does not use.
pub(crate) fn key_numbers() -> [num_bigint::BigUint; 3] {
    use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
    let key: serde_json::Value = serde_json::from_str(SECRET_KEY).unwrap();
    [&key["pub"]["n"], &key["p"], &key["q"]].map(|number| {
        let bytes = BASE64_URL_SAFE_NO_PAD.decode(number.as_str().unwrap());
        num_bigint::BigUint::from_bytes_be(&bytes.unwrap())
    })
}
