//! Invites, providers and replies that a player refuses.

use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use paillier_net::status::Stage;
use paillier_net::tls::Identity;
use rustls::ServerConnection;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use serde_json::{Value, json};

use crate::support::{Message, Process, Relay, Script, World};

/// `refuse` gets player 1 refused; nothing of it may be stored, and the shuffle then completes.
fn after_refusal(refuse: impl FnOnce(&World)) {
    let world = World::new(2);
    let provider = world.serve("");
    refuse(&world);
    assert!(!world.path("dir/transcript/player-1.submission").exists());
    world.completes(provider, [world.join(1), world.join(2)]);
}

#[test]
fn another_certificate() {
    after_refusal(|world| {
        let invite = world.edited_invite(1, |invite| {
            invite["certificate_sha256"] = json!("ab".repeat(32))
        });
        world
            .join_by(&invite, 1, "")
            .fails_with("not the one that the invite pins");
    });
}

#[test]
fn the_pinned_certificate_without_its_key() {
    after_refusal(|world| {
        let certificate = CertificateDer::from_pem_file(world.path("dir/tls.pem")).unwrap();
        let pem = Identity::generate_pem("localhost".into()).unwrap();
        let key = PrivateKeyDer::from_pem_slice(pem.as_bytes()).unwrap();
        let key = rustls::crypto::ring::sign::any_supported_type(&key).unwrap();
        let identity = Identity::from_pem(pem.as_bytes(), pem.as_bytes()).unwrap();
        let mut config = Arc::unwrap_or_clone(identity.config);
        let mismatched = CertifiedKey::new(vec![certificate], key);
        config.cert_resolver = Arc::new(SingleCertAndKey::from(mismatched));

        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("https://{}", listener.local_addr().unwrap());
        let invite = world.edited_invite(1, |invite| invite["url"] = url.into());
        std::thread::spawn(move || {
            let mut tls = ServerConnection::new(config.into()).unwrap();
            tls.complete_io(&mut listener.accept()?.0)
        });
        world
            .join_by(&invite, 1, "")
            .fails_with("not the one that the invite pins");
    });
}

#[test]
fn another_players_key() {
    after_refusal(|world| {
        world.run("keygen other --bits 1024 --allow-insecure");
        world.write("values.txt", "1\n");
        let join = |key: &str| {
            world.start(&format!(
                "join {} --key {key} values.txt",
                world.invite_name(1)
            ))
        };
        join("other").fails_with("the invite names a different players' key");
        join("key.pub").fails_with("needs the secret key");
    });
}

#[test]
fn a_weak_key_or_the_papers_variant_needs_each_partys_flag() {
    let world = World::new(2);
    let bare = |arguments: &str| Process::spawn(&mut world.bare_command(arguments));
    let is_weak = |arguments: &str| {
        let log = bare(arguments).exits_with(2);
        assert!(log.contains("--bits 2048 or more, or give --allow-insecure"));
    };
    is_weak("serve dir --key key.pub --players 2 --listen 127.0.0.1:0");
    assert!(!world.path("dir").exists());

    let provider = world.serve("--variant paper --contributors 3");
    let fingerprint = format!("--fingerprint {}", world.key().public_key().fingerprint());
    for (who, flags) in [
        ("player-1", ""),
        ("contributor-1", &*fingerprint),
        ("contributor-1", "--key key.pub"),
    ] {
        let join = world.sending(who, "9", flags);
        is_weak(&format!("{join} --variant paper"));
        bare(&format!("{join} --allow-insecure")).fails_with("keyed variant, or give --variant");
    }
    // None of them sent its 9.
    let all = [
        ("player-1", "1"),
        ("player-2", "2"),
        ("contributor-1", "3"),
        ("contributor-2", "4"),
        ("contributor-3", "5"),
    ];
    let joined = all.map(|(who, value)| world.send(who, value, ""));
    world.completes_with(provider, joined, all.map(|(_, value)| value.into()).into());
}

#[test]
fn changed_parameters() {
    let other = World::new(2);
    let _provider = other.serve("");
    after_refusal(|world| {
        let changes = [
            ("session", json!("00".repeat(32))),
            ("variant", json!("paper")),
            ("players", json!(3)),
            ("decimals", json!(2)),
            (
                "provider_key",
                json!(hex::encode(other.invite(1).parameters.provider_key)),
            ),
        ];
        for (field, value) in changes {
            let invite = world.edited_invite(1, |invite| invite["parameters"][field] = value);
            world
                .join_by(&invite, 1, "")
                .fails_with(&format!("\"{field}\" is not as in the invite"));
        }
        let player = world.join_by(&world.invite_name(1), 1, "--variant paper");
        player.fails_with("the invite is to the keyed variant");
    });
}

#[test]
fn values_that_do_not_fit() {
    after_refusal(|world| {
        for (unfit, cause) in [
            ("0.1234567", "decimals than the 6 set by the provider"),
            ("1e300", "large"),
            ("many", "number"),
        ] {
            let values = ["1".to_owned(), unfit.to_owned()];
            let log = world.join_with(1, &values).fails_with("line 2");
            assert!(log.contains(cause), "{log}");
        }
    });
}

type Tampering = Box<dyn Fn(&mut Message) -> Vec<u8> + Send>;

