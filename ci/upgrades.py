"""Applies the changelog's upgrade steps to the last release's tree, which is the one argument.

It then fails if that manual names a function or a type which has gone from this tree.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DEFINITIONS = {
    "rs": (
        ["engine/src", "protocol/src", "threshold/src"],
        r"\bpub (?:const fn|const|fn|struct|enum|trait|type|mod) (\w+)",
    ),
    "py": (["python/paillier_engine"], r"\b(?:def|class) (\w+)"),
}


@dataclass(frozen=True)
class Upgrade:
    """A page or an example that was broken on purpose, and what mends it."""

    file: str
    old: str
    new: str
    # Words of the changelog's line for it.
    changelog: str


# It is emptied at each release.
UPGRADES: list[Upgrade] = [
    Upgrade(
        "docs/python.md",
        "rates * 0.5",
        "rates * pe.Plain(0.5, public=True)",
        "Replace `x * 0.5` by `x * Plain(0.5, public=True)`",
    ),
    Upgrade(
        "docs/threshold.md",
        'paillier open "team.share-$party" total.jsonl',
        'paillier open "team.share-$party" payroll-{1,2,3,4,5}.jsonl',
        "`open SHARE TERM... --context TEXT`",
    ),
    Upgrade(
        "docs/cli.md",
        "revenue,margin\n830,-3.15\n1200.5,7.8\n2400,12.4\n",
        "field,value\nrevenue,830\nrevenue,1200.5\nrevenue,2400\n"
        "margin,-3.15\nmargin,7.8\nmargin,12.4\n",
        "`field,value` lines",
    ),
    Upgrade(
        "docs/walkthrough.md",
        """hours,rating,comment\n20,2,"'=1+1"\n38.5,4,"Fine, mostly"\n41,5,Too many meetings\n"""
        "45,,\n,,\n,,\n,,\n",
        "field,value\nhours,20\nhours,38.5\nhours,41\nhours,45\nrating,2\nrating,4\nrating,5\n"
        """comment,"'=1+1"\ncomment,"Fine, mostly"\ncomment,Too many meetings\n""",
        "`field,value` lines",
    ),
    Upgrade(
        "threshold/examples/payroll_sum.rs",
        "-> Result<EncryptedFixed>",
        "-> Result<paillier_threshold::Total<EncryptedFixed>>",
        "`Term::sum` gives a `Total<T>`",
    ),
]


def apply(release: Path) -> Iterator[str]:
    changelog = (ROOT / "CHANGELOG.md").read_text()
    for step in UPGRADES:
        text = (release / step.file).read_text()
        if step.old not in text:
            yield f"the release's {step.file} does not have {step.old!r}"
        if step.changelog not in changelog:
            yield f"CHANGELOG.md does not say {step.changelog!r}"
        (release / step.file).write_text(text.replace(step.old, step.new))


def defined(tree: Path, suffix: str) -> set[str]:
    folders, pattern = DEFINITIONS[suffix]
    files = (file for folder in folders for file in (tree / folder).rglob(f"*.{suffix}"))
    return {name for file in files for name in re.findall(pattern, file.read_text())}


def lost_names(release: Path) -> Iterator[str]:
    """Running the blocks does not find what only a sentence or a table shows."""
    pages = [release / "README.md", *release.glob("docs/*.md")]
    quoted = (code for page in pages for code in re.findall(r"`([^`\n]+)`", page.read_text()))
    shown = {name for code in quoted for name in re.findall(r"\w+", code)}
    for suffix in DEFINITIONS:
        for name in sorted(shown & defined(release, suffix) - defined(ROOT, suffix)):
            yield f"the release's manual shows `{name}`, which no .{suffix} file has any more"


if __name__ == "__main__":
    tree = Path(sys.argv[1])
    faults = [*apply(tree), *lost_names(tree)]
    sys.exit("\n".join(f"error: {fault}" for fault in faults) or None)
