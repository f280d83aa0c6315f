#!/usr/bin/env python3
"""Measures `paillier serve` and `paillier join` at scale, on loopback.

Builds the release binary, runs each session with one process per player, checks its output, and
rewrites the network section of docs/performance.md. Needs Linux and Python 3.11.
"""

import argparse
import json
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Literal

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "performance.md"
BEGIN, END = "<!-- network:begin -->", "<!-- network:end -->"

KEY_BITS = 2048
CIPHERTEXT_BYTES = 2 * KEY_BITS // 8
TICKET_BYTES = {"keyed": 16, "paper": CIPHERTEXT_BYTES}
SESSION_SECONDS_LIMIT = 600

Variant = Literal["keyed", "paper"]
Process = subprocess.Popen[bytes]


@dataclass(frozen=True)
class Case:
    variant: Variant
    players: int
    values: int


CASES = [Case("paper", 96, 96), Case("keyed", 1_000, 1_000), Case("keyed", 10, 20_000)]


@dataclass(frozen=True)
class Result:
    wall_seconds: float
    provider_cpu_seconds: float
    provider_peak_bytes: int
    player_cpu_seconds: float
    player_sent_bytes: int
    player_received_bytes: int


class Meter:
    """A TCP relay that counts one player's bytes, TLS and HTTP included."""

    def __init__(self, provider_port: int) -> None:
        self.sent: list[int] = []
        self.received: list[int] = []
        self.provider_port = provider_port
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"https://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        while True:
            player, _ = self.listener.accept()
            provider = socket.create_connection(("127.0.0.1", self.provider_port))
            for route in (player, provider, self.sent), (provider, player, self.received):
                threading.Thread(target=self.copy, args=route, daemon=True).start()

    @staticmethod
    def copy(source: socket.socket, sink: socket.socket, sizes: list[int]) -> None:
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            while chunk := source.recv(1 << 18):
                sizes.append(len(chunk))
                sink.sendall(chunk)
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            sink.close()


def peak_memory(process: Process) -> int:
    """Follows the kernel's high-water mark until exit. ru_maxrss would include Python's own."""
    peak = 0
    try:
        while "VmHWM:" in (status := Path(f"/proc/{process.pid}/status").read_text()):
            peak = 1024 * int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.01)
    except OSError:
        pass
    return peak


def cpu_seconds_at_exit(process: Process, log: Path) -> float:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit(f"{process.args!r} ended with {process.returncode}:\n{log.read_text()}")
    return usage.ru_utime + usage.ru_stime


def measure(paillier: Path, case: Case, work: Path) -> Result:
    started: list[Process] = []

    def start(log: str, *arguments: str | Path) -> Process:
        with (work / log).open("wb") as stderr:
            command = [paillier, *arguments]
            started.append(subprocess.Popen(command, cwd=work, stderr=stderr))
        return started[-1]

    def stop_all() -> None:
        for process in started:
            process.kill()

    generator = random.Random(case.values)
    values = [generator.randrange(-(10**9), 10**9) for _ in range(case.values)]
    for index in range(case.players):
        (work / f"{index}.txt").write_text("\n".join(map(str, values[index :: case.players])))
    cpu_seconds_at_exit(start("log", "keygen", "key", f"--bits={KEY_BITS}"), work / "log")

    watchdog = threading.Timer(SESSION_SECONDS_LIMIT, stop_all)
    watchdog.start()
    try:
        flags = f"--key=key.pub --listen=127.0.0.1:0 --players={case.players} --shufflers=all".split()
        provider = start("log", "serve", "dir", *flags, f"--variant={case.variant}")
        peak = ThreadPoolExecutor(1).submit(peak_memory, provider)
        while not (work / "dir/invites").exists() and not peak.done():
            time.sleep(0.01)
        if peak.done():
            sys.exit((work / "log").read_text())
        invites = sorted((work / "dir/invites").iterdir())
        metered = json.loads(invites[0].read_text())
        meter = Meter(int(metered["url"].rpartition(":")[2]))
        invites[0].write_text(json.dumps(metered | {"url": meter.url}))

        begin = time.monotonic()
        players = [
            start(f"{index}.log", "join", invite, "--key=key", "--threads=1", f"{index}.txt")
            for index, invite in enumerate(invites)
        ]
        players_cpu = [
            cpu_seconds_at_exit(player, work / f"{index}.log")
            for index, player in enumerate(players)
        ]
        provider_cpu = cpu_seconds_at_exit(provider, work / "log")
        wall = time.monotonic() - begin
    finally:
        watchdog.cancel()
        stop_all()

    decrypt = [str(paillier), "decrypt", "key", "dir/shuffled.jsonl"]
    if sorted(map(int, subprocess.check_output(decrypt, cwd=work).split())) != sorted(values):
        sys.exit(f"{case}: the output is not the inputs")
    if "attempt 2" in (work / "log").read_text():
        sys.exit(f"{case}: a player dropped out, so round 2 ran twice")
    sent, received = sum(meter.sent), sum(meter.received)
    return Result(wall, provider_cpu, peak.result(), median(players_cpu), sent, received)


