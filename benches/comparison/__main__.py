"""Measures the engine beside its baselines and peers, and rewrites the published figures."""

import argparse
import json
import sys
import time

from . import machine, measure, plots, report
from .results import Results
from .workers import ROOT, Workers, build_worker

PARTS = {"rounds": measure.rounds, "shuffle": measure.shuffles, "scale": measure.scale}
SAVED = ROOT / "target" / "compare"


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument(
        "--only",
        choices=["build", *PARTS, "report"],
        help="run one part; `report` writes the figures from what the others saved in target/compare",
    )
    only = parser.parse_args().only

    if only != "report":
        executable = build_worker()
        SAVED.mkdir(parents=True, exist_ok=True)
    for name, part in PARTS.items():
        if only in (None, name):
            start = time.monotonic()
            with Workers(executable) as workers:
                measured = part(workers)
                if name == "rounds":
                    measured["machine"] = machine.describe(workers)
            (SAVED / f"{name}.json").write_text(json.dumps(measured))
            print(f"Measured {name} in {time.monotonic() - start:.0f} s", file=sys.stderr)

    if only in (None, "report"):
        saved = {name: SAVED / f"{name}.json" for name in PARTS}
        if missing := [name for name, path in saved.items() if not path.exists()]:
            sys.exit(f"error: not measured yet: {', '.join(missing)}")
        results = Results(**{name: json.loads(path.read_text()) for name, path in saved.items()})
        plots.draw(results)
        report.rewrite(results)
        print(report.expectations(results))
        print("Rewrote docs/performance.md, its plots and README.md", file=sys.stderr)


main()
