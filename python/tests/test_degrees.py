"""Degrees 2 and 3, also against the package damgard-jurik."""

import json
import math
import pickle
from pathlib import Path

import damgard_jurik
import numpy as np
import pytest
from phe import command_line

import paillier_engine as pe


@pytest.mark.parametrize("degree", [2, 3])
def test_arrays_hold_numbers_longer_than_the_modulus(secret, degree):
    key = secret.with_degree(degree)
    public, long = key.public_key, 2 ** (1023 * degree - 80)
    assert (public.degree, key.with_degree(1)) == (degree, secret) and "degree" in repr(key)
    x = public.encrypt([[long, -3], [5, -long]], max=long)
    x = pe.EncryptedArray.from_bytes(public, (x @ [2, 1] + 1).to_bytes())
    assert pickle.loads(pickle.dumps(key)).decrypt(x).tolist() == [2 * long - 2, 11 - long]

    values = np.arange(-300, 300, dtype=np.int32)
    packed, paillier = (k.encrypt_packed(values, headroom=1) for k in (public, secret))
    assert (key.decrypt(packed + packed) == 2 * values).all()
    assert len(packed.to_bytes()) < 0.8 * len(paillier.to_bytes())


def test_degrees_do_not_mix(secret):
    higher = pe.SecretKey.generate(1024, degree=2, allow_insecure=True)
    x = higher.encrypt([1])
    with pytest.raises(ValueError, match="degree 2, but the key has degree 1"):
        higher.with_degree(1).decrypt(x)
    with pytest.raises(ValueError, match="key"):
        x + higher.with_degree(3).encrypt([1])
    for convert in (higher.to_phe, higher.public_key.to_phe, x.to_phe):
        with pytest.raises(ValueError, match="no keys of degree 2"):
            convert()
    for degree in (0, 4, -1):
        with pytest.raises(ValueError, match="1, 2 or 3"):
            secret.with_degree(degree)


def test_python_paillier_refuses_a_higher_degree(public):
    assert command_line.load_public_key(json.loads(public.to_json())).n == public.to_phe().n
    with pytest.raises(AssertionError):
        command_line.load_public_key(json.loads(public.with_degree(2).to_json()))


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_ciphertexts_go_both_ways_with_damgard_jurik(degree, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    theirs, ring = damgard_jurik.keygen(n_bits=512, s=degree, threshold=2, n_shares=3)
    # Their public key holds (p - 1)(q - 1)/4, and so the primes.
    n = int(theirs.n)
    total = n + 1 - 4 * int(theirs.m)
    gap = math.isqrt(total**2 - 4 * n)
    numbers = {"n": n, "p": (total - gap) // 2, "q": (total + gap) // 2}
    ours = pe.SecretKey.from_json(json.dumps(numbers)).with_degree(degree)

    largest = n**degree >> 48
    values = [0, 1, -1, largest, -largest]
    residues = [value % n**degree for value in values]
    lines = [json.dumps({"v": str(c.value), "e": 0}) for c in theirs.encrypt_list(residues)]
    Path("theirs").write_text("\n".join(lines))
    loaded = pe.EncryptedArray.load(ours.public_key, "theirs", max=largest)
    assert ours.decrypt(loaded, exact=True).tolist() == values

    for name, key in ("public", ours.public_key), ("owner", ours):
        key.encrypt(values, max=largest, allow_insecure=True).save(name)
        lines = Path(name).read_text().splitlines()[1:]
        received = [damgard_jurik.EncryptedNumber(int(json.loads(x)["v"]), theirs) for x in lines]
        assert ring.decrypt_list(received) == residues


def test_an_integer_may_be_as_long_as_the_longest_key_allows():
    secret = pe.SecretKey.generate(3072, degree=3)
    x, long = secret.encrypt([1, -1], max=1), pe.Plain(2**9000, public=True)
    assert secret.decrypt(x * long).tolist() == [2**9000, -(2**9000)]
    assert secret.decrypt(secret.encrypt([2**9000], max=2**9000) + long)[0] == 2**9001
