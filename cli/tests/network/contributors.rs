//! Contributors: no key, one message, and no harm to anyone else's entry.

use std::fs;

use paillier_engine::{Ciphertext, Encrypt, Integer, Residue, SystemRng};
use paillier_net::contribution::Contribution;
use paillier_net::digest::Digest;
use paillier_net::holder::ContributorId;

use crate::support::{Process, Relay, SURVEY, World, files_under};

fn message(world: &World, sender: u32, values: Vec<Ciphertext>) -> Vec<u8> {
    let tag = Digest::of(b"");
    Contribution { tag, values }.encode(&world.session(), ContributorId(sender))
}

fn encrypted(world: &World, residues: &[Integer]) -> Vec<Ciphertext> {
    let residues: Vec<_> = residues.iter().cloned().map(Residue).collect();
    world
        .key()
        .encrypt_batch(&residues, &mut SystemRng)
        .unwrap()
}

#[test]
fn contributors_leave_at_once_and_count_once_across_a_restart() {
    let world = World::new(2);
    let flags = format!("{SURVEY} --linked --contributors 3 --max-rows 2");
    let provider = world.serve(&flags);
    let log = world.answer("contributor-1", "1,1,a", "").succeeds();
    assert!(log.ends_with("submitted\n") && log.contains("any one player could tell"));
    world
        .answer("contributor-2", "2,2,b\n3,3,c", "--key key.pub")
        .succeeds();
    provider.kill();

    let provider = world.serve(&flags);
    let log = world.answer("contributor-1", "1,1,a", "").succeeds();
    assert!(log.contains("count once"));
    world
        .answer("contributor-1", "1,1,b", "")
        .fails_with("other values");
    (world.answer("contributor-1", "1,1,a", "--receipt elsewhere")).fails_with("from elsewhere");
    let players =
        [("player-1", "5,5,e"), ("player-2", "6,6,f")].map(|(who, row)| world.answer(who, row, ""));
    world.answer("contributor-3", "4,4,d", "").succeeds();
    let _ = players.map(Process::succeeds);
    provider.succeeds();
    assert_eq!(
        world.decrypted("").0,
        "hours,rating,comment\n1,1,a\n2,2,b\n3,3,c\n4,4,d\n5,5,e\n6,6,f\n"
    );
    assert_eq!(
        world.kept_files(),
        ["serve.lock", "session.json", "shuffled.jsonl"]
    );
}

#[test]
fn a_contribution_whose_acknowledgement_is_lost_counts_once() {
    let world = World::new(2);
    let (_relay, provider) = Relay::before_provider(&world, "--contributors 3", |passage| {
        let reply = passage.forward()?.to_bytes();
        let is_contribution = passage.request.body.starts_with(b"CTRB");
        Ok(if is_contribution { Vec::new() } else { reply })
    });
    world.send("contributor-1", "7", "").succeeds();
    let mut expected = World::values(1..=2);
    world.two_more("8");
    expected.extend(["7", "8", "8"].map(String::from));
    world.completes_with(provider, world.submitted(1..=2), expected);
}

#[test]
fn the_least_number_counts_contributors_and_two_players_are_still_needed() {
    let world = World::new(3);
    let flags = "--contributors 5 --min-players 6";
    let provider = world.serve(flags);
    world.send("contributor-1", "1", "").succeeds();
    world.two_more("1");
    world.send("player-1", "2", "--leave").succeeds();
    provider.kill();
    let at_deadline = format!("{flags} --deadline 0.1");
    (world.start_serve(&at_deadline)).fails_with("only 1 of the 2 players needed");

    let provider = world.serve(flags);
    world.send("player-2", "3", "--leave").succeeds();
    provider.kill();
    (world.start_serve(&at_deadline)).fails_with("5 of the 6 players and contributors needed");

    let provider = world.serve(flags);
    world.send("contributor-4", "1", "").succeeds();
    provider.kill();
    (world.start_serve(&at_deadline)).fails_with("no player answered");

    let provider = world.serve(flags);
    world
        .send("contributor-5", "9", "")
        .fails_with("round 1 closed");
    let expected = ["1", "1", "1", "1", "2", "3"].map(String::from).to_vec();
    world.completes_with(provider, [world.send("player-2", "3", "")], expected);
}

