"""Checks the walls of docs/architecture.md: where imports may go, `unsafe`, and flags."""

import ast
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]
Import = tuple[Path, Path]

WITHOUT_FLAGS = ("files", "cli/tables", "cli/net", "cli/local")
FLAG = re.compile(r"(?<![\w-])(--[a-z]|-o\b)")
ENGINE = Path("engine/src")
# Each may import those before it. All share the error type.
ENGINE_LAYERS = ["arith", "scheme", "encoding", "format"]
MAX_ENGINE_ENTRIES = 9
UNSAFE = re.compile(r"\bunsafe(_code)?\b")
USE = re.compile(r"\buse\s+([\w\s:{},*]+);")
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def tracked(*patterns: str) -> list[Path]:
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", *patterns]
    paths = map(Path, subprocess.check_output(listing, text=True).splitlines())
    return [path for path in paths if path.exists()]


def leaves(tree: str) -> list[Module]:
    """The paths of a `use` tree such as `a::{b, c::{self, d}}`."""
    paths: list[Module] = []
    prefixes: list[Module] = [()]
    path: Module = ()
    for token in re.findall(r"\w+|[{},]", re.sub(r"\sas\s+\w+", "", tree) + ","):
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token not in ",}":
            path += (token,)
            continue
        elif path:
            paths.append(prefixes[-1] + (() if path == ("self",) else path))
        if token == "}":
            prefixes.pop()
        path = ()
    return paths


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[Module, Path] = {}
        self.paths: dict[Module, list[Module]] = {}
        for file in tracked(f"{source}/*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            module = parts[:-1] if parts[-1] in ("lib", "mod") else parts
            code = re.sub(r"//.*|pub\(in .*?\)", "", file.read_text()).partition("\nmod tests {")[0]
            trees = USE.findall(code) + INLINE_PATH.findall(USE.sub("", code))
            self.files[module] = file
            self.paths[module] = [path for tree in trees for path in leaves(tree)]

    def home(self, start: Module, path: Module) -> Module:
        """The module that defines `path` as `start` names it, behind any re-exports."""
        at = start
        for name in path:
            if name in ("crate", "super", "self"):
                at = {"crate": (), "super": at[:-1], "self": at}[name]
            elif (*at, name) in self.files:
                at = (*at, name)
            else:
                exported = [p for p in self.paths[at] if p[-1] == name and (at, p) != (start, path)]
                return self.home(at, exported[0]) if exported and at != start else at
        return at

    def imports(self) -> Iterator[Import]:
        for module, paths in self.paths.items():
            for other in {self.home(module, path) for path in paths}:
                if module not in (other, other[:-1]) and other != module[:-1]:
                    yield self.files[module], self.files[other]


def python_imports(file: Path) -> Iterator[Import]:
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            for name in [node.module] if node.module else [alias.name for alias in node.names]:
                yield file, file.parents[node.level - 1] / f"{name.replace('.', '/')}.py"


def engine_faults() -> Iterator[str]:
    def layer(file: Path) -> int:
        top = file.relative_to(ENGINE).parts[0]
        return ENGINE_LAYERS.index(top) if top in ENGINE_LAYERS else -1

    entries = {file.relative_to(ENGINE).parts[0] for file in tracked(str(ENGINE))}
    if len(entries) > MAX_ENGINE_ENTRIES:
        yield f"{ENGINE} has {len(entries)} entries, and may have {MAX_ENGINE_ENTRIES}"
    for one, other in sorted(set(Crate(ENGINE).imports())):
        if 0 <= layer(one) < layer(other):
            yield f"{one} imports {other}, which is in a layer above it"
    for file in tracked(f"{ENGINE}/*.rs"):
        code = re.sub(r"//.*", "", file.read_text())
        if layer(file) != 0 and UNSAFE.search(code):
            yield f"{file} has unsafe code, which belongs in {ENGINE / 'arith'}"
        if layer(file) == 0 and re.search(r"\bcrate::\*", code):
            yield f"{file} imports all of the crate, and so its keys"


def faults() -> Iterator[str]:
    yield from engine_faults()
    imports = {pair for root in tracked("*/src/lib.rs") for pair in Crate(root.parent).imports()}
    imports |= {pair for file in tracked("*.py") for pair in python_imports(file)}
    for one, other in sorted(imports):
        if one < other and (other, one) in imports:
            yield f"{one} and {other} import each other"
    for file in tracked(*(f"{crate}/src/*.rs" for crate in WITHOUT_FLAGS)):
        for number, line in enumerate(file.read_text().splitlines(), 1):
            if FLAG.search(line):
                yield f"{file}:{number} names a flag; give the error a remedy for cli/src to word"
    tree = ["cargo", "tree", "--locked", "--package=paillier-python", "--prefix=none"]
    if f"({Path.cwd() / 'cli'}" in subprocess.check_output(tree, text=True):
        yield "the Python package depends on a crate under cli/"


if __name__ == "__main__":
    sys.exit("\n".join(f"error: {fault}" for fault in faults()) or None)
