"""Any cases of the catalogue, against an earlier commit or against each other."""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from .markdown import duration, paragraph, ratio, table, times
from .measure import interleaved, progress
from .workers import BUILD_WORKER, ROOT, Side, Workers, build, cargo

# All on the default backend at 2048 bits, but for what takes seconds or a random time.
EVERYDAY = r"^(?!keygen|threshold-open).*/2048[^/]*/(simd|degree)|/96/(paper|keyed)$"
PASSES = 18


def matching(workers: Workers, side: Side, pattern: str) -> list[Side]:
    names = [name for name in workers.of(side).greeting["cases"] if re.search(pattern, name)]
    if not names:
        sys.exit(f"error: no case matches {pattern}; `cargo bench -- --list` shows them")
    cores = (2 if name.startswith(("shuffle/", "parallel-")) else 1 for name in names)
    return [replace(side, case=name, cores=n) for name, n in zip(names, cores, strict=True)]


def each_other(workers: Workers, pattern: str) -> str:
    seconds = interleaved(workers, matching(workers, Side(""), pattern))
    return table(["Case", ">Time"], ([side.case, duration(s)] for side, s in seconds.items()))


def tree_of(commit: str) -> Path:
    git = ["git", "-C", str(ROOT)]
    name = subprocess.check_output([*git, "rev-parse", "--short=12", commit], text=True).strip()
    tree = ROOT / "target" / "against" / name
    if not (tree / "Cargo.toml").exists():
        tree.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output([*git, "archive", name])
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
    return tree


def build_with_todays_cases(commit: str) -> Path:
    """A file of cases that the commit cannot compile is left out."""
    tree = tree_of(commit)
    shutil.copytree(ROOT / "benches/src", tree / "benches/src", dirs_exist_ok=True)
    shutil.copy2(ROOT / "benches/worker.rs", tree / "benches")
    # Under its own tree, since cargo cannot tell two checkouts apart.
    command = f"{BUILD_WORKER} --target-dir=target"
    failed: set[str] = set()
    while spans := [span for error in cargo(command, tree)[1] for span in error["spans"]]:
        new = {span["file_name"] for span in spans if span["is_primary"]} - failed
        if not (new := {file for file in new if file.startswith("benches/src/")}):
            break
        for file in new:
            progress(f"{commit} lacks what {file} needs")
            (tree / file).write_text("pub(crate) fn register(_: &mut crate::case::Catalogue) {}")
        failed |= new
    return build(command, tree)


def commit(workers: Workers, commit: str, pattern: str | None) -> str:
    """A second process of the earlier commit shows the noise."""
    earlier, own = build_with_todays_cases(commit), build(f"{BUILD_WORKER} --locked")
    cases = matching(workers, Side("", program=earlier), pattern or EVERYDAY)
    triples = [(side, replace(side, program=own), replace(side, process=1)) for side in cases]
    seconds = interleaved(workers, (side for triple in triples for side in triple), PASSES)
    found = {triple[0].case: [seconds[side] for side in triple] for triple in triples}
    rows = [
        (case, duration(old), duration(new), times(old, new), duration(again), times(old, again))
        for case, (old, new, again) in found.items()
    ]
    noise = max(max(ratio(old, again), ratio(again, old)) for old, _, again in found.values())
    slower = [case for case, (old, new, _) in found.items() if ratio(new, old) > noise]
    columns = ["Case", f">{commit}", ">This tree", ">Speed", f">{commit} again", ">Speed"]
    verdict = paragraph(
        f"Against itself, {commit} differs by up to {noise - 1:.0%}. Slower than that in this "
        f"tree: {', '.join(slower) or 'no case'}."
    )
    return f"{table(columns, rows)}\n\n{verdict}"
