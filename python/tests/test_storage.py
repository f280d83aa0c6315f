"""Keys and arrays as bytes, pickles and the command's files."""

import copy
import hashlib
import pickle
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import paillier_engine as pe

ROOT = Path(__file__).parents[2]
SAMPLES = Path(__file__).parent / "samples"
load = pe.EncryptedArray.from_bytes


@pytest.mark.parametrize(
    "values", [7, [], np.ones((2, 0, 3), int), [[1.0], [-2.0]], np.arange(8200)]
)
def test_bytes_and_pickles_keep_shape_format_and_kind(secret, values):
    x = secret.encrypt(values, decimals=0)
    for back in [load(secret.public_key, bytearray(x.to_bytes())), pickle.loads(pickle.dumps(x))]:
        assert repr(back) == repr(x)
        np.testing.assert_array_equal(secret.decrypt(back), values, strict=True)


def test_the_pinned_samples_open():
    secret = pe.SecretKey.load(SAMPLES / "key")
    for name, values in [
        ("array-1.bin", [[12.34, -0.5]]),
        ("packed-1.bin", [[1, -2], [3, 4]]),
        ("rows-2.bin", [[1, -2], [3, 4]]),
    ]:
        stored = (SAMPLES / name).read_bytes()
        x = load(secret.public_key, stored)
        assert (secret.decrypt(x).tolist(), x.to_bytes()) == (values, stored)
    key, x = pickle.loads((SAMPLES / "array-1.pickle").read_bytes())
    assert (key, secret.decrypt(x).tolist()) == (secret, [[12.34, -0.5]])


def test_the_pinned_text_opens():
    secret, text = pe.SecretKey.load(SAMPLES / "key"), (SAMPLES / "number-1.txt").read_text()
    x = pe.EncryptedArray.from_text(secret.public_key, text)
    assert secret.decrypt(x) == 12.34


def test_the_pinned_mask_opens():
    mask = pe.Mask.from_bytes((SAMPLES / "mask-1.bin").read_bytes())
    assert mask.to_bytes() == (SAMPLES / "mask-1.bin").read_bytes()
    masked = [Decimal(f"{2**135 + 1234}e-2"), Decimal("-0.43")]
    for each in mask, pickle.loads((SAMPLES / "mask-1.pickle").read_bytes()):
        assert each.remove(masked).tolist() == [12.34, -0.5]


def test_the_engines_own_frames_open():
    samples = ROOT / "engine/tests/embedding/samples"
    secret = pe.SecretKey.load(samples / "pheutil-secret-key.json")
    expected = {"fixed-vector.bin": [0.001, -1], "packed-vector.bin": list(range(-400, 440, 7))}
    for name, values in expected.items():
        x = load(secret.public_key, (samples / name).read_bytes())
        assert secret.decrypt(x).tolist() == values


def test_what_was_computed_leaves_with_fresh_noise(secret, public, tmp_path):
    x, packed = public.encrypt([1, 2]), public.encrypt_packed([1, 2], headroom=1)
    assert load(public, x.to_bytes()).to_bytes() == x.to_bytes()
    reloaded = load(public, (-x).to_bytes(rerandomize=False))
    for y in [x * 0, x - x, x[[1, 1]], x.sum(), packed + packed, reloaded]:
        assert y.to_bytes() != y.to_bytes()
        assert y.to_bytes(rerandomize=False) == y.to_bytes(rerandomize=False)
        assert pickle.dumps(y) != pickle.dumps(y)
        assert np.array_equal(secret.decrypt(load(public, y.to_bytes())), secret.decrypt(y))
    (x * 0).save(tmp_path / "fresh")
    (x * 0).save(tmp_path / "bare", rerandomize=False)
    assert ['"v":"1"' in (tmp_path / name).read_text() for name in ["fresh", "bare"]] == [
        False,
        True,
    ]


def test_damaged_bytes_are_refused(public, other):
    stored = public.encrypt([1.5], decimals=1).to_bytes()
    for at in range(len(stored)):
        for damaged in [stored[:at], stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :]]:
            with pytest.raises(ValueError, match="not a valid|version"):
                load(public, damaged)
    with pytest.raises(ValueError, match="another key"):
        load(other.public_key, stored)


def resealed(body):
    return bytes(body) + hashlib.sha256(body).digest()


def test_hostile_bytes_with_a_good_checksum_raise_nothing_but_value_errors(secret, public):
    rng, refused = random.Random(1), 0
    arrays = [
        public.encrypt([[1.5], [2]]),
        public.encrypt([]),
        public.encrypt_packed([1], headroom=1),
        public.encrypt_packed([[1, 2]], headroom=1, axis=-1),
    ]
    for _ in range(1500):
        body = bytearray(rng.choice(arrays).to_bytes()[:-32])
        at = rng.randrange(min(len(body), 130))
        body[at : at + rng.randrange(3)] = rng.choices([0, 1, 7, 255], k=rng.randrange(3))
        try:
            secret.decrypt(load(public, resealed(body)), exact=True)
        except ValueError:
            refused += 1
    assert 750 < refused < 1500


