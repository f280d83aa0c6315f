//! Sessions in which nothing goes wrong.

use std::fs;

use paillier_net::digest::Digest;

use crate::support::World;

fn ninety_six_players(variant: &str) {
    let world = World::with_bits(96, 2048);
    let provider = world.serve(&format!("--variant {variant}"));
    assert_eq!(world.invite(1).parameters.variant.to_string(), variant);
    world.completes(provider, (1..=96).map(|player| world.join(player)));
    assert_ne!(world.output(), World::values(1..=96));
}

#[test]
fn ninety_six_players_get_their_inputs_back_keyed() {
    ninety_six_players("keyed");
}

#[test]
fn ninety_six_players_get_their_inputs_back_paper() {
    ninety_six_players("paper");
}

#[test]
fn several_values_each_and_the_providers_own() {
    for variant in ["keyed", "paper"] {
        let world = World::new(2);
        let held = ["0", "-0.01", "7"].map(String::from);
        world.write("held.txt", held.join("\n"));
        world.write(
            "held.jsonl",
            world.run("encrypt key.pub held.txt --decimals 2"),
        );
        let provider = world.serve(&format!(
            "--inputs held.jsonl --decimals 2 --variant {variant}"
        ));

        let many = World::values(1..=40);
        world.write(
            "kpis.csv",
            "site,staff,revenue\nnorth,12,1200.5\nsouth,7,-3\n",
        );
        let from_csv = format!(
            "join {} --key key kpis.csv --column revenue",
            world.invite_name(2)
        );
        let players = [world.join_with(1, &many), world.start(&from_csv)];
        let expected = [&held[..], &many, &["1200.5".into(), "-3".into()]].concat();
        world.completes_with(provider, players, expected);
    }
}

#[test]
fn the_provider_shows_who_has_joined_and_keeps_its_files_private() {
    let world = World::new(4);
    let mut provider = world.serve("");
    let parameters = world.invite(1).parameters;
    assert_eq!(
        (parameters.variant.to_string(), parameters.decimals),
        ("keyed".into(), 6)
    );

    let mut players = world.submitted(2..=3);
    provider.wait_for(
        "2 of 4 players have joined (players 2-3), with 2 values; waiting for players 1, 4",
    );
    assert_eq!(
        world.kept_files(),
        [
            "serve.lock",
            "session.json",
            "tls.pem",
            "transcript/player-2.submission",
            "transcript/player-3.submission",
            "transcript/provider.key",
        ]
    );
    let token = hex::encode(world.invite(2).token.as_bytes());
    assert!(
        !fs::read_to_string(world.path("dir/session.json"))
            .unwrap()
            .contains(&token)
    );

    players.extend([world.join(1), world.join(4)]);
    assert!(!world.completes(provider, players).contains(&token));
}

#[test]
fn the_operators_certificate_is_used_and_not_copied() {
    let world = World::new(2);
    let made = rcgen::generate_simple_self_signed(["provider.example".to_owned()]).unwrap();
    world.write("cert.pem", made.cert.pem());
    world.write("cert.key", made.signing_key.serialize_pem());
    let flags = "--tls-cert cert.pem --tls-key cert.key";

    world.serve(flags).kill();
    assert_eq!(
        world.invite(1).certificate_sha256,
        Digest::of(made.cert.der())
    );
    assert!(!world.path("dir/tls.pem").exists());
    world
        .start_serve("")
        .fails_with("the invites pin another certificate");
    world.completes(world.serve(flags), [world.join(1), world.join(2)]);
}

#[test]
fn a_subgroup_key_serves_with_uniform_noise() {
    let world = World::with_key(3, "--bits 2048 --subgroup");
    let provider = world.serve("");
    let session = world
        .invite(1)
        .parameters
        .to_session(world.key().public_key());
    assert!(!session.unwrap().players_key().uses_subgroup_noise());
    world.completes(provider, (1..=3).map(|player| world.join(player)));
}
