import os
import subprocess
from pathlib import Path

import pytest

import paillier_engine as pe

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def secret():
    return pe.SecretKey.generate(1024, allow_insecure=True)


@pytest.fixture(scope="session")
def public(secret):
    return secret.public_key


@pytest.fixture(scope="session")
def other():
    return pe.SecretKey.generate(1024, allow_insecure=True)


@pytest.fixture
def paillier(tmp_path, monkeypatch):
    """Runs the command in an empty directory."""
    program = Path(os.environ.get("PAILLIER", ROOT / "target/debug/paillier")).resolve()
    monkeypatch.chdir(tmp_path)
    return lambda line, text="": subprocess.check_output(
        [program, *line.split()], input=text, text=True
    )
