"""The section on federated learning in Python."""

import subprocess
import sys
import zipfile
from pathlib import Path

from .against import tree_of
from .machine import measured_on
from .markdown import duration, paragraph, size, table, times
from .measure import sharing_a_core
from .workers import Side, Workers

# The last release without packing along an axis.
RELEASE = "304e1ad"


def package_of(commit: str) -> Path:
    """A directory with that commit's Python package in it."""
    tree = tree_of(commit)
    package, wheels = tree / "target/package", tree / "target/wheels"
    if not package.exists():
        build = ["build", "--release", "--manifest-path=python/Cargo.toml", f"--out={wheels}"]
        subprocess.run([sys.executable, "-m", "maturin", *build], cwd=tree, check=True)
        zipfile.ZipFile(next(wheels.glob("*.whl"))).extractall(package)
    return package


def learning(workers: Workers) -> dict[str, str]:
    from .federated_cases import packed_round, separate_round

    def sides(work: str, *cases: str) -> list[Side]:
        return [Side(f"learning-{work}/{case}", python=True) for case in cases]

    released = (f"PYTHONPATH=benches:{package_of(RELEASE)}",)
    earlier = Side("learning-round/1/separate", python=True, environment=released)
    packed, heu, separate = sharing_a_core(
        workers, [*sides("round", "1/packed", "1/heu"), earlier], 30
    )
    forms = "1000/sparse", "10000/sparse", "1000/dense", "1000/public"
    few, many, dense, public = sharing_a_core(workers, sides("product", *forms), 20)
    ours, gmpy2 = sharing_a_core(workers, sides("powmod", "1000/ours", "1000/gmpy2"), 20)
    pairs = [
        ("A round of SecureBoost", packed, f"gradients and Hessians apart, at {RELEASE}", separate),
        ("The same", packed, "HEU", heu),
        ("A sparse product, 1,000 entries", few, "the matrix made dense", dense),
        ("The same", few, "a matrix of 10,000 entries", many),
        ("The dense product with `public=True`", public, "without", dense),
        ("`powmod`, for each of 1,000 numbers", ours, "gmpy2", gmpy2),
    ]
    rows = [[work, duration(a), other, duration(b), times(b, a)] for work, a, other, b in pairs]
    (upload, reply), (long_upload, long_reply) = packed_round(), separate_round()
    remark = (
        f"The round uploads {size(upload)} and replies with {size(reply)}. Without packing, that "
        f"is {size(long_upload)} and {size(long_reply)}. {measured_on(workers)}."
    )
    columns = ["Work", ">Time", "Against", ">Its time", ">Ratio"]
    return {"python-learning": f"{table(columns, rows)}\n\n{paragraph(remark)}"}


SECTIONS = {"python-learning": learning}
