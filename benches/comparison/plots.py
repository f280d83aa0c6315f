"""The plots of the README and docs/performance.md."""

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from . import plan
from .markdown import number
from .workers import ROOT

DIRECTORY = ROOT / "docs" / "plots"
OURS, THEIRS = "#0072b2", "#9a9a9a"
KERNELS = (OURS, "#2f93cf", "#7cc4ee")
LINES = {
    "paper": (OURS, "o-"),
    "keyed": ("#56b4e9", "s-"),
    "naive-gmp": ("#d55e00", "^-"),
    "mix-3": (THEIRS, "v--"),
    "mix-5": ("#333333", "D--"),
}


def save(name: str, plot, *figures) -> None:
    # Text stays text, and the same figures give the same file.
    style = {"svg.fonttype": "none", "svg.hashsalt": "paillier", "font.size": 10}
    frame = {"axes.spines.top": False, "axes.spines.right": False}
    DIRECTORY.mkdir(exist_ok=True)
    with matplotlib.rc_context(style | frame):
        plot(*figures).savefig(DIRECTORY / f"{name}.svg", metadata={"Date": None, "Creator": None})


def speed(works: list[str], bars: dict[str, list[float]]) -> Figure:
    """A panel for each work, since their ratios are far apart. The last bar is the peer's."""
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    panels = figure.subplots(2, len(works) // 2, sharey=True).flat
    colors = [*KERNELS[: len(bars) - 1], THEIRS]
    for axes, work, ratios in zip(panels, works, zip(*bars.values())):
        drawn = axes.barh(list(bars), ratios, color=colors)
        axes.bar_label(drawn, [f"{number(each)}×" for each in ratios], padding=3)
        axes.set_title(work, loc="left", fontweight="bold", size=9)
        axes.margins(x=0.25)
        axes.xaxis.set_visible(False)
        axes.spines["bottom"].set_visible(False)
    axes.invert_yaxis()
    figure.supxlabel("Times as fast as GMP, with a 2048-bit key on one core", size=10)
    return figure


def shuffle(seconds: dict[tuple[str, int], list[float]]) -> Figure:
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    clocks = {0: "All parties, two cores", 1: "Critical path"}
    for axes, (clock, title) in zip(figure.subplots(1, 2, sharey=True), clocks.items()):
        for protocol, name in plan.PROTOCOLS.items():
            points = {n: both[clock] for (p, n), both in seconds.items() if p == protocol and both}
            color, style = LINES[protocol]
            axes.loglog(list(points), list(points.values()), style, color=color, label=name, ms=4)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.set_xlabel("Players")
        axes.set_xticks(plan.SHUFFLE_PLAYERS, list(map(str, plan.SHUFFLE_PLAYERS)))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(FuncFormatter(axis_time))
        axes.grid(alpha=0.3)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    return figure


def axis_time(seconds: float, _position: int) -> str:
    return f"{seconds:g} s" if seconds >= 1 else f"{seconds * 1e3:g} ms"
