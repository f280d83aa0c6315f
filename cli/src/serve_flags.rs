//! A session's parameters as the flags of `serve` that gave them.

use paillier_net::parameters::Parameters;

/// The first flag that gave `agreed` and would not give `proposed`.
pub(crate) fn differing_flag(proposed: &Parameters, agreed: &Parameters) -> String {
    let mut pairs = flags(proposed).into_iter().zip(flags(agreed));
    let differing = pairs.find(|(new, old)| new != old);
    differing.map_or("other settings".into(), |(_, old)| old)
}

fn flags(p: &Parameters) -> [String; 12] {
    let flag = |name: &str, rest: Option<String>| match rest {
        Some(rest) => format!("--{name}{rest}"),
        None => format!("no --{name}"),
    };
    let fields = p.form().map(|form| {
        let questions = form.fields.iter().map(|f| format!(" {}", f.question));
        questions.collect::<Vec<_>>().join(" --field")
    });
    let shufflers = p.checked_by().map(|k| format!(" --shufflers {k}"));
    [
        format!("--players {}", p.players),
        format!("--contributors {}", p.contributors()),
        flag(
            "min-contributors",
            (p.min_contributors() > 0).then(|| format!(" {}", p.min_contributors())),
        ),
        format!("--min-players {}", p.min_players),
        flag("max-rows", p.max_rows().map(|rows| format!(" {rows}"))),
        flag("field", fields),
        flag("linked", p.form().and_then(|f| f.linked.then(String::new))),
        format!("--decimals {}", p.decimals),
        format!("--variant {}", p.variant),
        flag("title", p.title().map(|text| format!(" {text:?}"))),
        flag("checked", shufflers),
        flag("publish", p.publish_seconds().map(|s| format!(" {s}"))),
    ]
}
