//! The rules of round 2 on the real protocol, with no process, socket or clock that runs.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use paillier_engine::rand_core::{Rng, SeedableRng};
use paillier_engine::{Integer, SecretKey};
use paillier_net::serve::attempts::{Attempt, Call, Failure, Muster, Roll, Rules};
use paillier_shuffle::{Broadcast, Error, Player, PlayerId, Provider, Session, Submitted, Variant};
use rand_chacha::ChaCha8Rng;

const TIMEOUT: Duration = Duration::from_secs(20);
const DEADLINE: Duration = Duration::from_secs(30);

static KEYS: LazyLock<[SecretKey; 2]> = LazyLock::new(|| {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    [(); 2].map(|()| SecretKey::generate_insecure(1024, rng).unwrap())
});

struct Seat {
    submission: Vec<u8>,
    state: Option<Submitted>,
    is_running: bool,
    heard: Instant,
}

/// Players who have submitted, a time that moves only when told, and what a provider has on disk.
struct World {
    session: Session,
    rules: Rules,
    seats: BTreeMap<PlayerId, Seat>,
    values: Vec<i64>,
    named: Vec<PlayerId>,
    now: Instant,
    rng: ChaCha8Rng,
}

impl Roll for World {
    fn is_present(&self, player: PlayerId) -> bool {
        self.now - self.seats[&player].heard < TIMEOUT
    }

    fn is_connected(&self, player: PlayerId) -> bool {
        self.seats[&player].is_running
    }

    fn heard_since(&self, player: PlayerId, time: Instant) -> bool {
        self.seats[&player].heard >= time
    }
}

impl World {
    fn new(seed: u64, variant: Variant, players: usize, most_asked: usize, checked: bool) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let [one, two] = KEYS.each_ref().map(SecretKey::public_key);
        let mut session = Session::new([seed as u8; 32], variant, players, one, two).unwrap();
        if checked {
            session = session.with_checked_answers().unwrap();
        }
        let (now, mut seats, mut values) = (Instant::now(), BTreeMap::new(), Vec::new());
        for id in session.player_ids() {
            let own = (0..=rng.next_u32() % 2).map(|index| i64::from(100 * id.0 + index));
            let own: Vec<_> = own
                .inspect(|&value| values.push(value))
                .map(Integer::from)
                .collect();
            let player = Player::new(&session, id, &KEYS[0]).unwrap();
            let (state, submission) = player.submit(&own, &mut rng).unwrap();
            seats.insert(
                id,
                Seat {
                    submission,
                    state: Some(state),
                    is_running: true,
                    heard: now,
                },
            );
        }
        let rules = Rules {
            fewest_asked: session.min_shufflers(),
            most_asked,
            deadline: Some(DEADLINE),
        };
        Self {
            session,
            rules,
            seats,
            values,
            named: Vec::new(),
            now,
            rng,
        }
    }

    fn start_provider(&self, is_restart: bool) -> Muster {
        let mut collecting = Provider::new(&self.session, &KEYS[1]).unwrap().open();
        for (&id, seat) in &self.seats {
            collecting.accept(id, &seat.submission).unwrap();
        }
        let closed = collecting.close().unwrap();
        Muster::new(
            closed,
            self.rules,
            &self.named,
            is_restart.then_some(self.now),
        )
    }

    fn pass(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        for seat in self.seats.values_mut().filter(|seat| seat.is_running) {
            seat.heard = self.now;
        }
    }

    fn seat(&mut self, id: PlayerId) -> &mut Seat {
        self.seats.get_mut(&id).unwrap()
    }

    fn below(&mut self, limit: usize) -> usize {
        self.rng.next_u32() as usize % limit
    }

    fn call(&mut self, muster: &mut Muster) -> Call {
        let mut lot = ChaCha8Rng::from_rng(&mut self.rng);
        muster.call(self.now, self, &mut lot)
    }

    fn begin(&mut self, mut muster: Muster) -> Attempt {
        self.pass(0);
        let Call::Ask(asked) = self.call(&mut muster) else {
            panic!("nobody is asked");
        };
        let mut attempt = muster.ask(asked, &mut self.rng).unwrap();
        assert_eq!(attempt.failure(self.now, self), None);
        attempt
    }

    fn retry(&self, mut attempt: Attempt) -> Option<Muster> {
        let failure = attempt.failure(self.now, self).unwrap();
        attempt.retry(failure, self.now, self)
    }

    /// A player who has restarted takes up its stored submission again.
    fn answer(&mut self, id: PlayerId, broadcast: &[u8]) -> Vec<u8> {
        let seat = self.seats.get_mut(&id).unwrap();
        let player = Player::new(&self.session, id, &KEYS[0]).unwrap();
        let resume = || player.resume(&seat.submission).unwrap().0;
        let state = seat.state.take().unwrap_or_else(resume);
        let opened = state.open_tickets(Broadcast::decode(&self.session, broadcast).unwrap());
        let (state, answer) = opened.unwrap().answer(&mut self.rng).unwrap();
        seat.state = Some(state);
        answer
    }
}