#[test]
fn garbage_spoils_only_its_own_entry() {
    for (flags, file, table, of) in [
        (
            "--field a:0 --field b:text --linked",
            "a,b\n1,x",
            "a,b\n1,x\n1,x\n1,x\n1,x\n",
            10,
        ),
        (
            "--field a:0 --field b:text",
            "a,b\n1,x",
            "field,value\na,1\na,1\na,1\na,1\nb,x\nb,x\nb,x\nb,x\n",
            14,
        ),
        ("--decimals 0", "1", "1\n1\n1\n1\n", 10),
    ] {
        let world = World::new(2);
        let provider = world.serve(&format!("{flags} --contributors 3 --max-rows 6 --checked"));
        let n = world.key().public_key().modulus().clone();
        let share = |tenths: u8| (&n * &tenths.into()).div_rem_euclid(&10.into()).unwrap().0;
        let mut garbage = vec![share(1), share(4), share(5), share(9)];
        garbage.extend(match flags.contains("--field") {
            // No tag, and a text that is not UTF-8 under each kind of tag.
            true if flags.contains("--linked") => [0.into(), 0xC3FF.into()],
            true => [0.into(), 0xC302.into()],
            false => [share(2), share(7)],
        });
        let message = message(&world, 1, encrypted(&world, &garbage));
        world
            .request("contributor-1", "PUT submission", &message)
            .is(204, "");
        world.two_more(file);
        let _ = ["player-1", "player-2"]
            .map(|who| world.send(who, file, ""))
            .map(Process::succeeds);
        provider.succeeds();

        let (printed, notes) = world.decrypted("");
        assert_eq!(printed, table);
        assert!(
            notes.contains(&format!("6 of the {of} entries cannot be read")),
            "{notes}"
        );
        assert!(world.decrypted("--summary").0.contains(",4,1,1,1,1,1,1\n"));
    }
}

#[test]
fn a_malformed_contribution_is_refused_and_a_contributor_gets_nothing_of_the_players() {
    let world = World::new(2);
    let _provider =
        world.serve("--field a:0 --field b:0 --contributors 3 --max-rows 2 --publish 9");
    let (key, row) = (world.key(), encrypted(&world, &[1.into(), 2.into()]));
    let non_unit = key
        .public_key()
        .ciphertext_from_integer(key.primes().0)
        .unwrap();
    let good = message(&world, 1, row.clone());
    let mut elsewhere = good.clone();
    elsewhere[10] ^= 1;
    for (body, reason) in [
        (message(&world, 2, row.clone()), "another contributor"),
        (message(&world, 1, row[..1].to_vec()), "whole rows"),
        (message(&world, 1, Vec::new()), "holds none"),
        (message(&world, 1, vec![row[0].clone(), non_unit]), "factor"),
        ([&good[..], &[0]].concat(), "announces"),
        (good[..20].to_vec(), "truncated"),
        (elsewhere, "another session"),
        (b"SHUF".to_vec(), "not a contribution"),
    ] {
        world
            .request("contributor-1", "PUT submission", &body)
            .is(400, reason);
    }
    world
        .request("player-1", "PUT submission", &good)
        .is(400, "");
    assert_eq!(world.stored_messages(), 0);

    world
        .request("contributor-1", "PUT submission", &good)
        .is(204, "");
    world
        .request("contributor-1", "PUT submission", &good)
        .is(204, "");
    let other = message(&world, 1, vec![row[1].clone(), row[0].clone()]);
    world
        .request("contributor-1", "PUT submission", &other)
        .is(409, "different");
    for request in [
        "GET submission",
        "GET broadcast/1",
        "PUT answer/1",
        "GET result",
        "POST abort",
        "POST goodbye",
    ] {
        world
            .request("contributor-1", request, &[])
            .is(403, "for players");
    }
}

