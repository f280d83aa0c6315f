"""TNO's schemes and LightPHE on the engine, against themselves without."""

import builtins
import pickle
import random
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import gmpy2
import numpy as np
import pytest
import workloads
from lightphe import LightPHE
from tno.mpc.encryption_schemes import utils
from tno.mpc.encryption_schemes.paillier import Paillier
from tno.mpc.encryption_schemes.templates.random_sources import ProcessSource

import paillier_engine as pe
from paillier_engine import _accelerate_powers

ROOT = Path(__file__).parents[3]
their_paillier = import_module("tno.mpc.encryption_schemes.paillier.paillier")
their_dgk = import_module("tno.mpc.encryption_schemes.dgk.dgk")
light_paillier = import_module("lightphe.cryptosystems.Paillier")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module", autouse=True)
def old():
    """What was made before the calls."""
    untouched = builtins.pow, gmpy2.powmod, utils.pow_mod
    paillier, dgk = Paillier.from_security_parameter(key_length=2048), workloads.dgk(1024)
    light = LightPHE(algorithm_name="Paillier", key_size=2048)
    ciphertexts = paillier.encrypt(-42), dgk.encrypt(0), light.encrypt(42)
    for _ in range(2):
        pe.accelerate_tno()
        pe.accelerate_lightphe()
    assert untouched == (builtins.pow, gmpy2.powmod, utils.pow_mod)
    return SimpleNamespace(paillier=paillier, dgk=dgk, light=light, ciphertexts=ciphertexts)


def engine_calls():
    return sum(_accelerate_powers._modulus.cache_info()[:2])


def test_the_engine_decrypts_what_was_encrypted_before(old):
    before, (first, second, third) = engine_calls(), old.ciphertexts
    assert old.paillier.decrypt(first) == -42
    assert old.dgk.is_zero(second)
    assert old.light.decrypt(third) == 42
    assert engine_calls() == before + 4
    assert b"paillier_engine" not in pickle.dumps([old.light.cs.keys, old.paillier.public_key])


def outcome(function, *args, **options):
    try:
        result = function(*args, **options)
    except Exception as error:
        return type(error), str(error)
    return type(result), result


def test_results_types_and_errors_are_the_librarys():
    rng = random.Random(30)
    pairs = [
        (their_paillier.pow_mod, utils.pow_mod),
        (their_dgk.pow, pow),
        (light_paillier.pow, pow),
    ]

    def number(*sizes):
        value = rng.getrandbits(rng.choice(sizes)) * rng.choice([1, 1, 1, -1])
        return rng.choice([int, gmpy2.mpz])(value)

    before = engine_calls()
    for _ in range(600):
        m = number(0, 1, 100, 130, 1000, 2047, 4096, 4100) | rng.choice([0, 1, 1])
        numbers = number(0, 1, 64, 2048, 9000), number(0, 1, 30, 50, 300), m ** rng.choice([1, 2])
        for patched, original in pairs:
            assert outcome(patched, *numbers) == outcome(original, *numbers)
    assert engine_calls() > before + 300

    m = 2**521 - 1
    odd_calls = [
        (2, 3),
        (2.0, 3, m),
        (2, np.int64(3), m),
        (True, 2**50, m),
        (2, 3, None),
        ("2", 3, m),
    ]
    for patched, original in pairs:
        for numbers in [*odd_calls, (3, 2**70_000, m), (0, -(2**50), m), (), (1, 2, 3, 4)]:
            assert outcome(patched, *numbers) == outcome(original, *numbers)
        assert outcome(patched, 2, 3, modulus=m) == outcome(original, 2, 3, modulus=m)


def test_workers_run_on_the_engine(old):
    source = ProcessSource(worker_is_patched, amount=1, max_workers=1)
    source.open()
    try:
        assert source.get_one()
    finally:
        source.close()


def worker_is_patched():
    return their_paillier.pow_mod is not utils.pow_mod


def test_secure_comparison_under_old_schemes(old):
    workloads.compare(old.paillier, old.dgk, 12)


def test_secure_inner_join():
    schemes = [Paillier.from_security_parameter(key_length=1024, precision=8) for _ in range(2)]
    workloads.join(schemes, 8)


@pytest.mark.parametrize("bits", [50, 1024, 2048])
def test_lightphe_under_its_uneven_keys(bits):
    system = LightPHE(algorithm_name="Paillier", key_size=bits)
    workloads.add_up(system, 5)
    n = system.cs.plaintext_modulo
    assert system.cs.encrypt(5, random_key=n - 2) == (1 + 5 * n) * pow(n - 2, n, n * n) % (n * n)


def test_the_manuals_block(tmp_path):
    blocks = [ROOT / "ci/blocks.py", "python/tests/adapters/test_adapters.py", "docs/python.md"]
    code = subprocess.check_output([sys.executable, *blocks, "python"], text=True)
    assert "accelerate_tno" in code
    subprocess.run([sys.executable, "-c", code], check=True, cwd=tmp_path)
