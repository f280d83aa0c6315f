"""Measures the engine beside its baselines and peers, and rewrites the published figures."""

import argparse
import subprocess
import sys

from . import (
    against,
    degrees,
    embedding,
    federated,
    hosts,
    kernels,
    machine,
    network,
    python_package,
    report,
    subgroup,
    sweep,
)
from .markdown import replace_blocks
from .workers import ROOT, Workers

SECTIONS = report.SECTIONS | degrees.SECTIONS | embedding.SECTIONS | federated.SECTIONS
SECTIONS |= subgroup.SECTIONS | sweep.SECTIONS | python_package.SECTIONS | network.SECTIONS
SECTIONS |= kernels.SECTIONS | hosts.SECTIONS | {"machine": machine.machine}
# The others guard against regressions, and are only printed.
PUBLISHED = [
    *("machine", "engine", "scaling", "choice", "subgroup", "degrees", "ecdsa", "primes"),
    *("python-peers", "python-learning", "adapters", "javascript", "shuffle", "surveys"),
]
PAGE = ROOT / "docs" / "performance.md"


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--against", metavar="COMMIT", help="print this tree's speed against it")
    parser.add_argument("--cases", metavar="REGEX", help="only print these cases of `cargo bench`")
    asked = parser.parse_args()
    if unknown := [name for name in asked.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    if asked.against or asked.cases:
        if asked.sections:
            parser.error("--against and --cases take no sections")
        with Workers() as workers:
            if asked.against:
                return print(against.commit(workers, asked.against, asked.cases))
            return print(against.each_other(workers, asked.cases))
    for name in asked.sections or PUBLISHED:
        with Workers() as workers:
            blocks = SECTIONS[name](workers)
        print(*blocks.values(), sep="\n\n", end="\n\n", flush=True)
        # The page holds one version on one CPU.
        if name == "machine" or (name in PUBLISHED and machine.is_that_of(PAGE.read_text())):
            replace_blocks([PAGE, ROOT / "README.md"], blocks)


try:
    main()
except subprocess.CalledProcessError as error:
    sys.exit(f"error: {error}")
