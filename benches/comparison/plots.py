"""The plots of docs/performance.md."""

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from . import plan
from .markdown import number, ratio
from .measure import Times
from .workers import ROOT, Side

DIRECTORY = ROOT / "docs" / "plots"
OURS, THEIRS = "#0072b2", "#9a9a9a"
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


def peers(rows: list[plan.Peer], seconds: Times) -> Figure:
    panels = {
        "Encryption, uniform noise": [(p, p.encrypt) for p in rows if p.encrypt and not p.short_exponent],
        "Encryption, short exponent": [(p, p.encrypt) for p in rows if p.short_exponent],
        "Decryption": [(p, p.decrypt) for p in rows if p.decrypt],
    }
    figure = Figure(figsize=(8, 8.5), layout="constrained")
    heights = [len(bars) for bars in panels.values()]
    for axes, (title, bars) in zip(
        figure.subplots(len(panels), height_ratios=heights), panels.items()
    ):
        draw_bars(axes, seconds, bars)
        axes.set_title(title, loc="left", fontweight="bold")
    figure.supxlabel(
        "Speed against plain GMP (dashed); 2048 bits, one core; longer is faster", size=10
    )
    return figure


def draw_bars(axes: Axes, seconds: Times, bars: list[tuple[plan.Peer, Side]]) -> None:
    measured = [(peer, ratio(seconds[plan.plain_gmp(s)], seconds[s])) for peer, s in bars]
    measured.sort(key=lambda bar: bar[1])
    names = [("Ours: " if peer.ours else "") + peer.name.replace("`", "") for peer, _ in measured]
    ratios = [ratio for _, ratio in measured]
    drawn = axes.barh(names, ratios, color=[OURS if peer.ours else THEIRS for peer, _ in measured])
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
    axes.bar_label(drawn, [f"{number(each)}×" for each in ratios], padding=4, bbox=backing)
    axes.axvline(1, color="black", linewidth=0.8, linestyle="--", zorder=1)
    axes.margins(x=0.1, y=0.02)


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
