//! Algorithms modulo a power of m, written once for every backend. None knows about Paillier.

mod buckets;
mod chunks;
mod comb;
mod costs;
mod known_answers;
mod multi_power;
pub(crate) mod parallel;
mod power;
mod products;
mod ring;
mod rings;
mod sparse;
mod table;
mod vector;
mod windows;
mod worker;

pub(crate) use comb::Comb;
pub(crate) use costs::{Costs, Exponents, Method, Products};
pub(crate) use known_answers::KnownAnswers;
pub(crate) use ring::{Lineup, Ring};
pub(crate) use rings::Rings;
pub(crate) use table::{Table, TableShape};
pub(crate) use vector::Vector;
pub(crate) use worker::Worker;

#[cfg(test)]
mod tests;
