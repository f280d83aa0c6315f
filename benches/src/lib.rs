//! What is measured, written once for the criterion suite and for the comparison.
//!
//! Everything goes through public APIs. A baseline's results are checked before it is timed.
#![allow(missing_docs)]

mod arithmetic;
mod arrays;
mod baseline;
mod case;
mod degrees;
mod encryption;
mod fixture;
mod modular;
mod scaling;
mod serve;
mod short_plaintexts;
mod shuffle;
mod subgroup;
mod sweep;
mod terms;
mod threshold;

pub use baseline::versions;
pub use case::{Case, Prepared, Timing};
pub use serve::serve;

/// Every case that this build and CPU can run. Listing them sets nothing up.
pub fn catalogue() -> Vec<Case> {
    let mut cases = case::Catalogue::default();
    encryption::register(&mut cases);
    short_plaintexts::register(&mut cases);
    arithmetic::register(&mut cases);
    modular::register(&mut cases);
    arrays::register(&mut cases);
    degrees::register(&mut cases);
    threshold::register(&mut cases);
    terms::register(&mut cases);
    baseline::register(&mut cases);
    scaling::register(&mut cases);
    shuffle::register(&mut cases);
    subgroup::register(&mut cases);
    sweep::register(&mut cases);
    cases.into_cases()
}
