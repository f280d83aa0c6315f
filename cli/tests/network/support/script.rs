//! A player that the test moves by hand.

use std::fmt::Display;
use std::net::SocketAddr;

use paillier_engine::{Decimal, SystemRng};
use paillier_net::document::Document;
use paillier_net::invite::Invite;
use paillier_net::receipt::Receipt;
use paillier_net::status::{Stage, Status};
use paillier_net::{Observer, Task};
use paillier_shuffle::{Broadcast, Player, PlayerId};

use super::{Link, Message, World, wait_until};

pub(crate) struct Script {
    address: SocketAddr,
    invite: Invite,
    /// The header that shows the receipt, or nothing.
    receipt: String,
    pub(crate) session: paillier_shuffle::Session,
    player: Player,
    /// A valid round-1 message with the player's usual value.
    pub(crate) submission: Vec<u8>,
}

struct Unobserved;

impl Observer for Unobserved {
    fn note(&self, _: &dyn Display) {}

    fn begin(&self, _: &'static str, _: Option<u64>) -> Task {
        Box::new(drop)
    }
}

pub(super) fn head(invite: &Invite, request: &str) -> String {
    let (method, path) = request.split_once(' ').unwrap();
    let token = invite.token.to_header();
    format!(
        "{method} /v1/{path} HTTP/1.1\r\nHost: provider\r\nAuthorization: {}\r\n",
        *token
    )
}

impl Script {
    pub(crate) fn new(world: &World, id: u32) -> Self {
        Self::with_copies(world, id, 1)
    }

    /// Submits the usual value so many times. Its receipt is the one that `join` finds.
    pub(crate) fn with_copies(world: &World, id: u32, copies: usize) -> Self {
        let path = world.path(&world.invite_name(id));
        let receipt = Receipt::near(&path, &world.invite(id), &Unobserved)
            .unwrap()
            .unwrap();
        let receipt = format!("Paillier-Receipt: {}\r\n", *receipt.secret.to_hex());
        Self::with_receipt(world, id, copies, receipt)
    }

    /// Someone who has nothing but the invite and the players' key.
    pub(crate) fn without_receipt(world: &World, id: u32) -> Self {
        Self::with_receipt(world, id, 1, String::new())
    }

    fn with_receipt(world: &World, id: u32, copies: usize, receipt: String) -> Self {
        let (invite, key) = (world.invite(id), world.key());
        let session = invite.parameters.to_session(key.public_key()).unwrap();
        let player = Player::new(&session, PlayerId(id), &key).unwrap();
        let value: Decimal = World::value(id).parse().unwrap();
        let value = value.with_decimals(invite.parameters.decimals).unwrap();
        let (_, submission) = player
            .submit(&vec![value.into_mantissa(); copies], &mut SystemRng)
            .unwrap();
        Self {
            address: world.address(),
            invite,
            receipt,
            session,
            player,
            submission,
        }
    }

    pub(crate) fn link(&self) -> Link {
        Link::open(self.address, self.invite.certificate_sha256).unwrap()
    }

    /// The lines that begin a request such as "GET status", with this player's token and receipt.
    pub(crate) fn head(&self, request: &str) -> String {
        head(&self.invite, request) + &self.receipt
    }

    pub(crate) fn encode(&self, request: &str, body: &[u8]) -> Vec<u8> {
        let (head, body) = (self.head(request), body.to_vec());
        Message { head, body }.to_bytes()
    }

    pub(crate) fn request(&self, request: &str, body: &[u8]) -> Message {
        self.link().exchange(&self.encode(request, body))
    }

    pub(crate) fn status(&self) -> Status {
        Status::from_json(&self.request("GET status", &[]).body).unwrap()
    }

    pub(crate) fn submit(&self) {
        self.request("PUT submission", &self.submission).is(204, "");
    }

    pub(crate) fn wait_for(&self, stage: Stage, attempt: u32) {
        wait_until(|| {
            let now = self.status().progress;
            (now.stage, now.attempt) == (stage, attempt)
        });
    }

    /// Keeps all these players in touch until the attempt begins, so that it asks them.
    pub(crate) fn attend(scripts: &[Self], attempt: u32) {
        wait_until(|| {
            let attempts = scripts
                .iter()
                .map(|script| script.status().progress.attempt);
            attempts.min() == Some(attempt)
        });
    }

    /// Waits for the attempt, and makes a valid answer to it without sending that.
    pub(crate) fn answer_to(&self, attempt: u32) -> Vec<u8> {
        self.wait_for(Stage::Answering, attempt);
        let message = self.request(&format!("GET broadcast/{attempt}"), &[]).body;
        let broadcast = Broadcast::decode(&self.session, &message).unwrap();
        let (state, _) = self.player.resume(&self.submission).unwrap();
        let opened = state.open_tickets(broadcast).unwrap();
        opened.answer(&mut SystemRng).unwrap().1
    }

    /// Answers the attempt, which must be the last, and takes leave.
    pub(crate) fn finish(&self, attempt: u32) {
        self.request(&format!("PUT answer/{attempt}"), &self.answer_to(attempt))
            .is(204, "");
        self.wait_for(Stage::Complete, attempt);
        self.request("POST goodbye", &[]).is(204, "");
    }
}
