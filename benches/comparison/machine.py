"""The CPU and the versions behind the figures."""

import platform
import subprocess
import tomllib
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from .markdown import paragraph
from .workers import ROOT, Side, Workers

CRATES = ("crypto-bigint", "rug", "fast-paillier", "kzen-paillier")
PACKAGES = ("numpy", "phe", "gmpy2", "sf-heu", "pypaillier", "ipp-crypto")


def machine(workers: Workers) -> dict[str, str]:
    text = (
        f"Every figure on this page is for {this_version_on_this_cpu()}, with "
        f"{versions(workers, PACKAGES)}."
    )
    return {"machine": paragraph(text)}


def is_that_of(page: str) -> bool:
    return this_version_on_this_cpu() in " ".join(page.split())


def this_version_on_this_cpu() -> str:
    manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
    return f"version {manifest['workspace']['package']['version']} on {cpu_name()}"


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
