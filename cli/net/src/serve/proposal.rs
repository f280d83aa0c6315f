//! The operator's flags as parameters, and back.

use anyhow::Result;
use paillier_engine::PublicKey;
use paillier_files::table::Form;
use paillier_shuffle::Session;

use super::Options;
use crate::document::Document;
use crate::parameters::Parameters;
use crate::terms::Terms;

/// The parameters, but for the session and the provider's key.
pub(super) fn propose(options: &Options) -> Result<Parameters> {
    let players = options.players as usize;
    // The provider's key is never the shorter.
    let value_bits = Session::value_bits_under(&options.players_key);
    let form = (!options.fields.is_empty())
        .then(|| Form::new(&options.fields, options.linked, value_bits));
    let mut terms = Terms {
        title: options.title.clone(),
        form: form.transpose()?,
        contributors: options.contributors as usize,
        max_rows: options.max_rows.map(|rows| rows as usize),
        checked_by: options.checked.then_some(options.shufflers.min(players)),
        publish_seconds: options.publish_seconds,
        players_modulus: Vec::new(),
    };
    let is_plain = terms == Terms::default();
    terms.players_modulus = modulus_bytes(&options.players_key)?;
    let everyone = options.players + options.contributors;
    let parameters = Parameters {
        session: [0; 32],
        variant: options.variant,
        players,
        min_players: options.min_players.unwrap_or(everyone) as usize,
        decimals: terms.form.as_ref().map_or(options.decimals, |_| 0),
        players_key: Parameters::fingerprint(&options.players_key),
        provider_key: Vec::new(),
        terms: (!is_plain).then_some(terms),
    };
    parameters.check().map(|()| parameters)
}

pub(super) fn modulus_bytes(key: &PublicKey) -> Result<Vec<u8>> {
    let len = key.bits().div_ceil(8) as usize;
    Ok(key.modulus().to_be_bytes(len)?.to_vec())
}

/// The first flag that gave `agreed` and would not give `proposed`.
pub(super) fn differing_flag(proposed: &Parameters, agreed: &Parameters) -> Option<String> {
    let mut pairs = flags(proposed).into_iter().zip(flags(agreed));
    pairs.find(|(new, old)| new != old).map(|(_, old)| old)
}

fn flags(parameters: &Parameters) -> [String; 11] {
    let flag = |name: &str, rest: Option<String>| match rest {
        Some(rest) => format!("--{name}{rest}"),
        None => format!("no --{name}"),
    };
    let fields = parameters.form().map(|form| {
        let questions = form.fields.iter().map(|f| format!(" {}", f.question));
        questions.collect::<Vec<_>>().join(" --field")
    });
    let is_linked = parameters.form().is_some_and(|form| form.linked);
    [
        format!("--players {}", parameters.players),
        format!("--contributors {}", parameters.contributors()),
        format!("--min-players {}", parameters.min_players),
        flag(
            "max-rows",
            parameters.max_rows().map(|rows| format!(" {rows}")),
        ),
        flag("field", fields),
        flag("linked", is_linked.then(String::new)),
        format!("--decimals {}", parameters.decimals),
        format!("--variant {}", parameters.variant),
        flag("title", parameters.title().map(|text| format!(" {text:?}"))),
        flag(
            "checked",
            parameters.checked_by().map(|k| format!(" --shufflers {k}")),
        ),
        flag(
            "publish",
            parameters.publish_seconds().map(|s| format!(" {s}")),
        ),
    ]
}
