"""What the wheel of release 3b6b1b3 wrote: it opens, and is written back the same."""

import pickle
import shutil
from pathlib import Path

import pytest

import paillier_engine as pe

SAMPLES = Path(__file__).parent / "samples/3b6b1b3"
VALUES = [[12.34, -0.5], [1000, 0]]
AUTHORS = ["north", "south", "west"]


def sample(name):
    return (SAMPLES / name).read_bytes()


@pytest.fixture(scope="module")
def secret():
    return pe.SecretKey.load(SAMPLES / "key")


@pytest.mark.parametrize("name", ["array", "computed", "packed", "rows", "compact"])
def test_an_array_opens(secret, name):
    x = pe.EncryptedArray.from_bytes(pe.PublicKey.load(SAMPLES / "key.pub"), sample(f"{name}.bin"))
    assert secret.decrypt(x).tolist() == VALUES
    assert x.to_bytes(rerandomize=False) == sample(f"{name}.bin")


@pytest.mark.parametrize("name", ["array", "packed", "rows"])
def test_a_saved_file_opens(secret, name):
    x = pe.EncryptedArray.load(secret.public_key, SAMPLES / f"{name}.jsonl")
    assert secret.decrypt(x).reshape(2, 2).tolist() == VALUES


def test_the_mask_comes_off(secret):
    masked = pe.EncryptedArray.from_bytes(secret.public_key, sample("masked.bin"))
    mask = pe.Mask.from_bytes(sample("mask.bin"))
    assert mask.remove(secret.decrypt(masked, exact=True)).tolist() == VALUES
    assert mask.to_bytes() == sample("mask.bin")


def test_the_pickled_key_arrays_and_mask_open(secret):
    key, arrays, masked, mask = pickle.loads(sample("arrays.pickle"))
    assert key.to_json() == secret.to_json() == sample("key").decode().strip()
    assert [key.decrypt(x).tolist() for x in arrays] == [VALUES] * 5
    assert mask.remove(key.decrypt(masked, exact=True)).tolist() == VALUES


def from_files():
    team = pe.SharedKey.load(SAMPLES / "team.pub")
    terms = [pe.Term.from_bytes(team.public_key, sample(f"term-{name}.bin")) for name in AUTHORS]
    return team, pe.Share.load(shutil.copy(SAMPLES / "team.share-1", "share")), terms


@pytest.mark.parametrize("read", [from_files, lambda: pickle.loads(sample("team.pickle"))])
def test_a_private_sum_is_finished(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    team, share, terms = read()
    assert [term.to_bytes() for term in terms] == [sample(f"term-{name}.bin") for name in AUTHORS]
    total = pe.Term.sum(terms, context="a test")
    parts = [sample("part-3"), share.open(total, context="a test")]
    assert team.combine(total, parts, context="a test").tolist() == [537, -321]
