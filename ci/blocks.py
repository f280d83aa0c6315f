"""The code blocks of the manual, and what runs each.

    blocks.py                        fails if nothing runs a block, and nothing says why
    blocks.py RUNNER                 prints the pages that have blocks for this runner
    blocks.py RUNNER PAGE LANGUAGE   prints those blocks

A block's language decides its runner, unless the line above it is `<!-- run by PATH -->` or
`<!-- not run: REASON -->`.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("*/README.md")])

DOCTESTS = "engine/src/lib.rs"
DEFAULT_RUNNERS = {
    "rust": DOCTESTS,
    "python": "python/tests/test_docs.py",
    "js": "js/tests/package/others.test.mjs",
    "sh": "ci/walkthrough",
    "output": "ci/walkthrough",
}
BLOCK = re.compile(
    r"^(?:<!-- (?:run by (?P<runner>\S+)|not run: (?P<excuse>[^\n]+)) -->\n)?"
    r" *```(?P<language>[^\n]*)\n(?P<code>.*?)^ *```$",
    re.M | re.S,
)
# A name such as `cargo bench` may stand in a sentence. With arguments it is a command to copy,
# except in the label of a hash.
INLINE_COMMAND = re.compile(r"`((?:cargo|pip|paillier) (?!network session)\w+ [^`]+)`")


@dataclass(frozen=True)
class Block:
    page: str
    line: int
    language: str
    code: str
    runner: str | None
    is_excused: bool


def blocks() -> Iterator[Block]:
    for page in PAGES:
        text = page.read_text()
        for found in BLOCK.finditer(text):
            is_excused = bool(found["excuse"])
            yield Block(
                page=str(page.relative_to(ROOT)),
                line=text.count("\n", 0, found.start()) + 1,
                language=found["language"],
                code=found["code"],
                runner=found["runner"]
                or (None if is_excused else DEFAULT_RUNNERS.get(found["language"])),
                is_excused=is_excused,
            )


def reaches(runner: str, page: str) -> bool:
    """Whether the runner takes its blocks from this script, or else reads the page itself."""
    path = ROOT / runner
    if not path.is_file():
        return False
    source = path.read_text()
    if runner == DOCTESTS:
        included = re.findall(r'include_str!\("(.*?)"\)', source)
        return page == "README.md" or ROOT / page in {(path.parent / p).resolve() for p in included}
    return "blocks.py" in source or page in source


def faults() -> Iterator[str]:
    for block in blocks():
        if not block.is_excused and not (block.runner and reaches(block.runner, block.page)):
            yield f"{block.page}:{block.line}: nothing runs this block"
    for page in PAGES:
        for command in INLINE_COMMAND.findall(BLOCK.sub("", page.read_text())):
            yield f"{page.relative_to(ROOT)}: put `{command}` in a block, so that it is run"


if __name__ == "__main__":
    match sys.argv[1:]:
        case []:
            sys.exit("\n".join(f"error: {fault}" for fault in faults()) or None)
        case [runner]:
            print(*sorted({block.page for block in blocks() if block.runner == runner}), sep="\n")
        case [runner, page, language]:
            for block in blocks():
                if (block.runner, block.page, block.language) == (runner, page, language):
                    print(block.code, end="")
        case _:
            sys.exit(__doc__)
