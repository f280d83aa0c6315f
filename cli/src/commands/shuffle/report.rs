//! The report of `paillier shuffle`, as text and as JSON.

use std::iter::once;
use std::time::Duration;

use indicatif::DecimalBytes;
use paillier_engine::Backend;
use paillier_local::{Account, Measurements, Step};
use paillier_shuffle::{Operations, Variant};
use serde_json::{Value, json};

use super::Args;

pub(super) struct Report<'a> {
    pub(super) source: &'a str,
    pub(super) backend: Backend,
    pub(super) kernel: &'static str,
    pub(super) args: &'a Args,
    pub(super) key_generation: Duration,
    pub(super) check: Duration,
    pub(super) run: &'a Measurements,
}

#[derive(Clone, Copy)]
enum Who {
    Provider,
    Player,
    /// A player who is asked in round 2.
    Shuffler,
}

/// A step with its name in JSON, its number in the paper, its party and its description.
struct Row(Step, &'static str, &'static str, Who, &'static str);

#[rustfmt::skip]
const ROWS: [Row; 9] = [
    Row(Step::ProviderPrecompute, "provider_precompute", "offline", Who::Provider, "makes noise"),
    Row(Step::PlayerPrecompute, "player_precompute", "offline", Who::Player, "makes noise"),
    Row(Step::Submit, "submit", "1.1-1.2", Who::Player, "sends values and ticket"),
    Row(Step::Collect, "collect", "", Who::Provider, "reads the submissions"),
    Row(Step::Broadcast, "broadcast", "2.1-2.4", Who::Provider, "permutes and blinds"),
    Row(Step::ReadBroadcast, "read_broadcast", "", Who::Shuffler, "reads the broadcast"),
    Row(Step::OpenTickets, "open_tickets", "2.5", Who::Shuffler, "opens and hashes tickets"),
    Row(Step::Answer, "answer", "2.6-2.9", Who::Shuffler, "picks and disguises"),
    Row(Step::Unblind, "unblind", "2.10", Who::Provider, "unblinds the answers"),
];

impl Who {
    fn name(self) -> &'static str {
        match self {
            Self::Provider => "provider",
            Self::Player | Self::Shuffler => "player",
        }
    }
}

