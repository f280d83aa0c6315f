"""Numbers, tables and marked blocks in Markdown."""

import math
import sys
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


def times(ratio: float) -> str:
    return f"{number(ratio)}×"


def megabytes(count: float) -> str:
    return f"{count / 1e6:.1f} MB"


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A column whose heading starts with `>` is aligned to the right."""
    headings = [column.removeprefix(">") for column in columns]
    rule = ["--:" if column.startswith(">") else "---" for column in columns]
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, rule, *rows])


def replace_blocks(path: Path, blocks: Mapping[str, str]) -> None:
    """Replaces what stands between `<!-- name:begin -->` and `<!-- name:end -->`."""
    page = path.read_text()
    for name, text in blocks.items():
        begin, end = f"<!-- {name}:begin -->", f"<!-- {name}:end -->"
        before, _, rest = page.partition(begin)
        _, found, after = rest.partition(end)
        if not found:
            sys.exit(f"error: {path.name} lacks the markers {begin} and {end}")
        page = f"{before}{begin}\n{text}\n\n{end}{after}"
    path.write_text(page)
