//! The report of `paillier shuffle`, as text and as JSON.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use indicatif::DecimalBytes;
use paillier_engine::Backend;
use paillier_local::{Account, Measurements, Step};
use paillier_shuffle::{Operations, Variant};
use serde_json::{Value, json};

use crate::keys::Degree;

pub(super) struct Report<'a> {
    pub(super) source: &'a str,
    pub(super) backend: Backend,
    pub(super) kernel: &'static str,
    pub(super) variant: Variant,
    pub(super) checked: bool,
    pub(super) bits: u32,
    pub(super) degree: Degree,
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

struct StepTime {
    mean: Duration,
    slowest: Duration,
    sum: Duration,
}

impl Who {
    fn name(self) -> &'static str {
        match self {
            Self::Provider => "provider",
            Self::Player | Self::Shuffler => "player",
        }
    }
}

impl Report<'_> {
    fn time(&self, step: Step, who: Who) -> StepTime {
        let parties = match who {
            Who::Provider => std::slice::from_ref(&self.run.provider),
            Who::Player => &self.run.players,
            Who::Shuffler => &self.run.players[..self.run.shufflers],
        };
        let times = parties.iter().map(|party| party.time.spent_on(&[step]));
        let sum: Duration = times.clone().sum();
        StepTime {
            mean: sum / parties.len() as u32,
            slowest: times.max().unwrap_or_default(),
            sum,
        }
    }

    pub(super) fn to_json(&self) -> Value {
        let run = self.run;
        let by_party = |field: fn(&Account) -> Value| json!({ "provider": field(&run.provider), "player": field(run.busiest_player()) });
        let steps = ROWS.iter().map(|&Row(step, name, _, who, _)| {
            let StepTime { mean, slowest, sum } = self.time(step, who);
            json!({
                "name": name,
                "party": who.name(),
                "mean": mean.as_secs_f64(),
                "slowest": slowest.as_secs_f64(),
                "sum": sum.as_secs_f64(),
            })
        });
        json!({
            "format": "paillier-shuffle-report",
            "version": 1,
            "backend": self.backend.to_string(),
            "kernel": self.kernel,
            "threads": run.threads,
            "threads_per_player": run.threads_per_player,
            "variant": self.variant.to_string(),
            "bits": self.bits,
            "degree": self.degree.value,
            "players": run.players.len(),
            "values": run.values,
            "shufflers": run.shufflers,
            "checked": self.checked,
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

    fn write_summary(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self {
            source,
            backend,
            kernel,
            variant,
            bits,
            degree,
            run,
            ..
        } = self;
        let (values, players) = (run.values, run.players.len());
        writeln!(
            f,
            "Shuffled {values} values from {source} among {players} players."
        )?;
        writeln!(
            f,
            "Checked: the output decrypts to exactly the input values."
        )?;
        writeln!(
            f,
            "Variant {variant}, {bits}-bit keys{degree}, backend {backend} ({kernel})."
        )?;
        if run.shufflers < players || self.checked {
            let checks = if self.checked {
                ", who check each other's answers"
            } else {
                ""
            };
            writeln!(f, "Shufflers: {} of the players{checks}.", run.shufflers)?;
        }
        let (threads, each) = (run.threads, run.threads_per_player);
        writeln!(
            f,
            "Threads: {threads} for the provider, {each} for each player."
        )
    }

    fn write_steps(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{:<43}{:>11}{:>11}{:>13}",
            "Time per step", "each", "slowest", "all parties"
        )?;
        for &Row(step, _, number, who, what) in &ROWS {
            let StepTime { mean, slowest, sum } = self.time(step, who);
            let [mean, slowest, sum] = [mean, slowest, sum].map(time);
            let action = format!("{} {what}", who.name());
            writeln!(
                f,
                "  {number:<9}{action:<32}{mean:>11}{slowest:>11}{sum:>13}"
            )?;
        }
        Ok(())
    }

    fn write_totals(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let outside = self.key_generation + self.check;
        for (name, duration, meaning) in [
            ("Total", self.run.total, "all parties on this machine"),
            (
                "Precomputation",
                self.run.precompute,
                "the part of it that needs no input",
            ),
            (
                "Critical path",
                self.run.critical_path(),
                "the rest, if each player had a machine",
            ),
            ("Keys and check", outside, "not in the total"),
        ] {
            writeln!(f, "{name:<15}{:>11}  {meaning}", time(duration))?;
        }
        Ok(())
    }

    fn write_operations(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut row = |name: &str, [first, second, third]: [String; 3]| {
            writeln!(f, "{name:<27}{first:>17}{second:>17}{third:>17}")
        };
        let counted = |done: Operations| {
            [done.encryptions, done.decryptions, done.multiplications].map(|n| n.to_string())
        };
        // The paper has one player for each value.
        let n = self.run.values;
        let (once, thrice) = (format!("n = {n}"), format!("3n = {}", 3 * n));
        row(
            "Operations",
            ["encryptions", "decryptions", "multiplications"].map(String::from),
        )?;
        row("  provider", counted(self.run.provider.operations))?;
        row("    in the paper", [thrice.clone(), once.clone(), thrice])?;
        row(
            "  one player",
            counted(self.run.busiest_player().operations),
        )?;
        row("    in the paper", ["5".into(), once, "2".into()])?;
        if self.run.shufflers != n {
            writeln!(f, "  The paper has one player for each value.")?;
        }
        if self.variant == Variant::Keyed {
            writeln!(
                f,
                "  The keyed variant neither encrypts nor decrypts tickets."
            )?;
        }
        Ok(())
    }

    fn write_bytes(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:<27}{:>17}{:>17}", "Bytes", "sent", "received")?;
        let parties = [
            ("provider", &self.run.provider),
            ("one player", self.run.busiest_player()),
        ];
        for (name, party) in parties {
            let [sent, received] =
                [party.bytes_sent, party.bytes_received].map(|n| DecimalBytes(n).to_string());
            write!(f, "\n  {name:<25}{sent:>17}{received:>17}")?;
        }
        Ok(())
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let sections = [
            Self::write_summary,
            Self::write_steps,
            Self::write_totals,
            Self::write_operations,
            Self::write_bytes,
        ];
        sections
            .iter()
            .try_for_each(|section| writeln!(f).and_then(|()| section(self, f)))
    }
}

fn time(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s "),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}
