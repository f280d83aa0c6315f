//! Requests that the provider refuses. After each, the shuffle still completes.

use std::io::Write;
use std::net::TcpStream;

use paillier_net::status::{Stage, Turn};

use crate::support::{Link, Message, PATIENCE, Script, World, wait_until};

/// Runs `misbehave` as players 1 and 2 before either has joined, and then the real ones.
fn in_round_one(misbehave: impl FnOnce(&World, &Script, &Script)) {
    let world = World::new(2);
    let provider = world.serve("");
    misbehave(&world, &Script::new(&world, 1), &Script::new(&world, 2));
    world.completes(provider, [world.join(1), world.join(2)]);
}

/// The same once the first broadcast is out. Player 1 must not have an answer accepted.
fn in_round_two(misbehave: impl FnOnce(&Script, &Script)) {
    in_round_one(|_, first, second| {
        first.submit();
        second.submit();
        first.wait_for(Stage::Answering, 1);
        misbehave(first, second);
        assert_eq!(first.status().turn, Turn::Due);
    });
}

#[test]
fn a_wrong_or_missing_token() {
    in_round_one(|world, script, _| {
        let token = hex::encode(world.invite(1).token.as_bytes());
        let digest = hex::encode(world.invite(1).token.digest().0);
        let last_changed = format!(
            "{}{}",
            &token[..63],
            if token.ends_with('0') { 1 } else { 0 }
        );
        let routes = [
            "GET parameters",
            "GET status",
            "GET status/collecting/0",
            "GET submission",
            "PUT submission",
            "GET broadcast/1",
            "PUT answer/1",
            "POST abort",
            "POST goodbye",
            "GET elsewhere",
        ];
        for route in routes {
            let right = script.head(route);
            let mut heads = [&last_changed, &digest, &token[..62], ""]
                .map(|wrong| right.replace(&token, wrong))
                .to_vec();
            heads.push(right.replace("Authorization", "X-Other"));
            heads.push(right.replace("Bearer", "Digest"));
            for head in heads {
                let body = script.submission.clone();
                let mut link = script.link();
                link.exchange(&Message { head, body }.to_bytes())
                    .is(401, "token");
                link.is_closed_by_provider();
            }
        }
        assert_eq!(script.status().progress.joined, 0);

        let invite = world.edited_invite(1, |invite| invite["token"] = last_changed.into());
        world
            .join_by(&invite, 1, "")
            .fails_with("does not accept the invite's token");
    });
}

#[test]
fn one_token_for_two_players() {
    in_round_one(|world, first, second| {
        let invite = world.edited_invite(1, |invite| invite["player"] = 2.into());
        world
            .join_by(&invite, 2, "")
            .fails_with("it was made by player 2");

        first.submit();
        let mut link = first.link();
        // Each request speaks for its own token, as it must behind a reverse proxy.
        link.exchange(&first.encode("GET submission", &[]))
            .is(200, "SHUF");
        link.exchange(&second.encode("GET submission", &[]))
            .is(404, "player 2");
    });
}

#[test]
fn a_submission_without_a_receipt() {
    in_round_one(|world, _, _| {
        let script = Script::without_receipt(world, 1);
        script
            .request("PUT submission", &script.submission)
            .is(403, "needs a receipt");
        assert_eq!(world.stored_messages(), 0);
    });
}

#[test]
fn a_malformed_submission() {
    in_round_one(|_, script, _| {
        let whole = &script.submission;
        let mut out_of_range = whole.clone();
        // The one ciphertext comes before the ticket and the tag.
        out_of_range[whole.len() - 48 - 256..][..256].fill(0xff);
        let cases: [(&[u8], &str); 5] = [
            (b"", ""),
            (&[b'x'; 200], "not a message"),
            (&whole[..whole.len() - 1], "truncated"),
            (&[whole, &[0][..]].concat(), "longer than it announces"),
            (&out_of_range, "ciphertext"),
        ];
        for (body, reason) in cases {
            script.request("PUT submission", body).is(400, reason);
        }
    });
}

