//! Sessions that each release left half finished, resumed by today's `serve` and `join`.
//! `samples/README.md` says what is in them.

use std::fs;
use std::net::TcpListener;

use crate::support::{Forwarder, Process, SURVEY, World};

/// What the two players of a session without fields send.
const VALUES: [&str; 2] = ["-12.5\n3", "40.01"];

/// The invites stay as they were stored, and a proxy leads from their URL to a free port.
struct Resumed {
    world: World,
    flags: String,
    proxy: Forwarder,
}

impl Resumed {
    fn new(sample: &str, flags: &str) -> Self {
        let world = World::of_sample(sample);
        let free = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, url) = (free.local_addr().unwrap(), world.invite(1).url);
        Self {
            world,
            flags: format!("{flags} --listen {address} --url {url}"),
            proxy: Forwarder::proxy(address, ""),
        }
    }

    fn serve(&self) -> Process {
        self.world.serve(&self.flags)
    }

    fn join(&self, who: &str, contents: &str) -> Process {
        let mut command = self.world.command(&self.world.sending(who, contents, ""));
        Process::spawn(command.env("HTTPS_PROXY", self.proxy.address.to_string()))
    }

    #[track_caller]
    fn completes(&self, provider: Process) -> String {
        let expected = VALUES.iter().flat_map(|file| file.lines());
        (self.world).completes_with(provider, [], expected.map(String::from).collect())
    }

    /// Returns what the players and the provider printed.
    #[track_caller]
    fn finish(&self) -> ([String; 2], String) {
        let provider = self.serve();
        let players = [("player-1", VALUES[0]), ("player-2", VALUES[1])];
        let players = players.map(|(who, values)| self.join(who, values));
        (players.map(Process::succeeds), self.completes(provider))
    }
}

#[test]
fn round_1_of_53a88a1_goes_on_without_a_receipt_for_what_was_sent() {
    let ([first, second], _) =
        Resumed::new("53a88a1/round-1", "--decimals 2 --variant paper").finish();
    assert!(first.contains("count once") && first.contains("no receipt shows"));
    assert!(!second.contains("count once"));
}

fn survey_goes_on(sample: &str, flags: &str) {
    let session = Resumed::new(sample, flags);
    let provider = session.serve();
    let answer = |who, row| session.join(who, &format!("hours,rating,comment\n{row}\n"));
    // The stored receipts are what admits these two.
    answer("contributor-1", "38.5,5,été").fails_with("other values");
    let contributor = answer("contributor-1", "38.5,4,été").succeeds();
    let mut player = answer("player-1", "20,1,a");
    assert!(contributor.contains("count once"));
    player.wait_for("count once");

    answer("contributor-2", "2.5,2,b").succeeds();
    let _ = [answer("player-2", "40,5,"), player, provider].map(Process::succeeds);
    assert_eq!(
        session.world.decrypted("").0,
        "\u{feff}hours,rating,comment\n2.5,2,b\n20,1,a\n38.5,4,été\n40,5,\n"
    );
}

#[test]
fn a_checked_survey_of_304e1ad_goes_on() {
    let flags = format!("{SURVEY} --linked --checked --title Staff --contributors 2");
    survey_goes_on("304e1ad/round-1", &flags);
}

#[test]
fn a_survey_with_ranges_of_3b6b1b3_goes_on() {
    survey_goes_on(
        "3b6b1b3/round-1",
        "--field hours:1 --field rating:0:1..5 --field comment:text --linked --contributors 2 \
         --min-contributors 2 --max-rows 1 --publish 1",
    );
}

#[test]
fn a_survey_on_the_defaults_of_3b6b1b3_keeps_them() {
    let flags = "--contributors 2 --min-players 3 --decimals 0 --deadline 600";
    let session = Resumed::new("3b6b1b3/no-quorum", flags);
    let (world, flags) = (&session.world, &session.flags);
    (world.start_serve(&format!("{flags} --max-rows 1"))).fails_with("with no --max-rows");
    let provider = session.serve();
    let log = session.join("contributor-1", "7\n8").succeeds();
    assert!(log.contains("count once") && log.contains("you may be the only contributor"));
    let mut players =
        [("player-1", "1\n2"), ("player-2", "3")].map(|(who, file)| session.join(who, file));
    for player in &mut players {
        player.wait_for("submitted");
    }
    provider.kill();

    // Contributor 2 never comes, and the invites say that one is enough.
    let provider = world.serve(&flags.replace("--deadline 600", "--deadline 8"));
    world.completes_with(
        provider,
        players,
        ["1", "2", "3", "7", "8"].map(String::from).into(),
    );
}

/// With whether that release keeps receipts.
const IN_ROUND_2: [(&str, bool); 3] = [
    ("53a88a1/round-2", false),
    ("304e1ad/round-2", true),
    ("3b6b1b3/round-2", true),
];

#[test]
fn round_2_of_each_release_is_tried_again() {
    for (sample, has_receipts) in IN_ROUND_2 {
        let (players, provider) = Resumed::new(sample, "--decimals 2").finish();
        assert!(
            provider.contains("attempt 2: shuffling 3 values"),
            "{provider}"
        );
        for log in players {
            assert!(log.contains("count once"), "{log}");
            assert_eq!(log.contains("no receipt shows"), !has_receipts, "{log}");
        }
    }
}

#[test]
fn an_output_that_a_release_wrote_before_it_was_killed_is_kept() {
    for (sample, _) in IN_ROUND_2 {
        let session = Resumed::new(sample, "--decimals 2");
        let (world, output) = (&session.world, "dir/shuffled.jsonl");
        world.write("one", "1");
        world.run(&format!("encrypt key one --decimals 2 -o {output}"));
        (world.start_serve(&session.flags)).fails_with("the inputs are kept");

        let written = fs::read(world.path("shuffled.jsonl")).unwrap();
        fs::rename(world.path("shuffled.jsonl"), world.path(output)).unwrap();
        session.completes(session.serve());
        assert_eq!(fs::read(world.path(output)).unwrap(), written);
    }
}
