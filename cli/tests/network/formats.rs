//! Pinned samples of the stored and sent formats, and their parsers on hostile bytes.
//!
//! `samples/dir` is a provider's directory in round 1, where player 1 has sent -12.5 and 3. Its
//! keys and tokens are for this test alone. `with-receipt.submission` is the same message, as it is
//! kept when it comes with `receipt.json`.

use std::fs;
use std::net::TcpListener;

use paillier_net::document::Document;
use paillier_net::invite::Invite;
use paillier_net::parameters::Parameters;
use paillier_net::receipt::Receipt;
use paillier_net::serve::record::Record;
use paillier_net::status::{Stage, Status, Turn};
use paillier_net::token::Token;
use paillier_net::url::ProviderUrl;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::{Process, World};

const INVITE: &[u8] = include_bytes!("samples/dir/invites/player-1.json");
const RECORD: &[u8] = include_bytes!("samples/dir/session.json");
const PARAMETERS: &[u8] = include_bytes!("samples/parameters.json");
const RECEIPT: &[u8] = include_bytes!("samples/receipt.json");
const STATUS: &[u8] = include_bytes!("samples/3b6b1b3/status.json");

pub(crate) fn open<T: Document>(sample: &[u8]) -> T {
    let document = T::from_json(sample).unwrap();
    assert_eq!(str::from_utf8(&document.to_json()), str::from_utf8(sample));
    document
}

#[test]
fn the_samples_are_read_and_written_as_they_are() {
    let (invite, record) = (open::<Invite>(INVITE), open::<Record>(RECORD));
    assert_eq!(invite.url.to_string(), "https://provider.example:8443");
    assert_eq!((invite.holder.number(), invite.parameters.decimals), (1, 2));
    assert_eq!(invite.token.digest(), record.token_sha256[0]);
    assert_eq!(open::<Parameters>(PARAMETERS), invite.parameters);
    assert_eq!(open::<Receipt>(RECEIPT).session, invite.parameters.session);
    let status = open::<Status>(STATUS);
    assert_eq!(
        (status.progress.stage, status.progress.values),
        (Stage::Answering, 3)
    );
    assert_eq!(status.turn, Turn::Answered);
}

/// Such a provider would give a submission to whoever has its invite.
#[test]
fn the_status_of_a_provider_without_receipts_is_refused() {
    let error = Status::from_json(include_bytes!("samples/status.json")).unwrap_err();
    assert!(error.to_string().contains("missing field `claim`"));
}

#[test]
fn the_sample_directory_resumes() {
    resume_sample_directory(false);
}

#[test]
fn the_sample_submission_answers_to_its_receipt() {
    resume_sample_directory(true);
}

fn resume_sample_directory(with_receipt: bool) {
    let world = World::of_sample("");
    if with_receipt {
        let kept = world.path("dir/transcript/player-1.submission");
        fs::rename(world.path("with-receipt.submission"), kept).unwrap();
    }
    let address = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let flags = format!("--decimals 2 --listen {address} --url https://provider.example:8443");
    let provider = world.serve(&flags);

    let values = ["-12.5", "3", "40.01"].map(String::from);
    let players = [(1, &values[..2]), (2, &values[2..])].map(|(player, values)| {
        let local = format!("https://{address}");
        let invite = world.edited_invite(player, |invite| invite["url"] = local.into());
        let flags = if player == 1 {
            "--receipt receipt.json"
        } else {
            ""
        };
        Process::spawn(&mut world.join_command(&invite, values, flags))
    });
    let [first, second] = players.map(Process::succeeds);
    assert!(first.contains("count once") && !second.contains("count once"));
    assert_eq!(first.contains("no receipt shows"), !with_receipt);
    provider.succeeds();
    let mut output = world.output();
    output.sort();
    assert_eq!(output, values);
}

