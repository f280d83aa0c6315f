//! A session's parameters as the flags of `serve` that gave them.

use std::fmt::Display;
use std::num::NonZero;

use paillier_net::parameters::Parameters;

/// The first flag that gave `agreed` and would not give `proposed`.
pub(crate) fn differing_flag(proposed: &Parameters, agreed: &Parameters) -> String {
    let mut pairs = flags(proposed).into_iter().zip(flags(agreed));
    let differing = pairs.find(|(new, old)| new != old);
    differing.map_or("other settings".into(), |(_, old)| old)
}

fn flags(p: &Parameters) -> [String; 12] {
    let s = &p.settings;
    let fields = s.form.as_ref().map(|form| {
        let questions = form.fields.iter().map(|f| f.question.to_string());
        questions.collect::<Vec<_>>().join(" --field ")
    });
    let is_linked = s.form.as_ref().is_some_and(|form| form.linked);
    [
        format!("--players {}", p.players),
        format!("--contributors {}", s.contributors),
        flag("min-contributors", NonZero::new(s.min_contributors)),
        format!("--min-players {}", p.min_players),
        flag("max-rows", s.max_rows),
        flag("field", fields),
        format!("{}--linked", if is_linked { "" } else { "no " }),
        format!("--decimals {}", p.decimals),
        format!("--variant {}", p.variant),
        flag("title", s.title.as_ref().map(|text| format!("{text:?}"))),
        flag("checked", s.checked_by.map(|k| format!("--shufflers {k}"))),
        flag("publish", s.publish_seconds),
    ]
}

fn flag(name: &str, value: Option<impl Display>) -> String {
    value.map_or(format!("no --{name}"), |value| format!("--{name} {value}"))
}
