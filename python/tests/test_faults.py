"""Inputs at the edges: containers, lopsided and repeated sparse entries, huge integers, odd keys."""

import json
import math
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from phe import paillier as phe
from scipy import sparse

import paillier_engine as pe
from paillier_engine import _native, _pieces
from paillier_engine._memory import free_bytes

GIB = 1 << 30
# 3 GiB in /dev/shm, and half a GiB of cache.
FIGURES = {"shmem": 3 * GIB, "active_file": GIB // 8, "inactive_file": 3 * GIB // 8}


@pytest.fixture(scope="module")
def key():
    return pe.SecretKey.generate(2048)


@pytest.mark.parametrize(
    ("line", "group"),
    [
        ("0::/job", "job"),
        ("4:memory:/job", "memory/job"),
        ("4:cpu,memory:/job", "cpu,memory/job"),
        ("4:cpu,memory:/named/by/the/host", "memory,cpu"),
        ("1:cpuset,memory,pids:/job", "job"),
    ],
)
def test_only_a_containers_file_cache_counts_as_free(tmp_path, line, group):
    use = 7 * GIB // 2
    if line.startswith("0::"):
        files, figures = {"max": 4 * GIB, "current": use}, {**FIGURES, "file": use}
    else:
        files = {"limit_in_bytes": 4 * GIB, "usage_in_bytes": use}
        figures = {f"total_{name}": size for name, size in {**FIGURES, "cache": use}.items()}
    files["stat"] = "\n".join(f"{name} {size}" for name, size in figures.items())
    texts = {f"sys/fs/cgroup/{group}/memory.{name}": text for name, text in files.items()}
    for name, text in {**texts, "proc/self/cgroup": line}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert free_bytes(tmp_path) == GIB


def with_row_lengths(lengths, columns, rng):
    ends = np.cumsum([0, *lengths])
    places = np.concatenate([rng.permutation(columns)[:length] for length in lengths])
    return sparse.csr_array(
        (rng.integers(-99, 99, ends[-1]), places, ends), (len(lengths), columns)
    )


@pytest.mark.parametrize("lengths", [[200_000], [1] * 3000 + [200_000] + [0, 2] * 3000])
def test_ctrl_c_is_heard_within_a_long_sparse_row(key, monkeypatch, lengths):
    """Python hears it between calls into the engine, so no call may have many terms."""
    rng, terms, product = np.random.default_rng(1), [], _native.Vector.sparse_product
    m = sparse.csr_array(
        (
            np.ones(sum(lengths)),
            np.concatenate([np.arange(n) for n in lengths]),
            np.cumsum([0, *lengths]),
        )
    )
    x = key.encrypt(rng.integers(9, size=1))[np.zeros(200_000, int)]

    def counted(vector, counts, *rest):
        terms.append(counts.sum())
        if counts.max() > 2:
            raise KeyboardInterrupt
        return product(vector, counts, *rest)

    monkeypatch.setattr(_native.Vector, "sparse_product", counted)
    with pytest.raises(KeyboardInterrupt):
        m @ x
    assert max(terms) <= 10_000


@pytest.mark.parametrize("seed", range(6))
def test_a_sparse_product_and_its_bound_do_not_depend_on_the_cuts(key, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(_pieces, "_BUDGET", 40 << seed)
    lengths = rng.choice([0, 1, 2, 3, 17, 60], 12)
    m, values = with_row_lengths(lengths, 60, rng), rng.integers(-9, 9, (60, 2))
    x = key.encrypt(values, max=9)
    for found in pe.Plain(m, max=99) @ x, (x.T @ pe.Plain(m.T, max=99)).T:
        np.testing.assert_array_equal(key.decrypt(found), m @ values)
        assert found.max == 9 * 99 * int(lengths.max())


def repeating(layout, data):
    """A row with all of `data` in its second place."""
    count = len(data)
    if layout == "coo":
        return sparse.coo_array((data, ([0] * count, [1] * count)), (1, 2))
    if layout == "bsr":
        return sparse.bsr_array((data.reshape(-1, 1, 1), [1] * count, [0, count]), (1, 2))
    if layout == "csr":
        return sparse.csr_array((data, [1] * count, [0, count]), (1, 2))
    return sparse.csc_array((data, [0] * count, [0, 0, count]), (1, 2))


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "bsr"])
@pytest.mark.parametrize(
    ("dtype", "data"),
    [
        (np.int8, [100, 100]),
        (np.int8, [-128] * 3),
        (bool, [True, True]),
        (np.uint8, [255, 1]),
        (np.int32, [2**31 - 1] * 2),
        (np.float32, [2**24, 1, 1]),
    ],
)
def test_entries_in_one_place_add_up_as_in_scipys_product(key, layout, dtype, data):
    m, zeros = (repeating(layout, np.array(data, dtype) * dtype(k)) for k in (1, 0))
    x = key.encrypt(np.array([5, 2]), max=5)
    assert np.ravel(m @ np.array([5, 2])).tolist() == [2 * sum(data)]
    for found in m @ x, x @ m.T, pe.Plain(m) @ x, pe.Plain(m, public=True) @ x:
        assert key.decrypt(found).tolist() == [2 * sum(data)]
    assert (m @ x).max == (zeros @ x).max
    assert m.nnz == len(data) and m.dtype == dtype


