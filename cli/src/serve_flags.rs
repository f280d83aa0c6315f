//! A session's parameters as the flags of `serve` that gave them.

use paillier_net::parameters::Parameters;

/// The first flag that gave `agreed` and would not give `proposed`.
pub(crate) fn differing_flag(proposed: &Parameters, agreed: &Parameters) -> String {
    let mut pairs = flags(proposed).into_iter().zip(flags(agreed));
    let differing = pairs.find(|(new, old)| new != old);
    differing.map_or("other terms".into(), |(_, old)| old)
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
