//! The files and commands of one session.

use std::fs::{self, DirBuilder};
use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Command;

use paillier_engine::SecretKey;
use paillier_files::keyfile::Key;
use paillier_net::document::Document;
use paillier_net::invite::Invite;
use serde_json::Value;
use tempfile::TempDir;

use super::{Forwarder, Process};

const PAILLIER: &str = env!("CARGO_BIN_EXE_paillier");

/// A temporary directory with the players' key in `key`, and the provider's directory in `dir`.
pub(crate) struct World {
    root: TempDir,
    players: u32,
}

impl World {
    /// With a 1024-bit key.
    pub(crate) fn new(players: u32) -> Self {
        Self::with_bits(players, 1024)
    }

    pub(crate) fn with_bits(players: u32, bits: u32) -> Self {
        Self::with_key(players, &format!("--bits {bits}"))
    }

    pub(crate) fn with_key(players: u32, flags: &str) -> Self {
        let root = TempDir::new().unwrap();
        let world = Self { root, players };
        world.run(&format!("keygen key {flags} --allow-insecure"));
        world
    }

    /// A copy of this folder of `samples`, for two players. Git does not keep its modes.
    pub(crate) fn of_sample(folder: &str) -> Self {
        let root = TempDir::new().unwrap();
        let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/network/samples");
        for name in files_under(&samples.join(folder)) {
            let copy = root.path().join(&name);
            let mut private = DirBuilder::new();
            (private
                .recursive(true)
                .mode(0o700)
                .create(copy.parent().unwrap()))
            .unwrap();
            fs::copy(samples.join(folder).join(name), &copy).unwrap();
            fs::set_permissions(copy, PermissionsExt::from_mode(0o600)).unwrap();
        }
        Self { root, players: 2 }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// With consent to the short keys that keep the tests quick, and to the invite's variant.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = self.bare_command(arguments);
        let words: Vec<_> = arguments.split_whitespace().collect();
        if ["serve", "join", "encrypt"].contains(&words[0]) {
            command.arg("--allow-insecure");
        }
        if words[0] == "join"
            && !words.contains(&"--variant")
            && let Ok(invite) = Invite::load(&self.path(words[1]))
        {
            command.arg(format!("--variant={}", invite.parameters.variant));
        }
        command
    }