enum Provision {
    Mustering(Muster),
    Attempting(Attempt),
}

/// How often each thing happened over all runs.
type Census = BTreeMap<&'static str, usize>;

/// Makes trouble for a while, then lets everyone behave, and returns the output.
fn run(world: &mut World, census: &mut Census) -> Vec<i64> {
    let mut saw = |event| *census.entry(event).or_default() += 1;
    let mut provision = Provision::Mustering(world.start_provider(false));
    // Every answer ever made, with its broadcast. The network may deliver any of them at any time.
    let mut sent: Vec<(PlayerId, Arc<[u8]>, Vec<u8>)> = Vec::new();
    for step in 0..2000 {
        let (id, is_calm) = (
            PlayerId(1 + world.below(world.seats.len()) as u32),
            step >= 150,
        );
        let event = if is_calm { 99 } else { world.below(40) };
        match event {
            0..=5 => (world.seat(id).is_running, world.seat(id).state) = (false, None),
            6..=9 | 99 => world.seat(id).is_running = true,
            10..=14 => {
                let seconds = world.below(15) as u64;
                world.pass(seconds)
            }
            15 => {
                saw("restart");
                provision = Provision::Mustering(world.start_provider(true));
            }
            _ => {}
        }
        world.pass(step % 2);
        provision = match provision {
            Provision::Mustering(mut muster) => match world.call(&mut muster) {
                Call::Ask(asked) => {
                    assert!(
                        (world.rules.fewest_asked..=world.rules.most_asked).contains(&asked.len())
                    );
                    assert!(
                        asked
                            .iter()
                            .all(|id| world.is_present(*id) && !world.named.contains(id))
                    );
                    Provision::Attempting(muster.ask(asked, &mut world.rng).unwrap())
                }
                Call::TooFew { is_late: true } => {
                    saw("stop");
                    Provision::Mustering(world.start_provider(true))
                }
                _ => Provision::Mustering(muster),
            },
            Provision::Attempting(mut attempt) => {
                let (broadcast, is_due) = (
                    attempt.answering.message(),
                    attempt.answering.awaited().contains(&id),
                );
                match event {
                    16 => assert_eq!(attempt.abort(id), is_due),
                    17..=24 if !sent.is_empty() => {
                        let (from, answered, answer) = &sent[world.below(sent.len())];
                        saw(if *answered == broadcast {
                            "repeat"
                        } else {
                            "stale"
                        });
                        attempt.answering.accept(*from, answer).unwrap_err();
                    }
                    25.. if is_due && world.is_connected(id) => {
                        let mut answer = world.answer(id, &broadcast);
                        // Only a majority can name a cheat, and two must be left to check each other.
                        let may_cheat =
                            world.session.has_checked_answers() && world.rules.most_asked > 2;
                        if may_cheat && id == PlayerId(1) && !is_calm {
                            *answer.last_mut().unwrap() ^= 1;
                        }
                        attempt.answering.accept(id, &answer).unwrap();
                        sent.push((id, broadcast, answer));
                    }
                    _ => {}
                }
                if attempt.answering.awaited().is_empty() {
                    let error;
                    (attempt, error) = match attempt.finish(&mut world.rng) {
                        Ok(output) => return KEYS[0].decrypt_batch(&output).unwrap(),
                        Err(refused) => *refused,
                    };
                    if error == Error::NoMajority {
                        provision = Provision::Mustering(world.start_provider(true));
                        continue;
                    }
                }
                match attempt.failure(world.now, world) {
                    None => Provision::Attempting(attempt),
                    Some(failure) => {
                        saw(match &failure {
                            Failure::Silent(_) => "silence",
                            Failure::Aborted(_) => "abort",
                            Failure::Dissent(named) => {
                                assert_eq!(named, &[PlayerId(1)]);
                                world.named.extend(named);
                                "dissent"
                            }
                        });
                        let next = attempt.retry(failure, world.now, world);
                        Provision::Mustering(next.unwrap_or_else(|| world.start_provider(true)))
                    }
                }
            }
        };
    }
    panic!("no output, although everyone has long behaved");
}

