//! Serves the comparison, and first tells it the kernel and the libraries.

use std::collections::BTreeMap;
use std::error::Error;

use paillier_benches::{catalogue, serve, versions};
use paillier_engine::Backend;

fn main() -> Result<(), Box<dyn Error>> {
    let kernel = Backend::auto()?.kernel()?;
    let libraries = BTreeMap::from_iter(versions());
    let members = format!(r#""kernel": {kernel:?}, "versions": {libraries:?},"#);
    serve(&catalogue(), &members)
}