    pub(crate) fn bare_command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PAILLIER);
        command.args(arguments.split_whitespace());
        command.current_dir(self.root.path());
        command.env("XDG_STATE_HOME", self.path("state"));
        for name in ["https_proxy", "HTTPS_PROXY", "no_proxy", "NO_PROXY"] {
            command.env_remove(name);
        }
        command
    }

    pub(crate) fn start(&self, arguments: &str) -> Process {
        Process::spawn(&mut self.command(arguments))
    }

    /// Standard output of a command that must succeed.
    pub(crate) fn run(&self, arguments: &str) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    fn serve_arguments(&self, flags: &str) -> String {
        let mut arguments = format!("serve dir {flags}");
        let players = self.players.to_string();
        let defaults = [
            ("--key", "key.pub"),
            ("--players", &players),
            ("--listen", "127.0.0.1:0"),
            // Nobody becomes a dropout because the machine is busy.
            ("--timeout", "120"),
        ];
        for (flag, value) in defaults.iter().filter(|(flag, _)| !flags.contains(flag)) {
            arguments += &format!(" {flag} {value}");
        }
        arguments
    }

    pub(crate) fn start_serve(&self, flags: &str) -> Process {
        self.start(&self.serve_arguments(flags))
    }

    /// Runs `serve` after a `ulimit` with these arguments.
    pub(crate) fn start_serve_limited(&self, ulimit: &str, flags: &str) -> Process {
        let script = format!(
            "trap '' XFSZ; ulimit {ulimit} && exec \"$0\" {} --allow-insecure",
            self.serve_arguments(flags)
        );
        let mut shell = Command::new("sh");
        Process::spawn(
            shell
                .args(["-c", &script, PAILLIER])
                .current_dir(self.root.path()),
        )
    }

    /// A provider that is listening.
    #[track_caller]
    pub(crate) fn serve(&self, flags: &str) -> Process {
        let mut provider = self.start_serve(flags);
        provider.wait_for("listening on");
        provider
    }

    pub(crate) fn invite_name(&self, player: u32) -> String {
        let digits = self.players.to_string().len();
        format!("dir/invites/player-{player:0digits$}.json")
    }

    pub(crate) fn invite(&self, player: u32) -> Invite {
        Invite::load(&self.path(&self.invite_name(player))).unwrap()
    }

    /// Writes a changed copy of a player's invite, and returns its name.
    pub(crate) fn edited_invite(&self, player: u32, edit: impl FnOnce(&mut Value)) -> String {
        let json = fs::read(self.path(&self.invite_name(player))).unwrap();
        let mut invite = serde_json::from_slice(&json).unwrap();
        edit(&mut invite);
        let name = format!("edited-{player}.json");
        self.write(&name, invite.to_string());
        name
    }

    /// A copy of a player's invite that leads to `address`.
    pub(crate) fn invite_through(&self, player: u32, address: SocketAddr) -> String {
        self.edited_invite(player, |invite| {
            invite["url"] = format!("https://{address}").into()
        })
    }

    /// The usual values, dealt to two players, each behind a link of its own that carries 8 KiB/s.
    pub(crate) fn join_slowly(&self, values: u32) -> [Process; 2] {
        [1, 2].map(|player| {
            let link = Forwarder::slow(self.address(), 8 * 1024);
            let values = Self::values((player - 1) * values / 2 + 1..=player * values / 2);
            let invite = self.invite_through(player, link.address);
            Process::spawn(&mut self.join_command(&invite, &values, ""))
        })
    }

    /// Where the provider listens.
    pub(crate) fn address(&self) -> SocketAddr {
        let json = fs::read(self.path("dir/session.json")).unwrap();
        let record: Value = serde_json::from_slice(&json).unwrap();
        ([127, 0, 0, 1], record["port"].as_u64().unwrap() as u16).into()
    }

    pub(crate) fn key(&self) -> SecretKey {
        self.secret_key("key")
    }

    pub(crate) fn secret_key(&self, name: &str) -> SecretKey {
        match Key::parse(&fs::read(self.path(name)).unwrap()).unwrap() {
            Key::Secret(key) => key,
            Key::Public(_) => unreachable!(),
        }
    }

    /// The value that a player sends unless told otherwise: some negative, some equal.
    pub(crate) fn value(player: u32) -> String {
        format!("{}.25", i64::from(player % 90) * 1_000_003 - 2_000_000)
    }

    pub(crate) fn values(players: RangeInclusive<u32>) -> Vec<String> {
        players.map(Self::value).collect()
    }

    pub(crate) fn join_command(&self, invite: &str, values: &[String], flags: &str) -> Command {
        let file = tempfile::NamedTempFile::new_in(self.root.path()).unwrap();
        let (_, path) = file.keep().unwrap();
        fs::write(&path, values.join("\n")).unwrap();
        let mut command = self.command(&format!("join {invite} --key key --threads 1 {flags}"));
        command.arg(path);
        command
    }

    pub(crate) fn join_with(&self, player: u32, values: &[String]) -> Process {
        Process::spawn(&mut self.join_command(&self.invite_name(player), values, ""))
    }

    pub(crate) fn join_by(&self, invite: &str, player: u32, flags: &str) -> Process {
        Process::spawn(&mut self.join_command(invite, &[Self::value(player)], flags))
    }

    pub(crate) fn join(&self, player: u32) -> Process {
        let process = self.join_by(&self.invite_name(player), player, "");
        // A crowd must not starve a test with a deadline that runs beside it.
        if self.players > 10 {
            process.lower_priority();
        }
        process
    }

    /// Players whose values the provider has stored.
    #[track_caller]
    pub(crate) fn submitted(&self, players: RangeInclusive<u32>) -> Vec<Process> {
        let mut processes: Vec<_> = players.map(|player| self.join(player)).collect();
        for process in &mut processes {
            process.wait_for("submitted");
        }
        processes
    }

    /// Everyone exits with 0, and the output is the usual value of every invited player.
    #[track_caller]
    pub(crate) fn completes(
        &self,
        provider: Process,
        players: impl IntoIterator<Item = Process>,
    ) -> String {
        self.completes_with(provider, players, Self::values(1..=self.players))
    }

    /// Returns what the provider printed.
    #[track_caller]
    pub(crate) fn completes_with(
        &self,
        provider: Process,
        players: impl IntoIterator<Item = Process>,
        mut expected: Vec<String>,
    ) -> String {
        for player in players.into_iter().collect::<Vec<_>>() {
            let log = player.succeeds();
            assert_eq!(log.matches("submitted").count(), 1, "{log}");
        }
        let log = provider.succeeds();
        let mut output = self.output();
        output.sort();
        expected.sort();
        assert_eq!(output, expected);
        assert_eq!(
            self.kept_files(),
            ["serve.lock", "session.json", "shuffled.jsonl"]
        );
        log
    }

    /// Returns what puts the provider's present files back, as a kill would have left them.
    pub(crate) fn snapshot(&self) -> impl FnOnce() + use<> {
        let dir = self.path("dir");
        let paths = files_under(&dir).into_iter().map(|name| dir.join(name));
        let files: Vec<_> = paths.map(|path| (fs::read(&path).unwrap(), path)).collect();
        move || {
            fs::create_dir(dir.join("transcript")).unwrap();
            for (contents, path) in files {
                fs::write(path, contents).unwrap();
            }
        }
    }

    pub(crate) fn output(&self) -> Vec<String> {
        let decrypted = self.run("decrypt key dir/shuffled.jsonl");
        decrypted.lines().map(str::to_owned).collect()
    }

    /// The files in the provider's directory, but for the invites. All of it must be private.
    #[track_caller]
    pub(crate) fn kept_files(&self) -> Vec<String> {
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        let mut names = files_under(&self.path("dir"));
        for name in &names {
            let path = self.path("dir").join(name);
            assert_eq!(
                (mode(&path), mode(path.parent().unwrap())),
                (0o600, 0o700),
                "{name}"
            );
        }
        names.retain(|name| !name.starts_with("invites/"));
        names
    }
}

/// Relative names, sorted.
pub(crate) fn files_under(directory: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            names.extend(
                files_under(&entry.path())
                    .iter()
                    .map(|inner| format!("{name}/{inner}")),
            );
        } else {
            names.push(name);
        }
    }
    names.sort();
    names
}
