//! The choice on given times, and among kernels that are broken on purpose in one routine and lane.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, mpsc};
use std::thread;

use super::plan::choose;
use super::timing::Role;
use super::*;
use crate::arith::algorithm::KnownAnswers;
use crate::arith::backend::{Build, Kernel, LaneIndices, PORTABLE, Shape};
use crate::arith::number::{Divisor, Nat};

const MUL: u8 = 0;
const SQUARE: u8 = 1;
const SELECT: u8 = 2;
const ADD_ENTRIES: u8 = 3;
const REPLACE: u8 = 4;
const LONG_DIGITS: u8 = 5;
const NOTHING: u8 = 6;

struct Broken(Box<dyn Kernel>, u8);

impl Broken {
    /// Doubles keep their limbs in the upper bits, so this changes a value in every encoding.
    fn spoil(&self, routine: u8, out: &mut [u64]) {
        if routine == self.1 {
            out[self.shape().lanes - 1] ^= 1 << 45;
        }
    }
}

impl Kernel for Broken {
    fn shape(&self) -> Shape {
        self.0.shape()
    }

    fn mul(&self, out: &mut [u64], x: &[u64], y: &[u64], scratch: &mut [u64]) {
        self.0.mul(out, x, y, scratch);
        self.spoil(MUL, out);
        if out.len() > 2 * self.shape().limbs * self.shape().lanes {
            self.spoil(LONG_DIGITS, out);
        }
    }

    fn square(&self, out: &mut [u64], x: &[u64], scratch: &mut [u64]) {
        self.0.square(out, x, scratch);
        self.spoil(SQUARE, out);
    }

    fn select(&self, out: &mut [u64], table: &[u64], indices: &[LaneIndices]) {
        self.0.select(out, table, indices);
        self.spoil(SELECT, out);
    }

    fn add_entries(&self, sums: &mut [u64], row: &[u64], indices: &LaneIndices) {
        self.0.add_entries(sums, row, indices);
        self.spoil(ADD_ENTRIES, sums);
    }

    fn replace(&self, table: &mut [u64], group: &[u64], indices: &LaneIndices) {
        self.0.replace(table, group, indices);
        self.spoil(REPLACE, table);
    }

    fn write_digit(&self, digit: &mut [u64], lane: usize, value: &Nat) {
        self.0.write_digit(digit, lane, value);
    }

    fn read_digit(&self, digit: &[u64], lane: usize, value: &mut Nat) {
        self.0.read_digit(digit, lane, value);
    }

    fn mark_secret(&self) {}
}

fn broken<const ROUTINE: u8>(moduli: &[Divisor], digits: usize) -> Box<dyn Kernel> {
    let sound = (sound().build)(moduli, digits);
    Box::new(Broken(sound, ROUTINE))
}

/// The first with the most lanes.
fn sound() -> Candidate {
    Backend::auto().unwrap().candidates().unwrap()[0]
}

fn with(build: Build) -> Candidate {
    let name = "broken";
    Candidate {
        name,
        build,
        ..sound()
    }
}

#[test]
fn every_real_kernel_gives_the_known_answers() {
    for (words, digits) in [(1, 1), (4, 2), (16, 4), (32, 2), (64, 1)] {
        let answers = KnownAnswers::new(words, digits);
        for kernel in Candidate::all().iter().filter(|k| digits <= k.digits) {
            assert!(answers.are_given_by(kernel), "{} at {words}", kernel.name);
        }
    }
}

