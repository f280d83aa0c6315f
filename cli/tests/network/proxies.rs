//! A proxy beside the player, and one in front of the provider.

use std::collections::HashMap;
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs};

use crate::support::{Forwarder, Message, Process, Relay, World, wait_until};

fn join_with_environment(
    world: &World,
    invite: &str,
    player: u32,
    variables: &[(&str, &str)],
) -> Process {
    let mut command = world.join_command(invite, &[World::value(player)], "--retry-for 1");
    Process::spawn(command.envs(variables.iter().copied()))
}

#[test]
fn join_tunnels_through_the_proxy_unless_the_host_is_excepted() {
    let world = World::new(2);
    let provider = world.serve("");
    // "us er:s3cret" in Base64.
    let proxy = Forwarder::proxy(world.address(), "Basic dXMgZXI6czNjcmV0");
    let url = format!("http://us%20er:s3cret@{}", proxy.address);
    // Only the proxy leads from this port to the provider.
    let closed = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let invite = world.invite_through(1, closed);
    let players = [
        join_with_environment(
            &world,
            &invite,
            1,
            &[("HTTPS_PROXY", &url), ("NO_PROXY", "a.example")],
        ),
        join_with_environment(
            &world,
            &world.invite_name(2),
            2,
            &[("https_proxy", &url), ("NO_PROXY", "127.0.0.1")],
        ),
    ];
    world.completes(provider, players);
    let token = world.invite(1).token.to_hex();
    for head in proxy.requests.lock().unwrap().iter() {
        assert!(head.starts_with(&format!("CONNECT {closed} ")) && !head.contains(&*token));
    }
}

#[test]
fn a_proxy_can_neither_change_the_provider_nor_fail_unnamed() {
    let (world, impostor) = (World::new(2), World::new(2));
    let _providers = [world.serve(""), impostor.serve("")];
    let through = |proxy: Forwarder| {
        let url = format!("http://user:s3cret@{}", proxy.address);
        join_with_environment(&world, &world.invite_name(1), 1, &[("HTTPS_PROXY", &url)])
    };
    through(Forwarder::proxy(impostor.address(), ""))
        .fails_with("not the one that the invite pins");
}

#[test]
fn a_password_is_sent_whole_tried_once_and_never_shown() {
    let world = World::new(2);
    let _provider = world.serve("");
    // "alice:Sum@mer/#?26" in Base64.
    let proxy = Forwarder::proxy(world.address(), "Basic YWxpY2U6U3VtQG1lci8jPzI2");
    let join = |password: &str| {
        let url = format!("http://alice:{password}@{}", proxy.address);
        join_with_environment(&world, &world.invite_name(1), 1, &[("https_proxy", &url)])
    };
    let log = join("Win@ter2026").fails_with("HTTPS_PROXY");
    assert!(
        log.contains("407") && !log.contains("2026@") && !log.contains("alice"),
        "{log}"
    );
    assert_eq!(proxy.requests.lock().unwrap().len(), 1);
    join("Sum@mer/#?26").wait_for("submitted");
}

#[test]
fn a_forbidden_port_is_named_with_the_proxy_and_only_an_outage_is_tried_again() {
    let world = World::new(2);
    let _provider = world.serve("");
    let through = |status| {
        let proxy = Forwarder::refusing_with(status, world.address(), ":443 ");
        let url = format!("http://alice:s3cret@{}", proxy.address);
        let variables = [("HTTPS_PROXY", &*url)];
        let log = join_with_environment(&world, &world.invite_name(1), 1, &variables)
            .fails_with(&format!("the proxy http://{}", proxy.address));
        let heads = proxy.requests.lock().unwrap().clone();
        for head in heads.iter().map(|head| head.to_lowercase()) {
            assert!(head.starts_with(&format!("connect {} ", world.address())));
            assert!(head.contains("proxy-authorization: basic"), "{head}");
            assert!(!head.contains("bearer") && !head.contains("receipt"));
        }
        assert!(!log.contains("alice") && !log.contains("s3cret"), "{log}");
        (log, heads.len())
    };
    let (log, requests) = through(403);
    let port = world.address().port();
    assert!(
        log.contains(&format!("port {port} of 127.0.0.1 (403)")),
        "{log}"
    );
    assert!(!log.contains("trying again") && !log.contains("provider is running"));
    // The second only reads the status.
    assert_eq!(requests, 2);
    // Squid says this while the provider restarts.
    assert!(through(503).0.contains("trying again"));
}

