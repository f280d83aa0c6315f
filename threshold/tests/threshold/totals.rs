//! A share opens only a proper sum, and only one for a context.

use std::sync::Barrier;
use std::thread;

use paillier_engine::rand_core::Rng;
use paillier_engine::{
    Backend, CiphertextVector, Encrypt, FixedFormat, FixedVector, KeySizes, PublicKey,
};
use paillier_threshold::{Error, Record, Share, Term, TermFault, Total};

use crate::support::{CONTEXT, SIZES, Team, money, seeded};

/// Author i has the value 10^i.
fn terms(key: &PublicKey, context: &[u8]) -> Vec<Term<FixedVector>> {
    let term = |i| money(key, context, &format!("author {i}"), &[10_i32.pow(i)]);
    (0..5).map(term).collect()
}

/// The total before a late arrival, and the one after it.
fn early_and_late(team: &Team) -> [Total<FixedVector>; 2] {
    let terms = terms(team.key.public_key(), CONTEXT);
    [4, 5].map(|count| Term::sum(CONTEXT, &terms[..count]).unwrap())
}

fn open(share: &Share, total: &Total<FixedVector>) -> Result<(), Error> {
    share.open(total, total.context(), &mut seeded(1)).map(drop)
}

#[test]
fn too_few_authors_and_another_context_are_refused_and_use_nothing_up() {
    let team = Team::new(1, 2, 2);
    let (share, terms) = (&team.shares[0], terms(team.key.public_key(), CONTEXT));
    for authors in [1, 2] {
        let total = Term::sum(CONTEXT, &terms[..authors]).unwrap();
        assert_eq!(open(share, &total), Err(Error::TooFewAuthors { authors }));
    }
    let total = Term::sum(CONTEXT, &terms).unwrap();
    for context in [&b""[..], b"another test"] {
        let part = share.open(&total, context, &mut seeded(1));
        assert_eq!(part, Err(Error::OtherContext));
    }
    let foreign = Team::new(2, 2, 2);
    let refusal = open(share, &early_and_late(&foreign)[0]);
    assert!(matches!(refusal, Err(Error::Engine(_))));
    assert_eq!(
        open(share, &Term::sum(CONTEXT, &terms[..3]).unwrap()),
        Ok(())
    );
}

#[test]
fn terms_cannot_be_added_again_under_another_context() {
    let team = Team::new(1, 2, 2);
    let (key, fault) = (team.key.public_key(), TermFault::OtherContext);
    let refusal = Term::sum(b"again", &terms(key, CONTEXT)).unwrap_err();
    assert_eq!(refusal, Error::BadTerm { index: 0, fault });
}

/// The model is the first set of three or more authors that each share was given for each context.
#[test]
fn a_share_opens_just_the_first_set_of_terms_in_any_order_and_across_restarts() {
    let contexts: [&[u8]; 3] = [b"a", b"b", b"ab"];
    for seed in 0..4 {
        let (mut team, rng) = (Team::new(1, 2, 2), &mut seeded(seed));
        let all = contexts.map(|context| terms(team.key.public_key(), context));
        let mut first = [[None; 3]; 2];
        for _ in 0..40 {
            let mut below = |bound: usize| rng.next_u32() as usize % bound;
            let (holder, sum) = (below(2), below(3));
            let set = [0b11_u8, 0b111, 0b1110, 0b1111, 0b11111][below(5)];
            let members = (0..5).filter(|i| set >> i & 1 == 1);
            let mut chosen: Vec<_> = members.map(|i| all[sum][i].clone()).collect();
            let other = below(chosen.len());
            chosen.swap(0, other);
            let share = &mut team.shares[holder];
            if below(3) == 0 {
                *share = Share::from_bytes(&share.to_bytes(), SIZES).unwrap();
            }
            let expected = match set.count_ones() {
                2 => Err(Error::TooFewAuthors { authors: 2 }),
                _ if *first[holder][sum].get_or_insert(set) == set => Ok(()),
                _ => Err(Error::AlreadyOpened),
            };
            let total = Term::sum(contexts[sum], &chosen).unwrap();
            assert_eq!(open(share, &total), expected, "seed {seed}");
        }
    }
}

#[test]
fn clones_have_one_record_and_one_of_two_threads_passes() {
    let [early, late] = &early_and_late(&Team::new(1, 2, 2));
    for _ in 0..20 {
        let share = Team::new(1, 2, 2).shares.remove(0);
        let (copy, start) = (
            share.with_backend(Backend::auto().unwrap()),
            Barrier::new(2),
        );
        let race = |share: Share, total| {
            start.wait();
            open(&share, total).is_ok()
        };
        thread::scope(|scope| {
            let other = scope.spawn(|| race(copy.unwrap(), late));
            assert_ne!(race(share.clone(), early), other.join().unwrap());
        });
    }
}

