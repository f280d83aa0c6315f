//! Pinned samples of what a session with terms stores and sends.
//!
//! `samples/group/dir` is a provider's directory in round 1, where contributor 1 has sent the row
//! `38.5,-4,été` with `receipt.json`. Its tokens are for this test alone.

use std::fs;
use std::net::TcpListener;

use paillier_net::holder::{ContributorId, Holder};
use paillier_net::invite::Invite;
use paillier_net::parameters::Parameters;
use paillier_net::receipt::Receipt;
use paillier_net::serve::record::Record;
use paillier_net::status::Status;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::formats::{insertion, is_refused_or_stable, open};
use crate::support::{Process, SURVEY, World, files_under};

const INVITE: &[u8] = include_bytes!("samples/group/dir/invites/contributor-1.json");
const RECORD: &[u8] = include_bytes!("samples/group/dir/session.json");
const PARAMETERS: &[u8] = include_bytes!("samples/group/parameters.json");
const RECEIPT: &[u8] = include_bytes!("samples/group/receipt.json");
const STATUS: &[u8] = include_bytes!("samples/group/status.json");

#[test]
fn the_samples_are_read_and_written_as_they_are() {
    let (invite, record) = (open::<Invite>(INVITE), open::<Record>(RECORD));
    assert_eq!(invite.holder, Holder::Contributor(ContributorId(1)));
    assert_eq!(invite.token.digest(), record.token_sha256[2]);
    assert_eq!(open::<Parameters>(PARAMETERS), invite.parameters);
    assert_eq!(open::<Receipt>(RECEIPT).holder, invite.holder);
    assert_eq!(open::<Status>(STATUS).group.unwrap().contributed, 1);
}

#[test]
fn the_sample_directory_resumes_and_its_contribution_is_recognized() {
    let world = World::of_sample("");
    fs::remove_dir_all(world.path("dir")).unwrap();
    fs::rename(world.path("group/dir"), world.path("dir")).unwrap();
    let address = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    for name in files_under(&world.path("dir/invites")) {
        let name = format!("dir/invites/{name}");
        let invite = fs::read_to_string(world.path(&name)).unwrap();
        world.write(
            &name,
            invite.replace("provider.example:8443", &address.to_string()),
        );
    }
    let provider = world.serve(&format!(
        "{SURVEY} --title Sample --contributors 1 --max-rows 2 --linked --checked --publish 1 \
         --listen {address} --url https://provider.example:8443"
    ));
    let again = world.answer(
        "contributor-1",
        "38.5,-4,été",
        "--receipt group/receipt.json",
    );
    assert!(again.succeeds().contains("count once"));
    let _ = ["player-1", "player-2"]
        .map(|who| world.answer(who, "1,2,", ""))
        .map(Process::succeeds);
    provider.succeeds();
    assert_eq!(
        world.decrypted("").0,
        "\u{feff}hours,rating,comment\n1,2,\n1,2,\n38.5,-4,été\n"
    );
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
        is_refused_or_stable::<Receipt>(RECEIPT, &edits);
        is_refused_or_stable::<Status>(STATUS, &edits);
    }
}
