"""The examples and the manual's code run. Each holds its own assertions."""

import doctest
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import paillier_engine as pe

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["boosting_histogram", "federated_averaging"])
def test_an_example_reaches_the_plaintext_result(name, capsys):
    runpy.run_path(str(ROOT / "python/examples" / f"{name}.py"), run_name="__main__")
    assert "plaintext" in capsys.readouterr().out


def blocks(*arguments):
    command = [sys.executable, ROOT / "ci/blocks.py", "python/tests/test_docs.py", *arguments]
    return subprocess.check_output(command, text=True)


@pytest.mark.parametrize("page", blocks().split())
def test_a_pages_code_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = blocks(page, "python")
    assert "assert" in code
    exec(code, {})


def test_the_packages_docstring_holds():
    assert doctest.testmod(pe) == (0, 4)
