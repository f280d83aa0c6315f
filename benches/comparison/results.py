"""Statistics over what was measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median, quantiles
from typing import Any

from . import plan
from .measure import shuffle_side
from .plan import Pair


@dataclass(frozen=True)
class Comparison:
    """Median times in seconds, and the median and quartiles of baseline over ours."""

    ours: float
    baseline: float
    ratio: float
    low: float
    high: float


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
        samples = self.rounds["samples"][str(pair)]
        ours, baseline = zip(*samples)
        return summarize(ours, baseline, [theirs / mine for mine, theirs in samples])

    def baseline_times(self, case: str) -> list[float]:
        """Every time that `case` took as a baseline."""
        pairs = self.rounds["samples"].items()
        return [
            time for name, samples in pairs if name.endswith(f": {case}") for _, time in samples
        ]

    def shuffle_times(
        self, protocol: str, players: int, clock: str, kernel: str = ""
    ) -> list[float]:
        runs = self.shuffle.get(str(shuffle_side(protocol, players, kernel)), [])
        return [run[clock] for run in runs]

    def compare_shuffle(self, clock: str, kernel: str = "") -> Comparison:
        """Each of our runs against each of the naive shuffle's."""
        ours = self.shuffle_times("paper", plan.TARGET_PLAYERS, clock, kernel)
        naive = self.shuffle_times("naive-gmp", plan.TARGET_PLAYERS, clock)
        return summarize(ours, naive, [theirs / mine for mine in ours for theirs in naive])


def summarize(ours: Sequence[float], baseline: Sequence[float], ratios: list[float]) -> Comparison:
    low, middle, high = quantiles(ratios, n=4, method="inclusive")
    return Comparison(median(ours), median(baseline), middle, low, high)