/// A session whose replies to one kind of request are tampered with, for as long as that is set.
struct Tampered {
    world: World,
    tampering: Arc<Mutex<Option<(&'static str, Tampering)>>>,
    _relay: Relay,
}

impl Tampered {
    fn start() -> (Self, Process) {
        let world = World::new(2);
        let tampering = Arc::new(Mutex::new(None::<(&str, Tampering)>));
        let current = tampering.clone();
        let (relay, provider) = Relay::before_provider(&world, "", move |passage| {
            let mut reply = passage.forward()?;
            Ok(match &*current.lock().unwrap() {
                Some((request, tamper)) if passage.is(request) => tamper(&mut reply),
                _ => reply.to_bytes(),
            })
        });
        (
            Self {
                world,
                tampering,
                _relay: relay,
            },
            provider,
        )
    }

    fn set(
        &self,
        request: &'static str,
        tamper: impl Fn(&mut Message) -> Vec<u8> + Send + 'static,
    ) {
        *self.tampering.lock().unwrap() = Some((request, Box::new(tamper)));
    }

    fn set_field(&self, request: &'static str, pointer: &'static str, value: Value) {
        self.set(request, move |reply| {
            let mut document: Value = serde_json::from_slice(&reply.body).unwrap();
            *document.pointer_mut(pointer).unwrap() = value.clone();
            reply.body = document.to_string().into();
            reply.to_bytes()
        });
    }

    fn completes(&self, provider: Process) {
        *self.tampering.lock().unwrap() = None;
        self.world
            .completes(provider, [self.world.join(1), self.world.join(2)]);
    }
}

#[test]
fn a_provider_that_changes_its_parameters_or_exceeds_a_limit() {
    let (session, provider) = Tampered::start();
    let cases = [
        (
            "GET /v1/parameters",
            "/players_key",
            json!("00".repeat(32)),
            "\"players_key\" is not as",
        ),
        (
            "GET /v1/parameters",
            "/version",
            json!(4),
            "its \"version\" is not one that this paillier reads",
        ),
        (
            "GET /v1/status",
            "/progress/values",
            json!(1_000_001),
            "announces more than",
        ),
        (
            "GET /v1/status",
            "/room",
            json!(0),
            "room for only 0 more values",
        ),
    ];
    for (request, pointer, value, complaint) in cases {
        session.set_field(request, pointer, value);
        assert!(
            !session
                .world
                .join(1)
                .fails_with(complaint)
                .contains("submitted")
        );
    }
    session.completes(provider);
}

#[test]
fn a_redirect() {
    let (session, provider) = Tampered::start();
    let target = TcpListener::bind("127.0.0.1:0").unwrap();
    let location = format!("https://{}/v1/status", target.local_addr().unwrap());
    session.set("GET /v1/status", move |_| {
        let head = format!("HTTP/1.1 307 Temporary Redirect\r\nLocation: {location}\r\n");
        let body = b"\x1b[2Jmoved".to_vec();
        Message { head, body }.to_bytes()
    });
    assert!(!session.world.join(1).fails_with("307").contains('\x1b'));
    target.set_nonblocking(true).unwrap();
    assert!(target.accept().is_err());
    session.completes(provider);
}

#[test]
fn an_oversized_head() {
    let (session, provider) = Tampered::start();
    session.set("GET /v1/status", |reply| {
        reply.head += &format!("Padding: {}\r\n", "x".repeat(16 << 10));
        reply.to_bytes()
    });
    session
        .world
        .join(1)
        .fails_with("headers are over the limit");
    session.completes(provider);
}

#[test]
fn an_oversized_reply() {
    let (session, provider) = Tampered::start();
    let announce = |reply: &mut Message| {
        let head = reply.head.replace("206 Partial Content", "200 OK");
        format!("{head}Content-Length: {}\r\n\r\n", 1u64 << 50).into()
    };
    session.set("GET /v1/status", announce);
    session.world.join(1).fails_with("over the limit");
    session.set("GET /v1/broadcast", announce);
    for player in [session.world.join(1), session.world.join(2)] {
        player.fails_with("over the limit");
    }
    session.completes(provider);
}

#[test]
fn an_altered_copy_of_its_own_submission() {
    let (session, provider) = Tampered::start();
    session.world.submitted(1..=1).remove(0).kill();
    session.set("GET /v1/submission", |reply| {
        reply.body[200] ^= 1;
        reply.to_bytes()
    });
    session
        .world
        .join(1)
        .fails_with("it was changed after the player made it");
    session.completes(provider);
}

#[test]
fn equal_tickets_make_a_player_leave() {
    let (session, mut provider) = Tampered::start();
    session.set("GET /v1/broadcast", |reply| {
        // Two tickets of 16 bytes come before the four ciphertexts.
        let tickets = reply.body.len() - 4 * 256 - 32;
        reply.body.copy_within(tickets..tickets + 16, tickets + 16);
        reply.to_bytes()
    });
    let world = &session.world;
    world
        .join_by(&world.invite_name(2), 2, "--leave")
        .succeeds();
    world
        .join(1)
        .fails_with("left the session, because the provider's broadcast is wrong");
    provider.wait_for("player 1 says that the broadcast is wrong");
    assert_eq!(world.stored_messages(), 2);
}

#[test]
fn an_abort_ends_a_session_of_the_papers_variant_for_good() {
    let world = World::new(2);
    let flags = "--variant paper --title T";
    let provider = world.serve(flags);
    let spoiler = Script::new(&world, 2);
    spoiler.submit();
    let player = world.join(1);
    spoiler.wait_for(Stage::Answering, 1);
    spoiler.request("POST abort", &[]).is(204, "");
    player.fails_with("aborted the session");
    provider.fails_with("aborted the session");
    assert_eq!(world.kept_files(), ["serve.lock", "session.json"]);
    world.start_serve(flags).fails_with("aborted the session");
}
