"""The CPU and the versions behind the figures."""

import os
import platform
import subprocess
import tomllib
from pathlib import Path
from typing import Any

from .workers import ROOT, Side, Workers

CRATES = ("crypto-bigint", "rug", "fast-paillier", "kzen-paillier")


def describe(workers: Workers) -> dict[str, Any]:
    ours, python = workers.of(Side("")).greeting, workers.of(Side("", python=True)).greeting
    locked = tomllib.loads((ROOT / "Cargo.lock").read_text())["package"]
    rustc = subprocess.run(["rustc", "--version"], capture_output=True, text=True, check=True)
    return {
        "cpu": cpu_name(),
        "cores": len(os.sched_getaffinity(0)),
        "system": f"{platform.system()} {platform.machine()}",
        "kernel": ours["kernel"],
        "versions": {
            "Rust": rustc.stdout.split()[1],
            **ours["versions"],
            **{name: newest(name, locked) for name in CRATES},
            "Python": platform.python_version(),
            **python["versions"],
        },
    }


def newest(crate: str, locked: list[dict[str, str]]) -> str:
    """Cargo.lock lists a crate's versions from the oldest."""
    return [package["version"] for package in locked if package["name"] == crate][-1]


def cpu_name() -> str:
    first = Path("/proc/cpuinfo").read_text().partition("\n\n")[0]
    fields = {
        k.strip(): v.strip() for k, _, v in (line.partition(":") for line in first.splitlines())
    }
    if "model name" not in fields:
        return platform.machine()
    name = fields["model name"].replace("(R)", "").replace("(TM)", "")
    details = [
        f"{label} {fields[key]}"
        for label, key in [("family", "cpu family"), ("model", "model")]
        if key in fields
    ]
    details += ["virtual"] if "hypervisor" in fields.get("flags", "").split() else []
    return f"{name} ({', '.join(details)})" if details else name