impl Report<'_> {
    fn mean_slowest_sum(&self, step: Step, who: Who) -> [Duration; 3] {
        let parties = match who {
            Who::Provider => std::slice::from_ref(&self.run.provider),
            Who::Player => &self.run.players,
            Who::Shuffler => &self.run.players[..self.run.shufflers],
        };
        let times = parties.iter().map(|party| party.spent_on(&[step]));
        let sum: Duration = times.clone().sum();
        let slowest = times.max().unwrap_or_default();
        [sum / parties.len() as u32, slowest, sum]
    }

    pub(super) fn to_json(&self) -> Value {
        let run = self.run;
        let by_party = |field: fn(&Account) -> Value| json!({ "provider": field(&run.provider), "player": field(run.busiest_player()) });
        let steps = ROWS.iter().map(|&Row(step, name, _, who, _)| {
            let [mean, slowest, sum] = self.mean_slowest_sum(step, who).map(|t| t.as_secs_f64());
            let party = who.name();
            json!({ "name": name, "party": party, "mean": mean, "slowest": slowest, "sum": sum })
        });
        json!({
            "format": "paillier-shuffle-report",
            "version": 1,
            "backend": self.backend.to_string(),
            "kernel": self.kernel,
            "threads": run.threads,
            "threads_per_player": run.threads_per_player,
            "variant": self.args.variant.to_string(),
            "bits": self.args.bits,
            "degree": self.args.degree.value,
            "subgroup": self.args.subgroup,
            "players": run.players.len(),
            "values": run.values,
            "shufflers": run.shufflers,
            "checked": self.args.group.checked,
            "operations": by_party(|Account { operations, .. }| json!({
                "encryptions": operations.encryptions,
                "decryptions": operations.decryptions,
                "multiplications": operations.multiplications,
            })),
            "bytes": by_party(|party| {
                json!({ "sent": party.bytes_sent, "received": party.bytes_received })
            }),
            "seconds": {
                "total": run.total.as_secs_f64(),
                "precompute": run.precompute.as_secs_f64(),
                "critical_path": run.critical_path().as_secs_f64(),
                "key_generation": self.key_generation.as_secs_f64(),
                "check": self.check.as_secs_f64(),
            },
            "steps": steps.collect::<Vec<_>>(),
        })
    }

    fn summary(&self) -> Vec<String> {
        let (run, source, variant) = (self.run, self.source, self.args.variant);
        let (bits, degree) = (self.args.bits, self.args.degree);
        let (backend, kernel) = (self.backend, self.kernel);
        let (values, players, shufflers) = (run.values, run.players.len(), run.shufflers);
        let keys = if self.args.subgroup {
            "subgroup keys"
        } else {
            "keys"
        };
        let mut lines = vec![
            format!("Shuffled {values} values from {source} among {players} players."),
            "Checked: the output decrypts to exactly the input values.".into(),
            format!("Variant {variant}, {bits}-bit {keys}{degree}, backend {backend} ({kernel})."),
        ];
        if shufflers < players || self.args.group.checked {
            let checks = ", who check each other's answers".repeat(self.args.group.checked.into());
            lines.push(format!("Shufflers: {shufflers} of the players{checks}."));
        }
        let (all, each) = (run.threads, run.threads_per_player);
        let threads = format!("Threads: {all} for the provider, {each} for each player.");
        [lines, vec![threads]].concat()
    }

    fn steps(&self) -> Vec<String> {
        let line = |name: &str, [a, b, c]: [String; 3]| format!("{name:<43}{a:>11}{b:>11}{c:>13}");
        let heading = ["each", "slowest", "all parties"].map(String::from);
        let rows = ROWS.iter().map(|&Row(step, _, number, who, what)| {
            let name = format!("  {number:<9}{} {what}", who.name());
            line(&name, self.mean_slowest_sum(step, who).map(time))
        });
        once(line("Time per step", heading)).chain(rows).collect()
    }

    fn totals(&self) -> Vec<String> {
        let line = |name, spent, meaning| format!("{name:<15}{:>11}  {meaning}", time(spent));
        let (total, early) = (self.run.total, self.run.precompute);
        let (path, outside) = (self.run.critical_path(), self.key_generation + self.check);
        vec![
            line("Total", total, "all parties on this machine"),
            line(
                "Precomputation",
                early,
                "the part of it that needs no input",
            ),
            line(
                "Critical path",
                path,
                "the rest, if each player had a machine",
            ),
            line("Keys and check", outside, "not in the total"),
        ]
    }

    fn operations(&self) -> Vec<String> {
        let line = |name, [a, b, c]: [String; 3]| format!("{name:<27}{a:>17}{b:>17}{c:>17}");
        let counted = |done: Operations| {
            [done.encryptions, done.decryptions, done.multiplications].map(|n| n.to_string())
        };
        let heading = ["encryptions", "decryptions", "multiplications"];
        let n = self.run.values;
        let (once, thrice) = (format!("n = {n}"), format!("3n = {}", 3 * n));
        let mut lines = vec![
            line("Operations", heading.map(String::from)),
            line("  provider", counted(self.run.provider.operations)),
            line("    in the paper", [thrice.clone(), once.clone(), thrice]),
            line(
                "  one player",
                counted(self.run.busiest_player().operations),
            ),
            line("    in the paper", ["5".into(), once, "2".into()]),
        ];
        if self.run.shufflers != n {
            lines.push("  The paper has one player for each value.".into());
        }
        if self.args.variant == Variant::Keyed {
            lines.push("  The keyed variant neither encrypts nor decrypts tickets.".into());
        }
        lines
    }

    fn bytes(&self) -> Vec<String> {
        let line = |name, [a, b]: [String; 2]| format!("{name:<27}{a:>17}{b:>17}");
        let sizes = |party: &Account| {
            [party.bytes_sent, party.bytes_received].map(|n| DecimalBytes(n).to_string())
        };
        vec![
            line("Bytes", ["sent", "received"].map(String::from)),
            line("  provider", sizes(&self.run.provider)),
            line("  one player", sizes(self.run.busiest_player())),
        ]
    }

    pub(super) fn to_text(&self) -> String {
        let sections = [
            Self::summary,
            Self::steps,
            Self::totals,
            Self::operations,
            Self::bytes,
        ];
        let sections = sections.map(|section| section(self).join("\n"));
        format!("\n{}", sections.join("\n\n"))
    }
}

fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s "),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}