def test_an_empty_array_cannot_claim_rows_that_would_fill_the_memory(public):
    rows = public.encrypt_packed(np.zeros((0, 2), bool), axis=-1, headroom=0)
    two, claimed = (length.to_bytes(8, "big") for length in (2, 2**29))
    with pytest.raises(ValueError, match="very long rows"):
        load(public, resealed(rows.to_bytes()[:-32].replace(two, claimed)))
    for x in [
        public.encrypt(np.zeros((0, 2**40), bool)),
        public.encrypt_packed(np.zeros((0, 2**40, 2), bool), axis=-1, headroom=0),
    ]:
        with pytest.raises(MemoryError, match="GiB"):
            load(public, x.to_bytes()).sum(0)


def test_a_frame_that_runs_past_the_end_is_refused(public):
    x = public.encrypt([1])
    for stored, read in [(x, lambda data: load(public, data)), (x.mask()[1], pe.Mask.from_bytes)]:
        body = bytearray(stored.to_bytes()[:-32])
        # The frame's length follows the head and one axis.
        body[15:23] = (len(body) - 23 + 1).to_bytes(8, "big")
        with pytest.raises(ValueError, match="it is truncated"):
            read(resealed(body))


def test_a_false_ciphertext_is_named(secret, public):
    body = public.encrypt([[1, 2]]).to_bytes()[:-32]
    factor = int(secret._native.primes()[0]).to_bytes(256, "big")
    with pytest.raises(ValueError, match="ciphertext 1: .* shares a factor"):
        load(public, resealed(body[:-256] + factor))
    with pytest.raises(ValueError, match=r"index \(0, 1\): .* damaged"):
        secret.decrypt(load(public, resealed(body[:-1] + bytes([body[-1] ^ 1]))))


def test_keys_compare_and_hash_by_their_modulus(secret, public, other):
    again = pe.SecretKey.from_json(secret.to_json())
    assert len({secret, again, other, public, again.public_key}) == 3
    assert secret.decrypt(again.encrypt(2, allow_insecure=True) + public.encrypt(3)) == 5
    assert copy.deepcopy(public) is public


def test_key_files_are_private_and_never_overwritten(secret, public, tmp_path):
    secret.save(tmp_path / "key")
    assert (tmp_path / "key").stat().st_mode & 0o777 == 0o600
    for stored in [public, public.encrypt(1)]:
        with pytest.raises(FileExistsError):
            stored.save(tmp_path / "key")
    assert (tmp_path / "key").read_text() == secret.to_json() + "\n"
    with pytest.raises(FileNotFoundError, match="absent"):
        pe.PublicKey.load(tmp_path / "absent")
    with pytest.raises(ValueError, match="expected a secret key"):
        pe.SecretKey.load(ROOT / "cli/tests/commands/samples/key.pub")
    with pytest.raises(ValueError, match="not a valid"):
        pe.PublicKey.from_json("{")


def test_the_command_reads_our_keys_and_files(paillier, secret, public):
    secret.save("key")
    public.save("key.pub")
    x = public.encrypt([[1.25, -2], [3, 4]], decimals=2)
    x.save("x")
    (x.T + x.T).save("x", overwrite=True)
    assert paillier("decrypt key x").split() == ["2.5", "6", "-4", "8"]
    assert paillier("decrypt key", paillier("sum key.pub x")) == "12.5\n"
    x[:0].save("empty")
    assert pe.EncryptedArray.load(public, "empty").decimals == 2
    with pytest.raises(OverflowError, match="use to_bytes"):
        (x * pe.Plain(2**930, public=True)).save("wide")


def test_we_read_the_commands_keys_and_files(paillier, other):
    paillier("keygen key --bits 2048")
    secret, public = pe.SecretKey.load("key"), pe.PublicKey.load("key.pub")
    parts = [paillier("encrypt key", text) for text in ["12.34\n-0.5", str(10**30)]]
    Path("x").write_text("".join(parts), encoding="utf-16")
    x = pe.EncryptedArray.load(public, "x")
    assert secret.decrypt(x * 2, exact=True).tolist() == [Decimal("24.68"), -1, 2 * 10**30]
    with pytest.raises(OverflowError, match="index 2: .*max="):
        secret.decrypt(pe.EncryptedArray.load(public, "x", max=100))
    with pytest.raises(ValueError, match="another key"):
        pe.EncryptedArray.load(other.public_key, "x")
    Path("x").write_text(parts[0].rsplit("\n", 2)[0])
    with pytest.raises(ValueError, match="cut short"):
        pe.EncryptedArray.load(public, "x")


def test_pheutils_lines_are_read_as_the_command_reads_them(paillier):
    samples = ROOT / "cli/tests/commands/samples"
    secret = pe.SecretKey.load(samples / "key")
    secret.save("key")
    x = pe.EncryptedArray.load(secret.public_key, samples / "pheutil.jsonl")
    printed = paillier("decrypt key", (samples / "pheutil.jsonl").read_text()).split()
    assert secret.decrypt(x, exact=True).tolist() == list(map(Decimal, printed)) != []
