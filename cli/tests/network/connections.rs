//! Connections that break, stall, or come in crowds.

use std::collections::HashMap;
use std::net::TcpStream;
use std::sync::{Arc, Mutex};

use paillier_net::status::Stage;

use crate::support::{Link, Message, PATIENCE, Relay, Script, World};

/// Each player's submission and answer is cut halfway, then loses its acknowledgement, and its
/// broadcast is cut halfway.
#[test]
fn ninety_six_players_have_every_message_cut() {
    for variant in ["keyed", "paper"] {
        let world = World::new(96);
        let tries = Arc::new(Mutex::new(HashMap::<_, u32>::new()));
        let counted = tries.clone();
        let flags = format!("--variant {variant} --shufflers all");
        let (_relay, provider) = Relay::before_provider(&world, &flags, move |passage| {
            let messages = ["PUT /v1/submission", "GET /v1/broadcast", "PUT /v1/answer"];
            let Some(kind) = messages.into_iter().find(|kind| passage.is(kind)) else {
                return Ok(passage.forward()?.to_bytes());
            };
            let key = (passage.token(), kind);
            let nth = *counted
                .lock()
                .unwrap()
                .entry(key)
                .and_modify(|n| *n += 1)
                .or_insert(1);
            let halved = |message: &Message| {
                let bytes = message.to_bytes();
                bytes[..bytes.len() - message.body.len() / 2].to_vec()
            };
            match (passage.is("PUT"), nth) {
                (true, 1) => passage
                    .upstream
                    .send(&halved(&passage.request))
                    .map(|()| Vec::new()),
                (true, 2) => passage.forward().map(|_| Vec::new()),
                (false, 1) => Ok(halved(&passage.forward()?)),
                _ => Ok(passage.forward()?.to_bytes()),
            }
        });
        world.completes(provider, (1..=96).map(|player| world.join(player)));
        let tries = tries.lock().unwrap();
        assert_eq!(tries.values().filter(|&&count| count >= 2).count(), 3 * 96);
    }
}

fn silent_connection(world: &World) -> TcpStream {
    let socket = TcpStream::connect(world.address()).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

#[test]
fn a_client_that_stalls_is_timed_out() {
    let world = World::new(2);
    let provider = world.serve("--timeout 3");
    let script = Script::new(&world, 1);
    let whole = script.encode("PUT submission", &script.submission);

    let mut before_handshake = silent_connection(&world);
    let [mut in_head, mut in_body, mut between_requests] = [(); 3].map(|()| script.link());
    in_head.send(&whole[..30]).unwrap();
    in_body.send(&whole[..whole.len() - 1]).unwrap();
    between_requests
        .exchange(&script.encode("GET status", &[]))
        .is(200, "collecting");

    Link::ends(&mut before_handshake);
    in_head.is_closed_by_provider();
    in_body.receive().unwrap().is(408, "stalled");
    between_requests.is_closed_by_provider();
    world.completes(provider, [world.join(1), world.join(2)]);
}

#[test]
fn a_player_that_stops_reading_becomes_a_dropout() {
    let world = World::new(2);
    let mut provider = world.serve("--timeout 2");
    let (other, script) = (
        world.join_with(2, &World::values(2..=200)),
        Script::new(&world, 1),
    );
    script.submit();
    script.wait_for(Stage::Answering, 1);
    // 30 MB of replies, more than the sockets will buffer.
    let mut link = script.link();
    link.send(&script.encode("GET broadcast/1", &[]).repeat(300))
        .unwrap();
    provider.wait_for("attempt 1 is discarded: no answer from player 1");
    world.completes_with(provider, [other], World::values(1..=200));
}

#[test]
fn strangers_cannot_crowd_out_the_players() {
    let world = World::new(3);
    // Leaves room for 80 strangers, and none of them is timed out.
    let mut provider = world.start_serve_limited("-n 150", "--timeout 3600");
    provider.wait_for("listening on");
    let mut players = world.submitted(1..=1);
    let mut crowd: Vec<_> = (0..400).map(|_| silent_connection(&world)).collect();
    players.extend([world.join(2), world.join(3)]);
    Link::ends(&mut crowd[0]);
    world.completes(provider, players);
}

#[test]
fn a_players_third_connection_closes_its_first() {
    let world = World::new(2);
    let provider = world.serve("--timeout 3600");
    let script = Script::new(&world, 1);
    let status = script.encode("GET status", &[]);
    let mut links = [(); 3].map(|()| script.link());
    for link in &mut links {
        link.exchange(&status).is(200, "collecting");
    }
    links[0].is_closed_by_provider();
    links[1].exchange(&status).is(200, "collecting");
    drop(links);
    world.completes(provider, [world.join(1), world.join(2)]);
}

#[test]
fn the_limit_on_open_files_is_raised_or_reported() {
    let world = World::new(100);
    world
        .start_serve_limited("-n 64", "")
        .fails_with("100 players need 328 open files");

    let mut provider = world.start_serve_limited("-S -n 64", "");
    provider.wait_for("listening on");
    let links: Vec<_> = (1..=100)
        .map(|player| {
            let invite = world.invite(player);
            let mut link = Link::open(world.address(), invite.certificate_sha256).unwrap();
            let token = invite.token.to_header();
            let request = format!(
                "GET /v1/status HTTP/1.1\r\nAuthorization: {}\r\n\r\n",
                *token
            );
            link.exchange(request.as_bytes()).is(200, "collecting");
            (link, request)
        })
        .collect();
    for (mut link, request) in links {
        link.exchange(request.as_bytes()).is(200, "collecting");
    }
}
