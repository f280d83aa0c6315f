"""Long-lived processes that time one case at a time, each pinned to its cores."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import harmonic_mean
from typing import Any, Self

ROOT = Path(__file__).resolve().parents[2]

BUILD_WORKER = "bench --no-run --package paillier-benches --bench worker"
KERNELS = ["avx512ifma", "avx512", "avx2"]


@dataclass(frozen=True)
class Side:
    """A case, and the process that runs it."""

    case: str
    kernel: str = ""
    cores: int = 1
    python: bool = False
    # Runs on each of the two cores in turn, for the mean of their speeds.
    each_core: bool = False
    # Sides that differ in any of these have processes of their own.
    program: Path | None = None
    environment: tuple[str, ...] = ()
    process: int = 0


@dataclass(frozen=True)
class Timing:
    """Seconds per value."""

    elapsed: float
    critical_path: float
    values: int = 1


def cargo(command: str, tree: Path = ROOT) -> tuple[Path | None, list[dict[str, Any]]]:
    """The program that the command builds, or else the compiler's errors."""
    line = ["cargo", *command.split(), "--message-format=json"]
    output = subprocess.run(line, cwd=tree, stdout=subprocess.PIPE, check=False).stdout
    messages = [json.loads(message) for message in output.splitlines()]
    programs = [Path(m["executable"]) for m in messages if m.get("executable")]
    errors = [m["message"] for m in messages if m.get("message", {}).get("level") == "error"]
    return (programs[-1] if programs and not errors else None), errors


@cache
def build(command: str, tree: Path = ROOT) -> Path:
    program, errors = cargo(command, tree)
    return program or sys.exit("".join(e["rendered"] for e in errors) + "error: the build failed")


def two_cores() -> list[int]:
    """Two CPUs that are not threads of one core, as far as the system can tell."""
    by_core: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        by_core.setdefault(siblings.read_text() if siblings.exists() else str(cpu), cpu)
    cpus = list(by_core.values()) if len(by_core) > 1 else sorted(os.sched_getaffinity(0))
    if len(cpus) < 2:
        sys.exit("error: the comparison needs two cores")
    return cpus[-2:]


class Worker:
    """Speaks the protocol that benches/src/serve.rs describes."""

    def __init__(self, side: Side, cpus: Sequence[int]) -> None:
        command = [sys.executable, "-m", "comparison.python_worker"]
        if not side.python:
            command = [side.program or build(f"{BUILD_WORKER} --locked --features peers")]
        kernel = [f"PAILLIER_KERNEL={side.kernel}"] if side.kernel else []
        pinned = ["env", *kernel, *side.environment, "taskset", "-c", ",".join(map(str, cpus))]
        self.process = subprocess.Popen(
            [*pinned, *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.greeting = self._read()

    def run(self, case: str, rounds: int) -> Timing:
        print(case, rounds, file=self.process.stdin, flush=True)
        return Timing(**self._read())

    def cpu_seconds(self) -> float:
        fields = self._status("stat").rpartition(")")[2].split()
        user, system = fields[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def resident_bytes(self) -> int:
        return self._memory("VmRSS:")

    def peak_bytes(self) -> int:
        return self._memory("VmHWM:")

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def _memory(self, label: str) -> int:
        return 1024 * int(self._status("status").partition(label)[2].split()[0])

    def _status(self, name: str) -> str:
        return Path(f"/proc/{self.process.pid}/{name}").read_text()

    def _read(self) -> Any:
        assert self.process.stdout is not None
        line = self.process.stdout.readline()
        if not line:
            sys.exit("error: a benchmark process failed; its message is above")
        return json.loads(line)


class Workers:
    """Starts workers on demand, and stops them all on exit."""

    def __init__(self) -> None:
        self.cpus = two_cores()
        self._started: dict[tuple[Side, tuple[int, ...]], Worker] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._started.values():
            worker.stop()

    def of(self, side: Side, cpus: Sequence[int] = ()) -> Worker:
        key = (replace(side, case="", each_core=False), tuple(cpus or self.cpus[-side.cores :]))
        if key not in self._started:
            self._started[key] = Worker(*key)
        return self._started[key]

    def run(self, side: Side, rounds: int) -> Timing:
        if not side.each_core:
            return self.of(side).run(side.case, rounds)
        times = [self.of(side, [cpu]).run(side.case, rounds).elapsed for cpu in self.cpus]
        return Timing(harmonic_mean(times), harmonic_mean(times))

    def kernels(self) -> list[str]:
        """The one that this CPU prefers, and those after it, which it can run too."""
        preferred = self.of(Side("")).greeting["kernel"]
        if preferred not in KERNELS:
            sys.exit(f"error: the comparison needs a CPU that runs one of {', '.join(KERNELS)}")
        return KERNELS[KERNELS.index(preferred) :]
