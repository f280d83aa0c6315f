"""Fails if a link in the docs names a file or a heading that does not exist."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> Iterator[str]:
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or anchor and anchor not in anchors(target):
            yield f"{page}: {link}"


listed = subprocess.check_output(["git", "ls-files", "*.md"], text=True).splitlines()
# A crate's link to a page is read from where the page is.
pages = [page for page in map(Path, listed) if not page.is_symlink()]
sys.exit("\n".join(link for page in pages for link in broken_links(page)) or None)