#[test]
fn only_https_proxy_is_used_and_a_dead_one_is_named() {
    let world = World::new(2);
    let provider = world.serve("");
    let closed = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let url = format!("http://alice:s3cret@{closed}");
    let join = |player, variable| {
        join_with_environment(
            &world,
            &world.invite_name(player),
            player,
            &[(variable, &url)],
        )
    };
    let log = join(1, "HTTPS_PROXY").fails_with(&format!("the proxy http://{closed}, which"));
    assert!(!log.contains("alice") && !log.contains("s3cret"), "{log}");
    world.completes(provider, [join(1, "ALL_PROXY"), join(2, "HTTP_PROXY")]);
}

#[test]
fn a_gateways_errors_are_retried() {
    let world = World::new(2);
    let tries = Mutex::new(HashMap::new());
    let (_relay, provider) = Relay::before_provider(&world, "", move |passage| {
        let line = passage.request.head.lines().next().unwrap().to_owned();
        let key = (passage.token(), line);
        let code = *(tries.lock().unwrap().entry(key))
            .and_modify(|n| *n += 1)
            .or_insert(501);
        let code = if code == 501 { 500 } else { code };
        if code > 504 || passage.is("POST /v1/goodbye") {
            return Ok(passage.forward()?.to_bytes());
        }
        let head = format!("HTTP/1.1 {code} Sorry\r\nContent-Type: text/html\r\n");
        let body = b"<html></html>".to_vec();
        Ok(Message { head, body }.to_bytes())
    });
    world.completes(provider, [world.join(1), world.join(2)]);
}

/// The settings are those of docs/network.md. nginx answers 502 while the provider restarts.
#[test]
#[ignore = "needs nginx; ci/test runs it"]
fn a_session_completes_behind_nginx() {
    let world = World::new(8);
    let front = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let flags = format!("--url https://{front}");
    let provider = world.serve(&flags);
    fs::copy(world.path("dir/tls.pem"), world.path("tls.pem")).unwrap();
    let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|name| format!("{name}_temp_path {name};"))
        .concat();
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/network.md");
    let manual = fs::read_to_string(manual).unwrap();
    let (_, settings) = manual.split_once("```nginx\n").unwrap();
    let settings = (settings.split_once("```").unwrap().0)
        .replace("127.0.0.1:8443", &world.address().to_string())
        .replace(
            "http {",
            &format!("http {{ access_log access.log; {temporary}"),
        )
        .replace("listen 443 ", &format!("listen {front} "));
    assert!(
        settings.contains(&front.to_string()),
        "nginx must stay on loopback"
    );
    let process = "daemon off; master_process off; pid nginx.pid; error_log stderr;";
    world.write("nginx.conf", format!("{process}\n{settings}"));
    let mut nginx = Command::new(env::var_os("NGINX").unwrap_or("nginx".into()));
    nginx
        .args(["-e", "stderr", "-c", "nginx.conf", "-p"])
        .arg(world.path(""));
    let _nginx = Process::spawn(&mut nginx);
    wait_until(|| TcpStream::connect(front).is_ok());

    let mut players = world.submitted(1..=7);
    provider.kill();
    players[0].wait_for("502");
    let provider = world.serve(&flags);
    players.push(world.join(8));
    world.completes(provider, players);
    let requests = fs::read_to_string(world.path("access.log")).unwrap();
    assert!(requests.contains("/v1/broadcast/1 HTTP/1.1\" 206") && !requests.contains("\" 403 "));
}