#[test]
fn a_malformed_request() {
    in_round_one(|world, script, _| {
        script
            .link()
            .exchange(b"\x00\x01 nonsense\r\n\r\n")
            .is(400, "");
        script.request("GET elsewhere", &[]).is(404, "");
        script.request("DELETE submission", &[]).is(405, "");
        script.request("GET broadcast/first", &[]).is(400, "");
        let chunked = script.head("PUT submission") + "Transfer-Encoding: chunked\r\n\r\n";
        script
            .link()
            .exchange(chunked.as_bytes())
            .is(411, "Content-Length");

        let mut plain = TcpStream::connect(world.address()).unwrap();
        plain.set_read_timeout(Some(PATIENCE)).unwrap();
        plain
            .write_all(&script.encode("PUT submission", &script.submission))
            .unwrap();
        Link::ends(&mut plain);
        assert_eq!(script.status().progress.joined, 0);
    });
}

#[test]
fn a_malformed_answer() {
    in_round_two(|script, _| {
        let whole = script.answer_to(1);
        script
            .request("PUT answer/1", &whole[..whole.len() - 1])
            .is(400, "truncated");
        script
            .request("PUT answer/1", &vec![b'x'; whole.len()])
            .is(400, "not a message");
    });
}

#[test]
fn an_answer_that_cannot_be_decrypted() {
    in_round_one(|world, first, second| {
        first.submit();
        second.submit();
        let mut answer = first.answer_to(1);
        // A prime of the provider's key, in the place of the ciphertext under that key.
        let key = world.secret_key("dir/transcript/provider.key");
        let start = answer.len() - 2 * 256;
        answer[start..][..256].copy_from_slice(&key.primes().0.to_be_bytes(256).unwrap());
        first.request("PUT answer/1", &answer).is(204, "");
        second
            .request("PUT answer/1", &second.answer_to(1))
            .is(204, "");
        wait_until(|| first.status().turn == Turn::Due);
    });
}

/// Only the head is sent, so the refusal cannot have waited for the body.
#[test]
fn an_oversized_message() {
    let announce = |script: &Script, request: &str, length: u64| {
        let head = format!("{}Content-Length: {length}\r\n\r\n", script.head(request));
        script
            .link()
            .exchange(head.as_bytes())
            .is(413, "over the limit");
    };
    in_round_one(|_, script, _| {
        announce(script, "PUT submission", 1 << 60);
        announce(
            script,
            "PUT submission",
            script.submission.len() as u64 + 100_000 * 256,
        );
        let long_head = format!("{}X: {}", script.head("GET status"), "x".repeat(16 * 1024));
        script
            .link()
            .exchange(&long_head.as_bytes()[..16 * 1024])
            .is(431, "");
    });
    in_round_two(|script, _| {
        announce(script, "PUT answer/1", script.answer_to(1).len() as u64 + 1)
    });
}

#[test]
fn a_replayed_submission() {
    let elsewhere = World::new(2);
    let _provider = elsewhere.serve("");
    in_round_one(|world, first, second| {
        let foreign = Script::new(&elsewhere, 1).submission;
        first
            .request("PUT submission", &foreign)
            .is(400, "another session");
        first.submit();
        first.submit();
        second
            .request("PUT submission", &first.submission)
            .is(400, "made by player 1");
        let fresh = Script::new(world, 1).submission;
        first
            .request("PUT submission", &fresh)
            .is(409, "a different round-1 message");
        assert_eq!(first.status().progress.values, 1);
    });
}

#[test]
fn a_replayed_answer() {
    in_round_two(|first, second| {
        let answer = second.answer_to(1);
        for _ in 0..2 {
            second.request("PUT answer/1", &answer).is(204, "");
            second.submit();
        }
        first
            .request("PUT answer/1", &answer)
            .is(400, "made by player 2");
        let progress = first.status().progress;
        assert_eq!((progress.answered, progress.values), (1, 2));
    });
}

#[test]
fn a_message_out_of_turn() {
    in_round_one(|_, script, _| {
        script
            .request("GET submission", &[])
            .is(404, "no round-1 message");
        script.submit();
        script
            .request("GET broadcast/0", &[])
            .is(409, "not under way");
        script
            .request("PUT answer/1", &script.submission)
            .is(409, "not under way");
        script.request("POST abort", &[]).is(409, "no broadcast");
        script.request("POST goodbye", &[]).is(409, "not over");
    });
    in_round_two(|script, _| {
        let answer = script.answer_to(1);
        script
            .request("PUT answer/2", &answer)
            .is(409, "not under way");
        script
            .request("PUT answer/1", &script.submission)
            .is(400, "out of turn");
        script
            .request("PUT submission", &answer)
            .is(409, "a different round-1 message");
    });
}
