"""The CPU and the versions behind the figures."""

import platform
import subprocess
import tomllib
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from .workers import ROOT, Side, Workers

CRATES = ("crypto-bigint", "rug", "fast-paillier", "kzen-paillier")


def measured_on(workers: Workers) -> str:
    return f"{this_version_on_this_cpu()}, `{workers.kernels()[0]}` kernel"


def family(workers: Workers) -> str:
    """Some figures stand both with and without AVX-512, and a machine rewrites only its own."""
    return workers.kernels()[0].removesuffix("ifma")


def this_version_on_this_cpu() -> str:
    """A figure outlives its version wherever a later machine lacks its kernel."""
    manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
    return f"Version {manifest['workspace']['package']['version']} on {cpu_name()}"


def versions(workers: Workers, packages: Sequence[str]) -> str:
    locked = tomllib.loads((ROOT / "Cargo.lock").read_text())["package"]
    rustc = subprocess.run(["rustc", "--version"], capture_output=True, text=True, check=True)
    found = {
        "Rust": rustc.stdout.split()[1],
        **workers.of(Side("")).greeting["versions"],
        **{name: newest(name, locked) for name in CRATES},
        "Python": platform.python_version(),
        **{name: version(name) for name in packages},
    }
    return ", ".join(f"{name} {number}" for name, number in found.items())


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
