"""Packing along an axis, `pack`, the remedies of refusals, and packed files of the command."""

import re
from pathlib import Path

import numpy as np
import pytest

import paillier_engine as pe
from paillier_engine import _sums


def test_secureboosts_histograms_at_full_size():
    secret, rng = pe.SecretKey.generate(2048), np.random.default_rng(1)
    gh, bins = rng.uniform(-1, 1, (4000, 2)).round(9), rng.integers(32, size=(4000, 10))
    pairs = secret.encrypt_packed(gh, axis=-1, headroom=len(gh), decimals=9, max=1)
    reply = pairs.sum_by_bucket(bins, 32).cumsum(axis=1).pack().to_bytes()
    found = secret.decrypt(pe.EncryptedArray.from_bytes(secret.public_key, reply))
    expected = np.einsum("rfb,rd->fbd", bins[..., None] <= np.arange(32), gh)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)
    assert pairs.nbytes == 4000 * 512
    assert len(reply) < 7500


def test_only_different_buckets_of_one_histogram_share_a_bound(secret):
    x = secret.encrypt_packed(np.full((3, 2), 7), axis=-1, headroom=2, max=7)
    sums = x.sum_by_bucket(np.zeros((3, 2), int), 4)
    assert secret.decrypt(sums[1, ::-1].sum(0)).tolist() == [21, 21]
    for too_large in [
        lambda: sums.sum(0),
        lambda: sums[:, [0, 0]].sum(1),
        lambda: sums.cumsum(1).sum(1),
    ]:
        with pytest.raises(pe.RangeError):
            too_large()


@pytest.mark.parametrize("count", [0, 1, 92, 93, 12_000])
def test_pack_takes_the_fewest_ciphertexts(secret, count):
    values = np.resize([1000, -1000, 3], (count, 1))
    x = secret.encrypt([1000, -1000, 3], max=1000)[np.arange(count) % 3, None].pack()
    # 1,022 bits hold 92 slots of 11.
    assert x.nbytes == -(-count // 92) * 256
    np.testing.assert_array_equal(secret.decrypt(x), values, strict=True)


def test_plain_values_count_as_one_more_packed_array(secret):
    for axis in None, -1:
        x = secret.encrypt_packed([[0.25, -1]], headroom=2, decimals=2, max=1, axis=axis)
        y = [0.5, -0.126] + x - np.ones(2, int)
        assert (secret.decrypt(y).tolist(), y.headroom) == ([[-0.25, -2.13]], 0)
        with pytest.raises(pe.RangeError, match="index 1: .* Plain"):
            x + [0, 1.5]


def test_fractions_are_not_rounded_to_decimals_that_nobody_chose(secret):
    x = secret.encrypt_packed([1, 2], headroom=1000, max=9) * pe.Plain(2.0, public=True)
    with pytest.raises(pe.RangeError, match="Plain"):
        x + [0.66, 0.66]
    assert secret.decrypt(x + pe.Plain([0.66, 0.66], decimals=2, max=1)).tolist() == [2.66, 4.66]


def test_flattened_rows_and_empty_histograms_are_no_special_case(secret):
    x = secret.encrypt_packed(np.ones((40, 2), int), axis=-1, headroom=3, max=1)
    assert x.ravel().pack().nbytes == x.pack().nbytes == 256
    assert not secret.decrypt(x[:0].sum_by_bucket(np.zeros(0, int), 8).cumsum(0)).any()


def test_each_remedy_works(secret):
    def pack(headroom):
        return secret.encrypt_packed([[5, -5]] * 3, headroom=headroom, max=5, axis=-1)

    def public(value):
        return pe.Plain(value, public=True)

    for step in [
        lambda x, number=public: x * number(600),
        lambda x, number=public: x.sum(0),
        lambda x, number=public: x / number(4),
        lambda x, number=public: x * np.int8(6),
        lambda x, number=public: x + number(0.5),
    ]:
        with pytest.raises(pe.RangeError) as refusal:
            step(pack(1))
        needed = int(re.search(r"headroom=(\d+)", str(refusal.value))[1])
        expected = step(np.array([[5, -5]] * 3), float)
        assert secret.decrypt(step(pack(needed))).tolist() == expected.tolist()
        with pytest.raises(pe.RangeError):
            step(pack(needed - 1))
    for step in lambda x: x * 600, lambda x: x * np.int64(600), lambda x: x / 4:
        with pytest.raises(pe.RangeError, match=r"slots: a plain number .* Plain\(value, public="):
            step(pack(1000))
    assert secret.decrypt(pack(1000) * pe.Plain(np.int64(600), max=1000))[0, 0] == 3000
    with pytest.raises(pe.RangeError, match="slots: compute this after decrypting$"):
        pack(1000) / public(3)


def test_an_overflow_is_refused_before_any_work(secret, monkeypatch):
    x = secret.encrypt_packed(np.ones((4, 2), int), headroom=2, max=1, axis=-1)
    for name in "total", "running", "by_bucket":
        monkeypatch.delattr(_sums, name)
    for step in [lambda: x.sum(0), lambda: x.cumsum(0), lambda: x.sum_by_bucket([0] * 4, 1)]:
        with pytest.raises(pe.RangeError):
            step()


def packed_arrays(public):
    values = np.arange(-4500, 4500).reshape(-1, 9) / 4
    rows = public.encrypt_packed(values[:600], headroom=1, decimals=2, max=2000, axis=-1)
    yield rows, values[:600]
    yield rows.pack(), values[:600]
    yield rows[:0], values[:0]
    yield public.encrypt_packed(values, headroom=1, decimals=2, max=2000), values


def test_the_command_decrypts_packed_arrays(secret, public, paillier):
    secret.save("key")
    for x, values in packed_arrays(public):
        x.save("packed", overwrite=True)
        assert list(map(float, paillier("decrypt key packed").split())) == values.ravel().tolist()
        loaded = pe.EncryptedArray.load(public, "packed")
        np.testing.assert_array_equal(secret.decrypt(loaded + loaded), 2 * values.ravel())


def test_the_command_and_python_share_the_opening_of_a_packed_array(paillier):
    key, (first, second) = pe.SharedKey.deal(1024, shares=2, threshold=2, allow_insecure=True)
    key.save("team.pub")
    first.save("share")
    for x, values in packed_arrays(key.public_key):
        x = x.rerandomize()
        x.save("packed", overwrite=True)
        parts = [paillier("open share packed --unchecked").encode(), second.open_unchecked(x)]
        np.testing.assert_array_equal(key.combine(x, parts), values)
        for name, part in zip("ab", parts, strict=True):
            Path(name).write_bytes(part)
        printed = paillier("combine team.pub packed a b")
        assert list(map(float, printed.split())) == values.ravel().tolist()
