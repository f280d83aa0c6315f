//! The commands of a session with fields and contributors.

use std::fs;

use paillier_net::document::Document;
use paillier_net::invite::Invite;
use paillier_shuffle::Session;

use super::script::head;
use super::{Link, Message, Process, World, files_under};

/// The fields of a staff survey.
pub(crate) const SURVEY: &str = "--field hours:1 --field rating:0 --field comment:text";

impl World {
    /// `join` with the invite of this name, as in `contributor-1`, on a new file of these contents.
    pub(crate) fn send(&self, who: &str, contents: impl AsRef<[u8]>, flags: &str) -> Process {
        Process::spawn(
            self.command(&self.sending(who, contents, flags))
                .args(["--threads", "1"]),
        )
    }

    pub(crate) fn sending(&self, who: &str, contents: impl AsRef<[u8]>, flags: &str) -> String {
        let (_, path) = tempfile::NamedTempFile::new_in(self.path(""))
            .unwrap()
            .keep()
            .unwrap();
        fs::write(&path, contents).unwrap();
        let key = match who.starts_with("player") {
            true => "--key key",
            false if flags.contains("--key") || flags.contains("--fingerprint") => "",
            false => "--key key.pub",
        };
        let file = path.file_name().unwrap().display();
        format!("join dir/invites/{who}.json {file} {key} {flags}")
    }

    /// Rows of a [`SURVEY`], under its heading.
    pub(crate) fn answer(&self, who: &str, rows: &str, flags: &str) -> Process {
        self.send(who, format!("hours,rating,comment\n{rows}\n"), flags)
    }

    /// Answers of the second and the third contributor, without whom no survey goes ahead.
    pub(crate) fn two_more(&self, contents: &str) {
        for who in ["contributor-2", "contributor-3"] {
            self.send(who, contents, "").succeeds();
        }
    }

    pub(crate) fn invite_of(&self, who: &str) -> Invite {
        Invite::load(&self.path(&format!("dir/invites/{who}.json"))).unwrap()
    }

    pub(crate) fn session(&self) -> Session {
        let parameters = self.invite(1).parameters;
        parameters.to_session(self.key().public_key()).unwrap()
    }

    /// A request such as "GET status", with the token of `who`. Only a submission has a receipt.
    pub(crate) fn request(&self, who: &str, request: &str, body: &[u8]) -> Message {
        let invite = self.invite_of(who);
        let (mut head, body) = (head(&invite, request), body.to_vec());
        if request == "PUT submission" {
            head += &format!("Paillier-Receipt: {}\r\n", "cd".repeat(32));
        }
        let mut link = Link::open(self.address(), invite.certificate_sha256).unwrap();
        link.exchange(&Message { head, body }.to_bytes())
    }

    /// What `decrypt` prints of the output, and what it remarks.
    pub(crate) fn decrypted(&self, flags: &str) -> (String, String) {
        let arguments = format!("decrypt key dir/shuffled.jsonl {flags}");
        let output = self.command(&arguments).output().unwrap();
        let [printed, notes] =
            [output.stdout, output.stderr].map(|s| String::from_utf8(s).unwrap());
        assert!(output.status.success(), "{notes}");
        (printed, notes)
    }

    pub(crate) fn stored_messages(&self) -> usize {
        let is_message = |name: &&String| name.ends_with(".submission");
        files_under(&self.path("dir"))
            .iter()
            .filter(is_message)
            .count()
    }
}
