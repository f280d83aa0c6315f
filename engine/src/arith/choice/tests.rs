//! Kernels that are broken on purpose, each in one routine and one lane.

use super::*;
use crate::arith::backend::{Build, Kernel, LaneIndices, Shape};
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
    let sound = (Driver::auto().unwrap().wide)(moduli, digits);
    Box::new(Broken(sound, ROUTINE))
}

#[test]
fn every_real_kernel_gives_the_known_answers() {
    for driver in Driver::all() {
        assert!(driver.gives_known_answers(), "{}", driver.name);
    }
}

#[test]
fn a_broken_kernel_gives_way_to_the_next_or_is_an_error() {
    let sound = Driver::auto().unwrap();
    let with = |wide: Build, narrow: &'static [Build]| Driver {
        name: "broken",
        wide,
        narrow,
        ..sound
    };
    assert!(first_sound(&[with(broken::<NOTHING>, &[broken::<NOTHING>])]).is_ok());
    let faulty = [
        with(broken::<MUL>, &[]),
        with(broken::<SQUARE>, &[]),
        with(broken::<SELECT>, &[]),
        with(broken::<ADD_ENTRIES>, &[]),
        with(broken::<REPLACE>, &[]),
        with(broken::<LONG_DIGITS>, &[]),
        with(sound.wide, &[broken::<NOTHING>, broken::<SQUARE>]),
    ];
    for (index, driver) in faulty.into_iter().enumerate() {
        let chosen = first_sound(&[driver, sound]).unwrap();
        assert_eq!(chosen.name, sound.name, "fault {index}");
        assert!(first_sound(&[driver]).is_err_and(|why| why.contains("known answer")));
    }
}