#[test]
fn no_order_of_events_loses_an_input_or_counts_it_twice() {
    let mut census = Census::new();
    for seed in 0..120 {
        let (players, index) = (3 + seed as usize % 4, seed as usize / 4);
        let mut world = match index % 3 {
            0 => World::new(seed, Variant::Paper, players, players, false),
            1 => World::new(seed, Variant::Keyed, players, 1 + index % 2, false),
            _ => World::new(seed, Variant::Keyed, players, 2 + index % 4, true),
        };
        let mut output = run(&mut world, &mut census);
        output.sort_unstable();
        assert_eq!(output, world.values, "seed {seed}");
    }
    for event in [
        "restart", "stop", "silence", "abort", "dissent", "stale", "repeat",
    ] {
        assert!(
            census.get(event) >= Some(&3),
            "too few of {event}: {census:?}"
        );
    }
}

#[test]
fn a_roll_call_leaves_out_whoever_went_during_a_failed_attempt() {
    let mut world = World::new(1, Variant::Keyed, 3, 3, false);
    let mut attempt = world.begin(world.start_provider(false));
    world.seat(PlayerId(2)).is_running = false;
    world.pass(1);
    assert!(attempt.abort(PlayerId(1)));
    let mut muster = world.retry(attempt).unwrap();
    assert_eq!(world.call(&mut muster), Call::RollCall);
    world.pass(2);
    assert_eq!(world.call(&mut muster), Call::Ask(vec![PlayerId(3)]));
}

#[test]
fn after_a_missed_deadline_the_others_get_one_chance() {
    let mut world = World::new(2, Variant::Keyed, 3, 1, false);
    let first = world.begin(world.start_provider(false));
    let slow = first.answering.awaited();
    world.pass(DEADLINE.as_secs());
    let second = world.begin(world.retry(first).unwrap());
    assert_ne!(second.answering.awaited(), slow);
    world.pass(DEADLINE.as_secs());
    assert!(world.retry(second).is_none());
}

#[test]
fn players_who_keep_aborting_cannot_keep_the_provider_busy() {
    let mut world = World::new(3, Variant::Keyed, 3, 3, false);
    let (mut next, mut attempts) = (Some(world.start_provider(false)), 0);
    while let Some(muster) = next.filter(|_| attempts < 20) {
        let mut attempt = world.begin(muster);
        assert!(attempt.abort(attempt.answering.awaited()[0]));
        (next, attempts) = (world.retry(attempt), attempts + 1);
    }
    assert_eq!(attempts, 2 * 3);
}