#[test]
fn a_contributor_encrypts_only_to_the_key_of_the_fingerprint_and_only_for_its_session() {
    let (world, other) = (World::new(2), World::new(2));
    let _providers = [&world, &other].map(|world| world.serve("--contributors 3"));
    world.write("other.pub", fs::read(other.path("key.pub")).unwrap());
    (world.send("contributor-1", "1", "--key other.pub")).fails_with("a different players' key");

    let fingerprint =
        |world: &World| format!("--fingerprint {}", world.key().public_key().fingerprint());
    (world.send("contributor-1", "1", &fingerprint(&other))).fails_with("Send nothing");

    world.write("one", "1");
    let log = world
        .start("join dir/invites/contributor-1.json one")
        .exits_with(2);
    assert!(
        log.contains("--key") && log.contains("--fingerprint"),
        "{log}"
    );
    // To copy it from there would check nothing.
    assert!(!log.contains(&world.key().public_key().fingerprint().to_string()));

    let own = fs::read_to_string(world.path("dir/invites/contributor-1.json")).unwrap();
    let modulus = |world: &World| hex::encode(world.invite(1).parameters.settings.players_modulus);
    world.write(
        "dir/invites/swapped.json",
        own.replace(&modulus(&world), &modulus(&other)),
    );
    world
        .send("swapped", "1", &fingerprint(&world))
        .fails_with("not the one of its fingerprint");

    let moved = own.replace(&world.address().to_string(), &other.address().to_string());
    world.write("dir/invites/moved.json", moved);
    world
        .send("moved", "1", "")
        .fails_with("for another session");
    assert_eq!((world.stored_messages(), other.stored_messages()), (0, 0));

    world
        .send("contributor-1", "1", &fingerprint(&world))
        .succeeds();
    let is_receipt = |name: &String| name.ends_with(".receipt");
    assert!(!files_under(&world.path("dir")).iter().any(is_receipt));
    assert!(files_under(&world.path("state")).iter().any(is_receipt));
}

#[test]
fn in_a_survey_nobody_sends_more_than_one_row() {
    let world = World::new(2);
    let _provider = world.serve("--field a:0 --field b:0 --contributors 3");
    for who in ["player-1", "contributor-1"] {
        let log = world
            .send(who, "a,b\n1,2\n3,4", "")
            .fails_with("line 3: more than the limit");
        assert!(log.contains("each may send 1 row"));
    }
    let two_rows = message(
        &world,
        1,
        encrypted(&world, &[1, 2, 1, 2].map(Integer::from)),
    );
    world
        .request("contributor-1", "PUT submission", &two_rows)
        .is(413, "");
    assert_eq!(world.stored_messages(), 0);
    world.send("contributor-1", "a,b\n1,2", "").succeeds();
}

#[test]
fn a_key_of_degree_3_carries_long_rows_from_players_and_contributors() {
    let world = World::with_key(2, "--bits 1024 --degree 3");
    let flags = format!("{SURVEY} --linked --contributors 3 --checked");
    let rows =
        [(1, "a"), (2, "b"), (3, "c")].map(|(n, text)| format!("{n},{n},{}", text.repeat(320)));
    let provider = world.serve(&flags);
    world.answer("contributor-1", &rows[0], "").succeeds();
    world.two_more("hours,rating,comment\n4,4,d");
    provider.kill();

    let provider = world.serve(&flags);
    let players = [1, 2].map(|n| world.answer(&format!("player-{n}"), &rows[n], ""));
    let _ = players.map(Process::succeeds);
    provider.succeeds();
    let expected = format!("hours,rating,comment\n{}\n4,4,d\n4,4,d\n", rows.join("\n"));
    assert_eq!(world.decrypted("").0, expected);
}
