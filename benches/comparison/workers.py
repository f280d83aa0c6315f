"""Long-lived processes that time one case at a time, each pinned to its cores."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import harmonic_mean
from typing import Any, Self

ROOT = Path(__file__).resolve().parents[2]

# Kernels that are measured too, where the CPU has them and prefers another.
OTHER_KERNELS = ("avx512", "avx2")


@dataclass(frozen=True)
class Side:
    """A case, and the process that runs it."""

    case: str
    kernel: str = ""
    cores: int = 1
    python: bool = False
    # Runs on each of the two cores in turn, for the mean of their speeds.
    each_core: bool = False

    def __str__(self) -> str:
        return f"{self.case} {self.kernel}".strip()


@dataclass(frozen=True)
class Timing:
    """Seconds per value."""

    elapsed: float
    critical_path: float


def build_worker() -> Path:
    command = "cargo bench --locked --package paillier-benches --features peers --bench worker"
    options = ["--no-run", "--message-format", "json-render-diagnostics"]
    build = subprocess.run(
        [*command.split(), *options], cwd=ROOT, stdout=subprocess.PIPE, check=False
    )
    if build.returncode != 0:
        sys.exit("error: the benchmarks did not build")
    messages = map(json.loads, build.stdout.splitlines())
    return Path(
        next(m["executable"] for m in messages if m.get("target", {}).get("name") == "worker")
    )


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
    """Speaks the protocol that benches/worker.rs describes."""

    def __init__(self, command: Sequence[str | Path], cpus: Sequence[int], kernel: str) -> None:
        pinned = ["taskset", "--cpu-list", ",".join(map(str, cpus)), *command]
        environment = os.environ | ({"PAILLIER_KERNEL": kernel} if kernel else {})
        self.process = subprocess.Popen(
            pinned, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True
        )
        self.greeting = self._read()

    def start(self, case: str, rounds: int) -> None:
        print(case, rounds, file=self.process.stdin, flush=True)

    def finish(self) -> Timing:
        return Timing(**self._read())

    def run(self, case: str, rounds: int) -> Timing:
        self.start(case, rounds)
        return self.finish()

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

    def __init__(self, executable: Path) -> None:
        self.executable = executable
        self.cpus = two_cores()
        self._started: list[Worker] = []
        self._shared: dict[tuple[str, tuple[int, ...], bool], Worker] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._started:
            worker.stop()

    def fresh(self, cpus: Sequence[int], kernel: str = "", python: bool = False) -> Worker:
        peers = [sys.executable, Path(__file__).with_name("python_peers.py")]
        self._started.append(Worker(peers if python else [self.executable], cpus, kernel))
        return self._started[-1]

    def of(self, side: Side, cpus: Sequence[int] = ()) -> Worker:
        cpus = cpus or self.cpus[-side.cores :]
        key = (side.kernel, tuple(cpus), side.python)
        if key not in self._shared:
            self._shared[key] = self.fresh(cpus, side.kernel, side.python)
        return self._shared[key]

    def run(self, side: Side, rounds: int) -> Timing:
        if not side.each_core:
            return self.of(side).run(side.case, rounds)
        times = [self.of(side, [cpu]).run(side.case, rounds).elapsed for cpu in self.cpus]
        return Timing(harmonic_mean(times), harmonic_mean(times))

    def other_kernels(self) -> list[str]:
        default = self.of(Side("")).greeting
        if default["backend"] != "simd":
            sys.exit("error: the comparison needs a CPU that runs the `simd` backend")
        return [k for k in OTHER_KERNELS if k != default["kernel"] and self._can_run(k)]

    def _can_run(self, kernel: str) -> bool:
        environment = os.environ | {"PAILLIER_KERNEL": kernel}
        probe = subprocess.run(
            [self.executable], input=b"", capture_output=True, env=environment, check=False
        )
        return probe.returncode == 0 and json.loads(probe.stdout)["kernel"] == kernel
