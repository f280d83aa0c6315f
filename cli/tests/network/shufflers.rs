//! Few players answer for all, so that the others may go.

use crate::support::{Process, World};

fn shufflers(logs: &[String]) -> usize {
    logs.iter()
        .filter(|log| log.contains(": answering"))
        .count()
}

#[test]
fn three_are_asked_in_the_keyed_variant_and_all_in_the_papers_unless_a_flag_says() {
    for (flags, asked) in [
        ("", 3),
        ("--variant paper", 5),
        ("--shufflers all", 5),
        ("--shufflers 9", 5),
        ("--variant paper --shufflers 1", 1),
    ] {
        let world = World::new(5);
        let provider = world.serve(flags);
        assert!(world.invite(1).parameters.settings.is_plain());
        let logs = [1, 2, 3, 4, 5]
            .map(|id| world.join(id))
            .map(Process::succeeds);
        assert_eq!(shufflers(&logs), asked, "{flags}");
        assert!(!world.completes(provider, []).contains("attempt 2"));
    }
}

#[test]
fn players_who_were_killed_cost_no_attempt() {
    let world = World::new(12);
    let provider = world.serve("");
    let mut players = world.submitted(1..=11);
    players.drain(..8).for_each(Process::kill);
    players.push(world.join(12));
    assert!(!world.completes(provider, players).contains("attempt 2"));
}

#[test]
fn a_shuffler_who_is_gone_is_replaced_by_one_who_was_not_asked() {
    let world = World::new(3);
    let mut provider = world.serve("--shufflers 1 --timeout 3");
    let players = world.submitted(1..=2);
    players.iter().for_each(Process::freeze);
    world
        .join_by(&world.invite_name(3), 3, "--leave")
        .succeeds();
    let asked = provider.wait_for("attempt 1: shuffling");
    let other = usize::from(asked.ends_with("player 1"));
    players[other].thaw();
    let log = world.completes(provider, players.into_iter().skip(other).take(1));
    assert!(
        log.contains("attempt 2") && !log.contains("attempt 3"),
        "{log}"
    );
}

#[test]
fn a_player_who_leaves_is_not_asked_until_it_comes_back() {
    let world = World::new(3);
    let mut provider = world.serve("--shufflers all");
    for player in [1, 1, 2, 3] {
        let log = world
            .join_by(&world.invite_name(player), player, "--leave")
            .succeeds();
        assert!(log.ends_with("submitted\n"), "{log}");
    }
    provider.wait_for("every player has left");
    let log = world.completes(provider, [world.join(2)]);
    assert!(
        log.contains("attempt 1: shuffling 3 values with player 2\n"),
        "{log}"
    );
}