#[test]
fn records_that_disagree_open_neither_total_and_another_shares_is_in_nobodys_way() {
    let (team, twin) = (Team::new(1, 2, 2), Team::new(1, 2, 2));
    let ([early, late], share) = (early_and_late(&team), &team.shares[0]);
    open(share, &early).unwrap();
    let neighbour = team.shares[1].clone().with_record(share.record().clone());
    assert_eq!(open(&neighbour, &late), Ok(()));
    share.record().merge(share.record());
    assert_eq!(open(share, &early), Ok(()));

    open(&twin.shares[0], &late).unwrap();
    share.record().merge(twin.shares[0].record());
    for total in [&early, &late] {
        assert_eq!(open(share, total), Err(Error::AlreadyOpened));
    }
}

#[test]
fn the_sample_record_is_what_opening_notes_and_no_damaged_copy_loads() {
    const RECORD: &[u8] = include_bytes!("samples/record-1.bin");
    const SHARE: &[u8] = include_bytes!("samples/3b6b1b3/share.bin");
    let load = |record: &[u8]| Share::from_bytes(&[SHARE, record].concat(), KeySizes::Secure);
    let (fresh, used) = (load(b"").unwrap(), load(RECORD).unwrap());
    let key = fresh.shared_key().public_key();
    let stored = [
        &include_bytes!("samples/3b6b1b3/term-north.bin")[..],
        include_bytes!("samples/3b6b1b3/term-south.bin"),
        include_bytes!("samples/3b6b1b3/term-west.bin"),
    ];
    let stored = stored.map(|bytes| Term::from_bytes(key, bytes).unwrap());
    let total = Term::sum(CONTEXT, &stored).unwrap();
    open(&fresh, &total).unwrap();
    assert_eq!(*fresh.to_bytes(), [SHARE, RECORD].concat());
    let other = Term::sum(CONTEXT, &terms(key, CONTEXT)).unwrap();
    assert_eq!(open(&used, &other), Err(Error::AlreadyOpened));
    assert_eq!(open(&used, &total), Ok(()));

    for at in 0..RECORD.len() {
        let mut damaged = RECORD.to_vec();
        damaged[at] ^= 1;
        assert!(Record::from_bytes(&damaged).is_err(), "byte {at}");
        assert!(Record::from_bytes(&RECORD[..at]).is_err(), "byte {at}");
    }
    assert!(load(&RECORD[..70]).is_err());
}

#[test]
fn spellings_of_one_name_are_one_author() {
    let team = Team::new(1, 2, 2);
    let sum = |names: [&str; 2]| {
        let terms = names.map(|name| money(team.key.public_key(), CONTEXT, name, &[1]));
        Term::sum(CONTEXT, &terms).map(|total| total.authors().to_vec())
    };
    for names in [
        ["a", "A"],
        ["a", "a "],
        ["a b", " a \u{a0}b"],
        ["é", "e\u{301}"],
        ["É", "e\u{301}"],
        ["Straße", "STRASSE"],
        ["ẞ", "ss"],
        ["ΟΔΟΣ", "οδοσ"],
        ["Acme", "Ａcme"],
        ["Acme", "\u{feff}Ac\u{200b}me"],
    ] {
        let fault = TermFault::RepeatedAuthor;
        assert_eq!(
            sum(names),
            Err(Error::BadTerm { index: 1, fault }),
            "{names:?}"
        );
    }
    for names in [["e", "é"], ["1 23", "12 3"], ["a ", "B"]] {
        assert_eq!(sum(names).unwrap(), names);
    }
}

#[test]
fn a_total_out_of_range_names_a_lying_author() {
    let team = Team::new(1, 2, 2);
    let terms = [("A", 1), ("B", 2), ("liar", 1000)].map(|(author, value)| {
        let rng = &mut seeded(value);
        let term = Term::encrypt(team.key.public_key(), CONTEXT, author, rng, |key, rng| {
            let all = CiphertextVector::new(key.public_key(), &key.encrypt_batch(&[value], rng)?);
            FixedVector::from_ciphertexts(all?, FixedFormat::new(0, 10)?)
        });
        term.unwrap()
    });
    let total = Term::sum(CONTEXT, &terms).unwrap();
    let refusal = team.key.combine(&total, CONTEXT, &team.open(&total));
    let text = refusal.unwrap_err().to_string();
    assert!(text.contains("an author may have lied"), "{text}");
}
