"""Numbers, tables and marked blocks in Markdown."""

import math
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path


def number(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded) or 1)))}f}"


def duration(seconds: float) -> str:
    units = [(1, "s"), (1e-3, "ms"), (1e-6, "µs")]
    scale, unit = next((unit for unit in units if seconds >= 0.9995 * unit[0]), units[-1])
    return f"{number(seconds / scale)} {unit}"


def ratio(numerator: float, denominator: float) -> float:
    """Of the two as they are printed, so that a reader can check it."""
    return float(f"{numerator:.3g}") / float(f"{denominator:.3g}")


def times(numerator: float, denominator: float) -> str:
    return f"{number(ratio(numerator, denominator))}×"


def size(count: float) -> str:
    scale, unit = (1e6, "MB") if count >= 999_500 else (1e3, "kB")
    return f"{number(count / scale)} {unit}"


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A column whose heading starts with `>` is aligned to the right."""
    headings = [column.removeprefix(">") for column in columns]
    rule = ["--:" if column.startswith(">") else "---" for column in columns]
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, rule, *rows])


def replace_blocks(paths: Sequence[Path], blocks: Mapping[str, str]) -> None:
    """Replaces what stands between `<!-- name:begin -->` and `<!-- name:end -->`."""
    for name, text in blocks.items():
        begin, end = f"<!-- {name}:begin -->", f"<!-- {name}:end -->"
        path = next((path for path in paths if end in path.read_text().partition(begin)[2]), None)
        if not path:
            sys.exit(f"error: no page has the markers {begin} and {end}")
        before, _, rest = path.read_text().partition(begin)
        path.write_text(f"{before}{begin}\n{text}\n\n{end}{rest.partition(end)[2]}")
