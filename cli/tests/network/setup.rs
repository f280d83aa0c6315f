//! Arguments and directories that `serve` refuses.

use std::fs;
use std::net::TcpListener;

use crate::support::{World, files_under};

#[test]
fn a_secret_players_key() {
    let world = World::new(2);
    world
        .start_serve("--key key")
        .fails_with("could decrypt every player's input");
    assert!(!world.path("dir").exists());
}

#[test]
fn wrong_usage() {
    let world = World::new(3);
    let cases = [
        ("--players 1", "--players"),
        ("--players 10001", "10000"),
        ("--min-players 1", "--min-players"),
        ("--min-players 4", "more than --players 3"),
        ("--deadline 0", "above 0"),
        ("--deadline NaN", "above 0"),
        ("--listen 8443", "an address and a port"),
        ("--listen 0.0.0.0:0", "--url https://HOST:PORT"),
        ("--url http://localhost:8443", "https://HOST"),
        ("--variant other", "`paper` or `keyed`"),
        ("--tls-cert cert.pem", "--tls-key"),
    ];
    for (flags, complaint) in cases {
        let log = world.start_serve(flags).exits_with(2);
        assert!(log.contains(complaint), "{flags}: {log}");
    }
    assert!(!world.path("dir").exists());
}

#[test]
fn it_listens_on_loopback_by_default() {
    assert!(
        World::new(2)
            .run("serve --help")
            .contains("[default: 127.0.0.1:8443]")
    );
}

#[test]
fn inputs_of_another_scale_exponent_or_key() {
    let world = World::new(2);
    world.write("held.txt", "1.5\n2\n");
    let good = world.run("encrypt key.pub held.txt --decimals 6");
    world.run("keygen other --bits 1024 --allow-insecure");
    let cases = [
        (world.run("encrypt key.pub held.txt"), "pass --decimals 18"),
        (good.replace("\"e\":0", "\"e\":-32"), "line 2: \"e\" is -32"),
        (good.replacen('{', "{\"value_bits\":64,", 1), "contributors"),
        ("12345\n".to_owned(), "a bare number"),
        (world.run("encrypt other.pub held.txt --decimals 6"), "key"),
    ];
    for (inputs, complaint) in cases {
        world.write("held.jsonl", inputs);
        let log = world.start_serve("--inputs held.jsonl").exits_with(1);
        assert!(log.lines().last().unwrap().contains(complaint), "{log}");
    }
    assert!(!world.path("dir").exists());
}

#[test]
fn a_certificate_with_another_key() {
    let world = World::new(2);
    let make = || rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    world.write("cert.pem", make().cert.pem());
    world.write("cert.key", make().signing_key.serialize_pem());
    world
        .start_serve("--tls-cert cert.pem --tls-key cert.key")
        .fails_with("does not go with");
    world
        .start_serve("--tls-cert cert.key --tls-key cert.key")
        .fails_with("no certificate");
}

#[test]
fn a_certificate_or_key_of_another_kind_is_not_called_a_mismatch() {
    let world = World::new(2);
    for (pem, cause) in [
        (
            include_str!("samples/tls/p-521.pem"),
            "not of a supported kind: P-256",
        ),
        (
            include_str!("samples/tls/version-1.pem"),
            "not of X.509 version 3",
        ),
    ] {
        world.write("own.pem", pem);
        let log = world
            .start_serve("--tls-cert own.pem --tls-key own.pem")
            .fails_with(cause);
        assert!(!log.contains("does not go with"), "{log}");
    }
}

#[test]
fn changed_arguments_on_resuming() {
    let world = World::new(3);
    world.write("held.txt", World::value(4));
    for name in ["held.jsonl", "again.jsonl"] {
        world.write(name, world.run("encrypt key.pub held.txt --decimals 6"));
    }
    world.run("keygen other --bits 1024 --allow-insecure");
    let provider = world.serve("--inputs held.jsonl");
    let mut players = world.submitted(1..=1);
    provider.kill();

    let cases = [
        ("--inputs held.jsonl --players 4", "--players 3"),
        ("--inputs held.jsonl --min-players 2", "--min-players 3"),
        ("--inputs held.jsonl --variant paper", "--variant keyed"),
        (
            "--inputs held.jsonl --url https://localhost:1",
            "a --listen or --url",
        ),
        (
            "--inputs held.jsonl --listen 127.0.0.1:1",
            "a --listen or --url",
        ),
        ("--inputs again.jsonl", "other --inputs"),
        ("--key other.pub", "another --key"),
        ("--decimals 2", "--decimals 6"),
        ("", "--inputs"),
    ];
    for (flags, original) in cases {
        world
            .start_serve(flags)
            .fails_with(&format!("was started with {original}"));
    }
    let provider = world.serve("--inputs held.jsonl");
    players.extend([world.join(2), world.join(3)]);
    world.completes_with(provider, players, World::values(1..=4));
}

#[test]
fn a_second_provider_in_one_directory() {
    let world = World::new(2);
    let provider = world.serve("");
    world
        .start_serve("")
        .fails_with("another `paillier serve` is using dir");
    world.completes(provider, [world.join(1), world.join(2)]);
}

#[test]
fn a_directory_with_other_files() {
    for name in ["notes.txt", "tls.pem", "shuffled.jsonl", "session.json"] {
        let world = World::new(2);
        fs::create_dir(world.path("dir")).unwrap();
        world.write(&format!("dir/{name}"), "somebody's");
        world.start_serve("").fails_with("session.json");
        assert_eq!(files_under(&world.path("dir")), [name]);
        assert_eq!(
            fs::read(world.path("dir").join(name)).unwrap(),
            b"somebody's"
        );
    }
}

#[test]
fn a_port_in_use() {
    let world = World::new(2);
    fs::create_dir(world.path("dir")).unwrap();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    let flags = format!("--listen {address}");
    world
        .start_serve(&flags)
        .fails_with(&format!("cannot listen on {address}"));
    assert!(!world.path("dir/invites").exists());
    world.completes(world.serve(""), [world.join(1), world.join(2)]);
}
