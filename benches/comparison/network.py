#!/usr/bin/env python3
"""Measures surveys with many contributors, and a session whose players are killed, on loopback.

Builds the release binary, checks every output, and rewrites its figures in docs/performance.md.
Needs Linux and Python 3.11.
"""

import argparse
import csv
import io
import json
import os
import random
import subprocess
import sys
import tempfile
import textwrap
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from comparison.machine import cpu_name
from comparison.markdown import replace_blocks
from network import PAGE, ROOT, Meter, cpu_seconds_at_exit, figure, peak_memory, scaled, table

SURVEY = ["--field=hours:1", "--field=rating:0", "--field=comment:text", "--linked"]
PLAYERS = 3
CONTRIBUTORS_AT_ONCE = 4

CROWD = 1000
KILLED = 50
KILL_RUNS = 3
# About as long as round 2 takes with that crowd.
ROUND_2_SECONDS = 2.0

Process = subprocess.Popen[bytes]
Row = tuple[str, str, str]


@dataclass(frozen=True)
class Survey:
    contributors: int
    checked: bool

    @property
    def values(self) -> int:
        return self.contributors + PLAYERS


SMALL, LARGE = Survey(10_000, False), Survey(100_000, False)
SURVEYS = [SMALL, Survey(10_000, True), LARGE]


@dataclass(frozen=True)
class Result:
    provider_cpu_seconds: float
    provider_peak_bytes: int
    round_2_seconds: float
    round_2_bytes: int
    shuffler_cpu_seconds: float
    contributor_bytes: int


