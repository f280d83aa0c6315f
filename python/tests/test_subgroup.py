"""Subgroup keys."""

import base64
import json
import pickle
import subprocess
import sys

import pytest

import paillier_engine as pe


@pytest.fixture(scope="module")
def secret():
    return pe.SecretKey.generate(2048, subgroup=True)


def is_inside(array, secret):
    members = json.loads(secret.to_json())
    p, q = (base64.urlsafe_b64decode(members[f"subgroup_{name}"] + "=") for name in "pq")
    order = int.from_bytes(p, "big") * int.from_bytes(q, "big")
    number = array.to_phe()
    return pow(number.ciphertext(be_secure=False), order, number.public_key.n) == 1


def test_a_loaded_public_key_gives_uniform_noise_until_it_is_asked(secret):
    loaded = pe.PublicKey.from_json(secret.public_key.to_json())
    assert loaded.has_subgroup and loaded == secret.public_key
    keys = [secret, secret.public_key, loaded.with_subgroup_noise()]
    for key in [*keys, loaded, secret.with_uniform_noise()]:
        expected = any(key is other for other in keys)
        computed = key.encrypt([2, 5]).sum() * 3
        assert key.uses_subgroup_noise == is_inside(key.encrypt(2), secret) == expected
        assert not is_inside(computed, secret)
        assert secret.decrypt(computed) == secret.to_phe().decrypt(computed.to_phe()) == 21
    packed = secret.public_key.encrypt_packed(range(300), headroom=1)
    assert secret.decrypt(packed + packed).tolist() == list(range(0, 600, 2))


def test_a_pickle_keeps_the_kind_of_noise_in_another_process(secret):
    keys = [secret, secret.public_key]
    keys += [key.with_uniform_noise() for key in keys]
    script = (
        "import pickle, sys; print(*(k.uses_subgroup_noise for k in pickle.load(sys.stdin.buffer)))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(keys))
    assert printed.split() == [b"True", b"True", b"False", b"False"]


def test_what_a_kind_of_key_lacks_is_refused(secret, other):
    with pytest.raises(ValueError, match="no subgroup"):
        other.public_key.with_subgroup_noise()
    with pytest.raises(ValueError, match="only have degree 1"):
        secret.with_degree(2)
    with pytest.raises(ValueError, match="2048"):
        pe.SecretKey.generate(1024, allow_insecure=True, subgroup=True)
