//! The result that a player fetches with `paillier join`.

use std::fs;
use std::io::Write;

use anyhow::{Result, ensure};
use paillier_engine::{Ciphertext, Integer, SecretKey};
use paillier_net::parameters::Parameters;
use paillier_shuffle::Session;
use paillier_tables::table::summary;
use zeroize::Zeroizing;

use super::Destination;
use crate::results::{self, Meaning};
use crate::{console, progress};

/// The provider chose these ciphertexts, and hears nothing more once they are decrypted.
pub(super) fn show_result(
    key: &SecretKey,
    output: &[Ciphertext],
    own: &[Integer],
    agreed: &Parameters,
    session: &Session,
    destination: &Destination,
) -> Result<()> {
    let spinner = progress::spinner("Decrypting the result");
    let mut all = results::plaintexts(key, output)?;
    all.sort_unstable();
    drop(spinner);
    let bits = (agreed.settings.contributors > 0).then(|| session.value_bits());
    let numbers = Meaning::Numbers(agreed.decimals, bits);
    let meaning = agreed.settings.form.clone().map_or(numbers, Meaning::Form);
    let shown = destination.output.as_ref().map(|_| meaning.read(&all));
    if let Some(shown) = &shown {
        let bytes = shown.to_bytes(destination.is_workbook())?;
        let earlier = destination.path().and_then(|path| fs::read(path).ok());
        if earlier.as_ref() != Some(&*bytes) {
            destination.write_private(&bytes)?;
        }
    }
    ensure!(
        results::includes(&all, own),
        "the result lacks some of these values. Either this invite was used to send others, or \
         someone changed them"
    );
    console::note("the published result has all of this player's values");
    let Some(shown) = shown else {
        return Ok(());
    };
    let mut text = Zeroizing::new(Vec::new());
    summary::of(shown.table())?.write_csv(&mut *text)?;
    writeln!(text)?;
    summary::write_places(&mut *text, shown.table(), meaning.read(own).table())?;
    match destination.path() {
        Some(_) => Destination { output: None }.write_private(&text)?,
        // Standard output holds the table.
        None => console::note(String::from_utf8_lossy(text.trim_ascii_end())),
    }
    Ok(())
}