def test_entries_in_one_place_may_exceed_every_dtype_and_use_up_headroom(key):
    m = repeating("coo", np.array([2**64 - 1] * 2, np.uint64))
    assert key.decrypt(pe.Plain(m) @ key.encrypt([0, 1]), exact=True).tolist() == [2**65 - 2]
    m = repeating("coo", np.array([100, 100], np.int8))
    rows = [key.encrypt_packed([[0, 0], [2, -2]], max=2, axis=-1, headroom=n) for n in (256, 128)]
    assert key.decrypt(m @ rows[0]).tolist() == [[400, -400]]
    with pytest.raises(pe.RangeError):
        m @ rows[1]


def test_the_bound_does_not_show_the_zeros_of_a_diagonal(key):
    values = np.array([1, 2, 3])
    x, bounds = key.encrypt(values), set()
    for upper in [0, 0], [0, 7], [-4, 7]:
        m = sparse.diags_array([[1, 0, 5], upper], offsets=[0, 1], dtype=np.int8)
        np.testing.assert_array_equal(key.decrypt(m @ x), m @ values)
        bounds.add((m @ x).max)
    assert len(bounds) == 1


def test_powmod_gives_the_value_or_refuses_a_huge_number():
    m, base = 2**2048 - 1, -(3**100_000)
    assert pe.powmod([base, 2], -1, 7) == [pow(base, -1, 7), 4]
    assert pe.powmod(base, 5, m * m) == pow(base, 5, m * m)
    huge = 1 << 2**32
    for arguments, words in [
        ((huge, 3, 7), "^a base .* give base % modulus"),
        (([2, huge], 3, 7), "^at index 1: a base"),
        ((2, [3, huge], 7), "^at index 1: an exponent"),
    ]:
        with pytest.raises(ValueError, match=words):
            pe.powmod(*arguments)


def test_powmod_takes_no_root_of_a_huge_modulus(monkeypatch):
    lengths, isqrt = [], math.isqrt
    monkeypatch.setattr(math, "isqrt", lambda m: lengths.append(m.bit_length()) or isqrt(m))
    with pytest.raises(ValueError, match="at most 4096 bits"):
        pe.powmod(2, 3, (1 << 4_000_000) - 1)
    assert max(lengths) < 200_000


def test_a_copy_of_the_package_imports_without_its_metadata(tmp_path):
    shutil.copytree(Path(pe.__file__).parent, tmp_path / "paillier_engine")
    for installed in Path(np.__file__).parents[1].glob("numpy*"):
        (tmp_path / installed.name).symlink_to(installed)
    command = [
        sys.executable,
        "-S",
        "-E",
        "-c",
        "import paillier_engine as p; print(p.__version__)",
    ]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed.strip() == version("paillier-engine")


def test_the_secret_keys_of_other_libraries_load():
    public, private = phe.generate_paillier_keypair(n_length=2048)
    n, p, q = public.n, private.p, private.q
    phi = (p - 1) * (q - 1)
    x = pe.PublicKey.from_json(json.dumps({"N": n})).encrypt([7, -8])
    for members in [
        {"N": n, "LambdaN": math.lcm(p - 1, q - 1), "PhiN": phi, "P": p, "Q": q},
        {"lambda_": phi, "mu": pow(phi, -1, n), "n": n},
        {"p": str(p), "q": str(q)},
    ]:
        assert pe.SecretKey.from_json(json.dumps(members)).decrypt(x).tolist() == [7, -8]