#[test]
fn a_broken_kernel_gives_way_to_the_next_or_is_an_error() {
    let driver =
        |kernels: &[Candidate], is_pinned| Driver::new(Backend::Simd, kernels.into(), is_pinned);
    assert!(driver(&[with(broken::<NOTHING>)], true).is_ok());
    let faulty = [
        broken::<MUL>,
        broken::<SQUARE>,
        broken::<SELECT>,
        broken::<ADD_ENTRIES>,
        broken::<REPLACE>,
    ];
    for (index, kernel) in faulty.map(with).into_iter().enumerate() {
        let plan = driver(&[kernel, sound()], false).unwrap().plan(1024, 2);
        assert_eq!(plan.chosen, [1], "fault {index}");
        for refused in [driver(&[kernel], false), driver(&[sound(), kernel], true)] {
            assert!(refused.is_err_and(|why| why.contains("known answer")));
        }
    }
}

#[test]
fn at_a_size_where_the_last_kernel_fails_the_portable_one_runs() {
    let driver = Driver::new(Backend::Simd, vec![with(broken::<LONG_DIGITS>)], false).unwrap();
    assert_eq!(
        [2, 3].map(|digits| driver.plan(64, digits).chosen.len()),
        [1, 0]
    );
    let m = Divisor::new(&Nat::from(1009));
    let (x, rings) = (
        m.split(&Nat::from(1010), 3),
        driver.rings(std::slice::from_ref(&m), 3),
    );
    let square = rings.alone(|worker| {
        let mut group = worker.load([&x]);
        worker.square_assign(&mut group, 1);
        group
    });
    assert_eq!(m.join(&square).word(0), 1010 * 1010);
}

#[test]
fn the_quickest_sound_kernel_takes_each_role() {
    let shapes = [
        (8, true),
        (8, true),
        (4, true),
        (2, false),
        (1, false),
        (1, true),
    ];
    let kernels = shapes.map(|(lanes, takes_batches)| Candidate {
        lanes,
        takes_batches,
        ..PORTABLE
    });
    let chosen = |nanos: [u64; 6], broken| choose(&kernels, &nanos, &|index| Some(index) != broken);
    assert_eq!(chosen([800, 700, 600, 400, 200, 300], None), [1, 2, 3, 4]);
    assert_eq!(
        chosen([800, 700, 600, 400, 200, 300], Some(1)),
        [0, 2, 3, 4]
    );
    // Near ties go to the earlier kernel.
    assert_eq!(chosen([800, 780, 600, 400, 200, 196], None), [0, 2, 3, 4]);
    // Batches go by the time for each lane, and fewer lanes must be quicker.
    assert_eq!(chosen([800, 800, 300, 400, 310, 290], None), [2, 5]);
    assert_eq!(chosen([800, 800, 600, 150, 50, 90], None), [5]);
}

#[test]
fn a_plain_product_takes_two_on_a_kernel_that_does_not_divide() {
    let cost = |divides, lanes| {
        Role::Plain.cost(
            &Candidate {
                divides,
                lanes,
                ..PORTABLE
            },
            10,
        )
    };
    assert_eq!(
        [cost(true, 1), cost(false, 1), cost(true, 2)],
        [Some(10), Some(20), None]
    );
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs threads")]
fn many_threads_make_a_value_once() {
    let (once, made, start) = (Once::new(), AtomicUsize::new(0), Barrier::new(8));
    let make = || {
        thread::sleep(Duration::from_millis(2));
        made.fetch_add(1, Ordering::Relaxed)
    };
    thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| assert_eq!((start.wait(), *once.get_or_init(make)).1, 0));
        }
    });
    assert_eq!(made.into_inner(), 1);
}

/// So it is in a child that was forked while its parent made the value.
#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs threads")]
fn a_maker_that_never_returns_holds_up_nobody_for_good() {
    let (once, (begun, has_begun), (end, has_ended)) =
        (&Once::new(), mpsc::channel(), mpsc::channel::<()>());
    thread::scope(|scope| {
        let stuck =
            scope.spawn(move || *once.get_or_init(|| (begun.send(()), has_ended.recv(), 1).2));
        has_begun.recv().unwrap();
        assert_eq!(*once.get_or_init(|| 2), 2);
        drop(end);
        assert_eq!(stuck.join().unwrap(), 2);
    });
}
