"""Fails if a public type or trait has no example. Takes the directories that rustdoc wrote."""

import sys
from pathlib import Path


def lacks_example(page: Path) -> bool:
    html = page.read_text()
    if 'http-equiv="refresh"' in html:
        return False
    description = html.partition('class="toggle top-doc"')[2].partition("</details>")[0]
    return 'class="example-wrap"' not in description


pages = [
    page
    for directory in sys.argv[1:]
    for kind in ("struct", "enum", "trait")
    for page in Path(directory).rglob(f"{kind}.*.html")
]
if not pages:
    sys.exit("error: rustdoc wrote no page of a type")
sys.exit(
    "\n".join(f"error: {page} has no example" for page in pages if lacks_example(page)) or None
)