@dataclass
class Session:
    paillier: Path
    work: Path
    started: list[Process]

    def start(self, log: str, *arguments: str | Path) -> Process:
        with (self.work / log).open("wb") as stderr:
            command = [self.paillier, *arguments]
            self.started.append(subprocess.Popen(command, cwd=self.work, stderr=stderr))
        return self.started[-1]

    def run(self, *arguments: str | Path, stdin: str = "") -> str:
        command = [self.paillier, *arguments]
        done = subprocess.run(command, cwd=self.work, input=stdin, capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(f"{arguments}: {done.stderr}")
        return done.stdout

    def log(self, name: str = "serve.log") -> str:
        return (self.work / name).read_text()

    def serve(self, *flags: str) -> Process:
        self.run("keygen", "key", "--bits=2048")
        flags = ("--key=key.pub", "--listen=127.0.0.1:0", *flags)
        provider = self.start("serve.log", "serve", "dir", *flags)
        while not (self.work / "dir/invites").exists():
            if provider.poll() is not None:
                sys.exit(self.log())
            time.sleep(0.01)
        return provider

    def invites(self, role: str) -> list[Path]:
        return sorted((self.work / "dir/invites").glob(f"{role}-*.json"))

    def output(self) -> str:
        return self.run("decrypt", "key", "dir/shuffled.jsonl")


@contextmanager
def new_session(paillier: Path) -> Iterator[Session]:
    with tempfile.TemporaryDirectory() as work:
        # For the contributors' receipts.
        os.environ["XDG_STATE_HOME"] = work
        session = Session(paillier, Path(work), [])
        try:
            yield session
        finally:
            for process in session.started:
                process.kill()
                process.wait()


def metered(invite: Path) -> Meter:
    fields = json.loads(invite.read_text())
    meter = Meter(int(fields["url"].rpartition(":")[2]))
    invite.write_text(json.dumps(fields | {"url": meter.url}))
    return meter


def synthetic_rows(count: int) -> list[Row]:
    draw = random.Random(count)
    comments = ["", "fine", 'more "focus time", please', "two\nlines 😀"]
    hours = [f"{tenths / 10:g}" for tenths in range(100, 600)]
    return [
        (draw.choice(hours), str(draw.randint(1, 5)), draw.choice(comments)) for _ in range(count)
    ]


def as_file(row: Row) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([("hours", "rating", "comment"), row])
    return text.getvalue()


def measure(session: Session, survey: Survey) -> Result:
    rows = synthetic_rows(survey.values)
    flags = [f"--players={PLAYERS}", f"--contributors={survey.contributors}"]
    provider = session.serve(*SURVEY, *flags, *["--checked"] * survey.checked)
    peak = ThreadPoolExecutor(1).submit(peak_memory, provider)

    def contribute(invite: Path, row: Row) -> None:
        session.run("join", invite, "--threads=1", stdin=as_file(row))

    invites = session.invites("contributor")
    contributor = metered(invites[0])
    with ThreadPoolExecutor(CONTRIBUTORS_AT_ONCE) as pool:
        list(pool.map(contribute, invites, rows[PLAYERS:]))

    begin, meters, players = time.monotonic(), [], []
    for index, invite in enumerate(session.invites("player")):
        (session.work / f"{index}.csv").write_text(as_file(rows[index]))
        meters.append(metered(invite))
        players.append(session.start(f"{index}.log", "join", invite, "--key=key", f"{index}.csv"))
    shufflers = [cpu_seconds_at_exit(p, session.work / f"{i}.log") for i, p in enumerate(players)]
    provider_cpu = cpu_seconds_at_exit(provider, session.work / "serve.log")
    round_2 = time.monotonic() - begin

    found = list(map(tuple, csv.reader(io.StringIO(session.output()))))[1:]
    if sorted(found) != sorted(rows) or "attempt 2" in session.log():
        sys.exit(f"{survey}: the output is not the inputs, or round 2 ran twice")
    return Result(
        provider_cpu_seconds=provider_cpu,
        provider_peak_bytes=peak.result(),
        round_2_seconds=round_2,
        round_2_bytes=sum(sum(meter.received) for meter in meters),
        shuffler_cpu_seconds=max(shufflers),
        contributor_bytes=sum(contributor.sent) + sum(contributor.received),
    )


def attempts_with_kills(session: Session, seed: int) -> int:
    """Half of the victims die within seconds of submitting, and the others during round 2."""
    draw = random.Random(seed)
    provider = session.serve(f"--players={CROWD}")
    victims = {at: draw.uniform(0, ROUND_2_SECONDS) for at in draw.sample(range(CROWD), KILLED)}
    late = set(list(victims)[: KILLED // 2])
    players: list[Process] = []

    def wait_for(log: str, text: str) -> None:
        while not (session.work / log).exists() or text not in session.log(log):
            if provider.poll() is not None:
                sys.exit(session.log())
            time.sleep(0.2)

    def kill(index: int) -> None:
        wait_for(f"{index}.log", "submitted")
        if index in late:
            wait_for("serve.log", f"{CROWD} of {CROWD} have joined")
        time.sleep(victims[index])
        players[index].kill()

    with ThreadPoolExecutor(KILLED) as pool:
        kills = pool.map(kill, victims)
        for index, invite in enumerate(session.invites("player")):
            (session.work / f"{index}.txt").write_text(str(index))
            arguments = ("--key=key", "--threads=1", f"{index}.txt")
            players.append(session.start(f"{index}.log", "join", invite, *arguments))
        list(kills)
    survivors = (player for index, player in enumerate(players) if index not in victims)
    if any(process.wait() for process in (provider, *survivors)):
        sys.exit(f"a process failed:\n{session.log()}")
    if sorted(map(int, session.output().split())) != list(range(CROWD)):
        sys.exit("the output is not the inputs")
    return session.log().count(": shuffling ")


def survey_row(survey: Survey, result: Result) -> Sequence[str]:
    return [
        f"{survey.contributors:,}",
        "yes" if survey.checked else "no",
        f"{figure(1000 * result.provider_cpu_seconds / survey.values)} ms",
        scaled(result.provider_peak_bytes / survey.values, "B"),
        scaled(result.round_2_bytes / survey.values, "B"),
        f"{figure(result.round_2_seconds)} s",
        f"{figure(result.shuffler_cpu_seconds)} s",
        scaled(result.contributor_bytes, "B"),
    ]


def surveys(paillier: Path) -> str:
    results = {}
    for survey in SURVEYS:
        with new_session(paillier) as session:
            results[survey] = measure(session, survey)
        print(" | ".join(survey_row(survey, results[survey])), flush=True)
    small, large, factor = results[SMALL], results[LARGE], SMALL.values / LARGE.values
    time_growth = factor * large.provider_cpu_seconds / small.provider_cpu_seconds - 1
    memory_growth = factor * large.provider_peak_bytes / small.provider_peak_bytes - 1
    header = ["Contributors", "Checked", "Provider CPU a value", "Provider memory a value"]
    header += ["Sent a value in round 2", "Round 2", "Shuffler CPU", "A contributor moves"]
    remark = (
        f"From {SMALL.contributors:,} to {LARGE.contributors:,} values, the provider's time per "
        f"value changes by {time_growth:+.0%} and its memory per value by {memory_growth:+.0%}. "
        f"Measured on {len(os.sched_getaffinity(0))} shared cores of {cpu_name()}."
    )
    rows = (survey_row(survey, result) for survey, result in results.items())
    return f"{table(header, rows)}\n\n{textwrap.fill(remark, 100)}"


def dropouts(paillier: Path) -> str:
    attempts = []
    for seed in range(KILL_RUNS):
        with new_session(paillier) as session:
            attempts.append(attempts_with_kills(session, seed))
    return textwrap.fill(
        f"Of {CROWD:,} players, {KILLED} were killed at random moments after submitting, half of "
        f"them in the {ROUND_2_SECONDS:g} s after round 1 closed. {KILL_RUNS} such sessions ended "
        f"with every value. Their attempts at round 2 numbered {', '.join(map(str, attempts))}.",
        100,
    )


def main() -> None:
    parts = {part.__name__: part for part in (surveys, dropouts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(parts), nargs="*", default=list(parts))
    chosen = parser.parse_args().only
    subprocess.run(["cargo", "build", "--release", "-p", "paillier-cli"], cwd=ROOT, check=True)
    paillier = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "paillier"
    for name in chosen:
        text = parts[name](paillier)
        print(text, flush=True)
        replace_blocks(PAGE, {f"groups-{name}": text})


if __name__ == "__main__":
    main()