def figure(number: float) -> str:
    """About three significant digits, and no exponent."""
    return f"{number:,.{0 if number >= 100 else 1 if number >= 10 else 2}f}"


def scaled(number: float, unit: str) -> str:
    for prefix in ("", "k", "M", "G", "T"):
        if number < 1000:
            break
        number /= 1000
    return f"{figure(number)} {prefix}{unit}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---:"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def session_row(case: Case, result: Result) -> list[str]:
    return [
        case.variant,
        f"{case.players:,}",
        f"{case.values:,}",
        f"{figure(result.wall_seconds)} s",
        f"{figure(result.provider_cpu_seconds)} s",
        scaled(result.provider_peak_bytes, "B"),
        f"{figure(result.player_cpu_seconds)} s",
        scaled(result.player_sent_bytes, "B"),
        scaled(result.player_received_bytes, "B"),
    ]


def section(results: dict[Case, Result]) -> str:
    cores = len(os.sched_getaffinity(0))
    cpuinfo = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line for line in cpuinfo if "model name" in line]
    cpu = models[0].partition(": ")[2] if models else os.uname().machine

    sessions = table(
        ["Variant", "Players", "Values", "Wall time", "Provider CPU", "Provider peak memory"]
        + ["Player CPU", "Player sends", "Player receives"],
        (session_row(case, result) for case, result in results.items()),
    )
    return f"""\
`python3 benches/network.py` measures `--shufflers all` in the same way, on {cores} shared cores ({cpu}), with
one thread for each player. A player's CPU time is the median.

{sessions}

Every shuffler downloads {2 * CIPHERTEXT_BYTES:,} bytes a value, and for each shuffler {TICKET_BYTES["keyed"]} (keyed) or \
{TICKET_BYTES["paper"]} (paper).
"""


def rewrite_page(text: str) -> None:
    page = PAGE.read_text() if PAGE.exists() else "# Performance\n"
    if BEGIN not in page:
        page += f"\n{BEGIN}\n{END}\n"
    before, after = page.partition(BEGIN)[0], page.partition(END)[2]
    PAGE.write_text(f"{before}{BEGIN}\n{text}{END}{after}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, help="measure this paillier instead of building one")
    paillier: Path | None = parser.parse_args().binary
    if paillier is None:
        subprocess.run(["cargo", "build", "--release", "-p", "paillier-cli"], cwd=ROOT, check=True)
        paillier = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "paillier"

    results: dict[Case, Result] = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as work:
            results[case] = measure(paillier.resolve(), case, Path(work))
        print(" | ".join(session_row(case, results[case])), flush=True)
    rewrite_page(section(results))


if __name__ == "__main__":
    main()
