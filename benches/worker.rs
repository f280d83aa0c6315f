//! Serves the comparison, and first tells it the kernel, the seconds of its check, and the libraries.

use std::collections::BTreeMap;
use std::error::Error;
use std::time::Instant;

use paillier_benches::{catalogue, serve, versions};
use paillier_engine::Backend;

fn main() -> Result<(), Box<dyn Error>> {
    let start = Instant::now();
    let kernel = Backend::auto()?.kernel()?;
    let (check, libraries) = (
        start.elapsed().as_secs_f64(),
        BTreeMap::from_iter(versions()),
    );
    let members =
        format!(r#""kernel": {kernel:?}, "check": {check:e}, "versions": {libraries:?},"#);
    serve(&catalogue(), &members)
}
