"""Prints the licences and notices of the crates that a package links, as they ship them.

notices.py CRATE TARGET
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

NOTICE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.I)
INTRODUCTION = """\
The compiled module of this package links Rust's standard library, which is copyright of the Rust
Project contributors and is used under Apache-2.0 (see LICENSE-APACHE). It also links these crates.
Their own licence files follow, and a text that several crates share is given once.
"""


def cargo(arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments.split(), "--locked"], text=True)


_, root, target = sys.argv
tree = cargo(f"tree --package {root} --target {target} --edges normal,no-proc-macro --prefix none")
linked = {" ".join(line.split()[:2]) for line in tree.splitlines()}
crates_by_text: defaultdict[str, list[str]] = defaultdict(list)

print(INTRODUCTION)
for package in json.loads(cargo("metadata --format-version 1"))["packages"]:
    crate = f"{package['name']} v{package['version']}"
    if crate not in linked or not package["source"]:
        continue
    directory = Path(package["manifest_path"]).parent
    files = [f for f in sorted(directory.iterdir()) if f.is_file() and NOTICE_FILE.match(f.name)]
    lack = "" if files else f"; it ships no licence file, and is from {package['repository']}"
    print(f"{crate}: {package['license']}{lack}")
    for file in files:
        crates_by_text[file.read_text().strip()].append(f"{crate} ({file.name})")
for text, crates in crates_by_text.items():
    print("", "=" * 80, *crates, "=" * 80, text, sep="\n")
