"""The sections on sessions over the network. Each compares its output with its inputs."""

import csv
import io
import random
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from .markdown import duration, paragraph, size, table
from .session import Meter, serving
from .workers import Workers

SURVEY = ["--field=hours:1", "--field=rating:0", "--field=comment:text", "--linked"]
SURVEY_COLUMNS = [
    *("Contributors", "Checked", "Provider's CPU per value", "Provider's memory per value"),
    *("Broadcast per value", "Round 2", "A shuffler's CPU", "A contributor's traffic"),
]
PLAYERS = 3
CONTRIBUTORS_AT_ONCE = 4
# Four times what a slow CPU needs, so that the watchdog ends only a survey that hangs.
SECONDS_PER_CONTRIBUTOR = 0.1

CROWD = 1000
KILLED_EARLY = 50

Row = tuple[str, str, str]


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


def survey(contributors: int, checked: bool) -> list[str]:
    rows = synthetic_rows(values := contributors + PLAYERS)
    flags = [f"--players={PLAYERS}", f"--contributors={contributors}", *["--checked"] * checked]
    with serving(*SURVEY, *flags, extra_seconds=contributors * SECONDS_PER_CONTRIBUTOR) as session:

        def contribute(invite: Path, row: Row) -> None:
            session.run("join", invite, "--key=key.pub", "--threads=1", stdin=as_file(row))

        invites = session.invites("contributor")
        contributor, meters = Meter(invites[0]), list(map(Meter, session.invites("player")))
        with ThreadPoolExecutor(CONTRIBUTORS_AT_ONCE) as pool:
            list(pool.map(contribute, invites, rows[PLAYERS:]))
        begin = time.monotonic()
        players = session.join([as_file(row) for row in rows[:PLAYERS]])
        *shufflers, provider = map(session.cpu_seconds_at_exit, [*players, "provider"])
        round_2 = time.monotonic() - begin
        found = list(map(tuple, csv.reader(io.StringIO(session.output()))))[1:]
        if sorted(found) != sorted(rows) or session.attempts() > 1:
            sys.exit("error: the output is not the inputs, or round 2 ran twice")
    return [
        *(f"{contributors:,}", "yes" if checked else "no", duration(provider / values)),
        *(
            size(session.peak.result() / values),
            size(sum(sum(m.received) for m in meters) / values),
        ),
        *(duration(round_2), duration(max(shufflers))),
        size(sum(contributor.sent + contributor.received)),
    ]


def aligned(columns: list[str], rows: list[list[str]]) -> str:
    return table([f">{column}" for column in columns], rows)


def surveys(_: Workers) -> dict[str, str]:
    return {"surveys": aligned(SURVEY_COLUMNS, [survey(10_000, False), survey(10_000, True)])}


def large_survey(_: Workers) -> dict[str, str]:
    return {"large-survey": aligned(SURVEY_COLUMNS, [survey(100_000, False)])}


def all_shuffle(variant: str, players: int, count: int) -> list[str]:
    values = random.Random(count).sample(range(-(10**9), 10**9), count)
    files = ["\n".join(map(str, values[index::players])) for index in range(players)]
    with serving(f"--players={players}", "--shufflers=all", f"--variant={variant}") as session:
        meter, begin = Meter(session.invites("player")[0]), time.monotonic()
        names = session.join(files, "--threads=1", f"--variant={variant}")
        *each, provider = map(session.cpu_seconds_at_exit, [*names, "provider"])
        wall = time.monotonic() - begin
        if sorted(map(int, session.output().split())) != sorted(values) or session.attempts() > 1:
            sys.exit("error: the output is not the inputs, or round 2 ran twice")
    return [
        *(variant, f"{players:,}", f"{count:,}", duration(wall), duration(provider)),
        *(size(session.peak.result()), duration(median(each))),
        *(size(sum(meter.sent)), size(sum(meter.received))),
    ]


def sessions(_: Workers) -> dict[str, str]:
    cases = [("paper", 96, 96), ("keyed", 1_000, 1_000), ("keyed", 10, 20_000)]
    columns = ["Variant", "Players", "Values", "Wall time", "Provider CPU", "Provider peak memory"]
    columns += ["Player CPU", "Player sends", "Player receives"]
    return {"sessions": aligned(columns, [all_shuffle(*case) for case in cases])}


def with_kills(spoiled: int) -> str:
    """Some players die once they have submitted, and one shuffler in each `spoiled` attempt."""
    with serving(f"--players={CROWD}") as session:
        names = session.join([str(value) for value in range(CROWD)], "--threads=1")
        # Among the first to start, so that round 1 is still open.
        killed = set(names[:KILLED_EARLY])
        for name in killed:
            session.wait_for("submitted", name)
            session.started[name].kill()
        session.wait_for("attempt 1: shuffling")
        begin = time.monotonic()
        for attempt in range(1, spoiled + 1):
            asked = session.wait_for(f"attempt {attempt}: shuffling").partition(" with ")[2]
            killed.add(victim := re.findall(r"\d+", asked)[0])
            session.started[victim].kill()
        for name in ["provider", *(name for name in names if name not in killed)]:
            session.cpu_seconds_at_exit(name)
        round_2 = time.monotonic() - begin
        if sorted(map(int, session.output().split())) != list(range(CROWD)):
            sys.exit("error: the output is not the inputs")
        if session.attempts() <= spoiled:
            sys.exit("error: a shuffler was killed too late to spoil its attempt")
        return duration(round_2)


def dropouts(_: Workers) -> dict[str, str]:
    text = (
        f"When {KILLED_EARLY} of {CROWD:,} players and one shuffler are killed, round 2 takes "
        f"{with_kills(1)}, and with two shufflers {with_kills(2)}. Most of that is the wait for "
        f"the default `--timeout`."
    )
    return {"dropouts": paragraph(text)}


SECTIONS = {section.__name__: section for section in (surveys, dropouts, sessions)}
SECTIONS["large-survey"] = large_survey
