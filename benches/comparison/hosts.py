"""The sections on the engine under other people's libraries: in JavaScript, TNO's and LightPHE."""

import json
import subprocess
from statistics import median
from typing import Any

from .markdown import duration, paragraph, size, table, times
from .workers import ROOT, Workers

WORKS = {
    "encrypt": "One encryption",
    "decrypt": "One decryption",
    "many": "`encryptMany` of 5,000, table included",
    "prime": "A safe prime of 1024 bits, against Node's own",
}
WORKLOADS = {
    "comparison": "TNO's `secure_comparison`, 200 times",
    "join": "TNO's `secure_inner_join` of two tables of 400 rows",
    "lightphe": "LightPHE, 30 encryptions and decryptions",
}


def tool(call: str) -> str:
    """What a function of ci/tools.sh prints."""
    command = ["bash", "-c", f"source ci/tools.sh && {call}"]
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def on_cores(cpus: list[int], *command: str) -> Any:
    pinned = ["taskset", "-c", ",".join(map(str, cpus)), *command]
    return json.loads(subprocess.check_output(pinned, cwd=ROOT))


def javascript(workers: Workers) -> dict[str, str]:
    """Two cores, since V8 compiles on a thread of its own."""
    subprocess.run([ROOT / "ci/package-js"], check=True, stdout=subprocess.DEVNULL)
    hosts = {"simd128": "node", "relaxed-simd": tool("node_with_relaxed_simd")}
    commands = [(node, "js/bench.mjs", build) for build, node in hosts.items()]
    loading = [median(on_cores(workers.cpus, *c, "loading") for _ in range(15)) for c in commands]
    runs = [on_cores(workers.cpus, *command) for command in commands]
    rows = (
        [name, *(f"{duration(run[key][0])}, {times(*run[key][::-1])}" for run in runs)]
        for key, name in WORKS.items()
    )
    columns = ["Work", *(f">`{run['kernel']}` in Node {run['node'][1:]}" for run in runs)]
    [tarball] = (ROOT / "target/npm").iterdir()
    remark = (
        f"The package has {size(tarball.stat().st_size)} compressed. Importing it and loading the "
        f"module takes {' and '.join(map(duration, loading))}."
    )
    return {"javascript": f"{table(columns, rows)}\n\n{paragraph(remark)}"}


def adapters(workers: Workers) -> dict[str, str]:
    python = f"{tool('python_for_adapters release')}/python"
    found = on_cores(workers.cpus, python, "python/tests/adapters/workloads.py")
    rows = (
        [name, *map(duration, found[key]), times(*found[key])] for key, name in WORKLOADS.items()
    )
    return {"adapters": table(["Work", ">Before", ">After", ">Ratio"], rows)}


SECTIONS = {"javascript": javascript, "adapters": adapters}
