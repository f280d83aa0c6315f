//! Each step of SHUFFLE alone: the provider's for all values, a player's for one player.
//!
//! The noise of an online step is made before its clock starts.

use std::sync::Arc;

use paillier_engine::{Integer, SystemRng};
use paillier_shuffle::{
    Broadcast, Closed, Opened, Player, PlayerId, Provider, Session, Submitted, Variant,
};

use super::{PLAYERS_KEY, PROVIDER_KEY};
use crate::case::{Catalogue, Round, timed, whole};

const PLAYERS: [usize; 4] = [16, 96, 256, 1024];
const FIRST: PlayerId = PlayerId(1);

pub(super) fn register(cases: &mut Catalogue) {
    type Step = fn(Stage) -> Round;
    // The flag says whether the step's work grows with the players.
    let steps: [(&str, bool, Step); 9] = [
        ("step-provider-precompute", true, provider_precompute),
        ("step-player-precompute", false, player_precompute),
        ("step-1.1-submit", false, submit),
        ("step-1.2-collect", true, collect),
        ("step-2.1-broadcast", true, broadcast),
        ("step-2.4-read", true, read),
        ("step-2.5-open-tickets", true, open_tickets),
        ("step-2.6-answer", true, answer),
        ("step-2.10-unblind", true, unblind),
    ];
    for (work, grows, step) in steps {
        for players in PLAYERS {
            for variant in [Variant::Paper, Variant::Keyed] {
                let values = if grows { players } else { 1 };
                let set_up = move || step(Stage::new(variant, players));
                cases.add((work, players), variant, values, set_up);
            }
        }
    }
}

/// A session, its provider and its first player.
struct Stage {
    session: Session,
    provider: Provider,
    player: Player,
}

type Submissions = Vec<(PlayerId, Vec<u8>)>;

impl Stage {
    fn new(variant: Variant, players: usize) -> Self {
        let (key_1, key_2) = (PLAYERS_KEY.public_key(), PROVIDER_KEY.public_key());
        let session = Session::new([0; 32], variant, players, key_1, key_2).unwrap();
        Self {
            provider: Provider::new(&session, &PROVIDER_KEY).unwrap(),
            player: Player::new(&session, FIRST, &PLAYERS_KEY).unwrap(),
            session,
        }
    }

    fn submissions(&self) -> Submissions {
        let submit = |id: PlayerId| {
            let player = Player::new(&self.session, id, &PLAYERS_KEY).unwrap();
            (id, player.submit(&[id.0.into()], &mut SystemRng).unwrap().1)
        };
        self.session.player_ids().map(submit).collect()
    }

    fn collect(&self, submissions: &Submissions) -> Closed {
        let mut collecting = self.provider.open();
        for (id, message) in submissions {
            collecting.accept(*id, message).unwrap();
        }
        collecting.close().unwrap()
    }

    fn precompute_provider(&self) {
        let values = self.session.players();
        self.provider.precompute(values, &mut SystemRng);
    }

    /// The first player, waiting for a broadcast.
    fn waiting(&self, submissions: &Submissions) -> Submitted {
        self.player.resume(&submissions[0].1).unwrap().0
    }

    fn broadcast_to_all(&self, submissions: &Submissions) -> Arc<[u8]> {
        let closed = self.collect(submissions);
        let everyone = closed.players();
        let answering = closed.broadcast(&everyone, &mut SystemRng);
        answering.unwrap().message()
    }

    fn read(&self, message: &[u8]) -> Broadcast {
        Broadcast::decode(&self.session, message).unwrap()
    }

    fn open(&self, submissions: &Submissions, message: &[u8]) -> Opened {
        let waiting = self.waiting(submissions);
        waiting.open_tickets(self.read(message)).unwrap()
    }
}

fn provider_precompute(stage: Stage) -> Round {
    whole(move || {
        let provider = Provider::new(&stage.session, &PROVIDER_KEY).unwrap();
        provider.precompute(stage.session.players(), &mut SystemRng);
        provider
    })
}

fn player_precompute(stage: Stage) -> Round {
    whole(move || {
        let player = Player::new(&stage.session, FIRST, &PLAYERS_KEY).unwrap();
        player.precompute(1, 1, &mut SystemRng);
        player
    })
}

fn submit(stage: Stage) -> Round {
    let values = [Integer::from(1)];
    Box::new(move || {
        stage.player.precompute(1, 0, &mut SystemRng);
        let submit = || stage.player.submit(&values, &mut SystemRng).unwrap();
        timed(submit).1.into()
    })
}

fn collect(stage: Stage) -> Round {
    let submissions = stage.submissions();
    whole(move || stage.collect(&submissions))
}

fn broadcast(stage: Stage) -> Round {
    let submissions = stage.submissions();
    Box::new(move || {
        stage.precompute_provider();
        let closed = stage.collect(&submissions);
        let everyone = closed.players();
        let broadcast = || closed.broadcast(&everyone, &mut SystemRng).unwrap();
        timed(broadcast).1.into()
    })
}

fn read(stage: Stage) -> Round {
    let message = stage.broadcast_to_all(&stage.submissions());
    whole(move || stage.read(&message))
}

fn open_tickets(stage: Stage) -> Round {
    let submissions = stage.submissions();
    let message = stage.broadcast_to_all(&submissions);
    Box::new(move || {
        let (waiting, broadcast) = (stage.waiting(&submissions), stage.read(&message));
        timed(|| waiting.open_tickets(broadcast).unwrap()).1.into()
    })
}

fn answer(stage: Stage) -> Round {
    let submissions = stage.submissions();
    let message = stage.broadcast_to_all(&submissions);
    Box::new(move || {
        stage.player.precompute(0, 1, &mut SystemRng);
        let opened = stage.open(&submissions, &message);
        timed(|| opened.answer(&mut SystemRng).unwrap()).1.into()
    })
}

/// One player answers for all values. The provider's work is the same, and preparing a round
/// takes linear time instead of quadratic.
fn unblind(stage: Stage) -> Round {
    let submissions = stage.submissions();
    Box::new(move || {
        stage.precompute_provider();
        let closed = stage.collect(&submissions);
        let mut answering = closed.broadcast(&[FIRST], &mut SystemRng).unwrap();
        let opened = stage.open(&submissions, &answering.message());
        let (_, message) = opened.answer(&mut SystemRng).unwrap();
        let unblind = || {
            answering.accept(FIRST, &message).unwrap();
            answering.finish(&mut SystemRng).unwrap()
        };
        timed(unblind).1.into()
    })
}