#[test]
fn a_bad_invite_is_explained_without_its_token() {
    let text = str::from_utf8(INVITE).unwrap();
    let invite = open::<Invite>(INVITE);
    let token = hex::encode(invite.token.as_bytes());
    assert!(!format!("{invite:?}").contains(&token[..8]));
    let cases = [
        (
            text.replace("\"version\": 1", "\"version\": 4"),
            "the latest being 3",
        ),
        (
            text.replace("\"version\": 1", "\"version\": 2"),
            "\"version\" does not match its contents",
        ),
        (
            text.replace("paillier-invite", "paillier-session"),
            "\"format\" is not",
        ),
        (
            text.replace("\"token\"", "\"ticket\""),
            "missing field `token`",
        ),
        (
            text.replace("\"player\": 1", &format!("\"player\": \"{token}\"")),
            "missing field `player`",
        ),
        (
            text.replace("\"player\": 1", "\"player\": 3"),
            "not one of the session's 2",
        ),
        (
            text.replace("\"players\": 2", "\"players\": 10001"),
            "from 2 to 10000",
        ),
        (
            text.replace("\"min_players\": 2", "\"min_players\": 1"),
            "\"min_players\" must be",
        ),
        (text.replace("https://", "http://"), "line 4"),
        (text.replace(&token, &token[1..]), "line 7"),
        (text[..text.len() / 2].to_owned(), "cut short"),
        (token.clone(), ""),
    ];
    for (json, complaint) in cases {
        let error = format!("{:#}", Invite::from_json(json.as_bytes()).unwrap_err());
        assert!(
            error.contains(complaint) && !error.contains(&token[2..10]),
            "{error}"
        );
    }
}

#[test]
fn a_url_is_a_host_and_a_port() {
    let accepted = [
        ("https://Provider.Example", "https://provider.example:443"),
        (
            "https://provider.example:8443/",
            "https://provider.example:8443",
        ),
        (
            "https://xn--bcher-kva.example",
            "https://xn--bcher-kva.example:443",
        ),
        ("https://192.0.2.7:1", "https://192.0.2.7:1"),
        ("https://[2001:db8::1]:8443", "https://[2001:db8::1]:8443"),
    ];
    for (text, normal) in accepted {
        assert_eq!(text.parse::<ProviderUrl>().unwrap().to_string(), normal);
    }
    let refused = [
        "",
        "a:1",
        "http://a",
        "https://",
        "https://a:0",
        "https://a:65536",
        "https://010.0.0.1",
        "https://10.1",
        "https://a..b",
    ];
    let with_more = [
        "https://u@a",
        "https://a/b",
        "https://a?b",
        "https://a#b",
        "https://a b",
    ];
    for text in refused.into_iter().chain(with_more) {
        assert!(text.parse::<ProviderUrl>().is_err(), "{text}");
    }
}

/// What is accepted must be written and read again unchanged.
pub(crate) fn is_refused_or_stable<T: Document>(sample: &[u8], edits: &[(Index, usize, Vec<u8>)]) {
    let mut bytes = sample.to_vec();
    for (place, removed, inserted) in edits {
        let start = place.index(bytes.len());
        bytes.splice(
            start..bytes.len().min(start + removed),
            inserted.iter().copied(),
        );
    }
    if let Ok(document) = T::from_json(&bytes) {
        open::<T>(&document.to_json());
    }
}

pub(crate) fn insertion() -> impl Strategy<Value = Vec<u8>> {
    let digits = "[0-9]{0,21}".prop_map(String::into_bytes);
    let punctuation = r#"[-.:,/@"\[\]{}e]"#.prop_map(String::into_bytes);
    prop_oneof![
        digits,
        punctuation,
        prop::collection::vec(any::<u8>(), 0..3)
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_documents_are_refused_or_stable(
        edits in prop::collection::vec((any::<Index>(), 0..3usize, insertion()), 1..3),
    ) {
        is_refused_or_stable::<Invite>(INVITE, &edits);
        is_refused_or_stable::<Record>(RECORD, &edits);
        is_refused_or_stable::<Parameters>(PARAMETERS, &edits);
        is_refused_or_stable::<Receipt>(RECEIPT, &edits);
        is_refused_or_stable::<Status>(STATUS, &edits);
    }

    #[test]
    fn odd_urls_are_refused_or_stable(text in r"https://[a1.:\[\]/@%-]{0,9}") {
        if let Ok(url) = text.parse::<ProviderUrl>() {
            prop_assert_eq!(url.to_string().parse::<ProviderUrl>().unwrap(), url);
        }
    }

    #[test]
    fn only_a_whole_bearer_token_is_read(digits in "[0-9a-f]{63,65}", scheme in "Bearer |Basic  |") {
        let header = format!("{scheme}{digits}");
        let read = Token::from_header(header.as_bytes()).map(|token| token.to_header().to_string());
        prop_assert_eq!(read, (scheme == "Bearer " && digits.len() == 64).then_some(header));
    }
}
