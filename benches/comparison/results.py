"""Statistics over what was measured."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from statistics import median, quantiles
from typing import Any

from . import plan
from .measure import shuffle_side
from .plan import Pair


@dataclass(frozen=True)
class Comparison:
    """Times in seconds, and the ratio of the baseline's to ours."""

    ours: float
    baseline: float
    ratio: float


@dataclass(frozen=True)
class Results:
    rounds: dict[str, Any]
    shuffle: dict[str, list[dict[str, float]]]
    scale: dict[str, Any]

    @property
    def machine(self) -> dict[str, Any]:
        return self.rounds["machine"]

    @property
    def other_kernels(self) -> list[str]:
        return self.rounds["kernels"]

    @property
    def kernels(self) -> list[str]:
        """The empty name is the CPU's own choice."""
        return ["", *self.other_kernels]

    def kernel_name(self, kernel: str) -> str:
        return kernel or self.machine["kernel"]

    def compare(self, pair: Pair) -> Comparison:
        """Over the quietest third of the passes. Judging both sides alike favours neither."""
        samples = self.rounds["samples"][str(pair)]
        quietest = sorted(samples, key=prod)[: max(1, len(samples) // 3)]
        ours, baseline = zip(*quietest)
        return Comparison(median(ours), median(baseline), median(ratios(quietest)))

    def quiet_time(self, baseline: str) -> float:
        """The median of the fastest third."""
        return quantiles(self.baseline_times(baseline), n=6)[0]

    def baseline_times(self, case: str) -> list[float]:
        """Every time that `case` took as a baseline."""
        pairs = self.rounds["samples"].items()
        return [
            time for name, samples in pairs if name.endswith(f": {case}") for _, time in samples
        ]

    def shuffle_times(self, protocol: str, players: int, clock: str) -> list[float]:
        runs = self.shuffle.get(str(shuffle_side(protocol, players)), [])
        return [run[clock] for run in runs]

    def compare_shuffle(self, clock: str) -> Comparison:
        """Each of our runs against each of the naive shuffle's."""
        ours = self.shuffle_times("paper", plan.TARGET_PLAYERS, clock)
        naive = self.shuffle_times("naive-gmp", plan.TARGET_PLAYERS, clock)
        pairings = ratios(product(ours, naive))
        return Comparison(median(ours), median(naive), median(pairings))


def ratios(samples: Iterable[Sequence[float]]) -> list[float]:
    return [baseline / ours for ours, baseline in samples]
