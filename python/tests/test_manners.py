"""Threads, processes and Ctrl-C."""

import _thread
import gc
import multiprocessing
import pickle
import signal
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import paillier_engine as pe

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")


def work(public, x, path):
    (x * 2).save(path)
    return public.encrypt(np.zeros(600, int)), x.sum()


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_compute_and_never_share_noise(secret, public, method, tmp_path):
    x = public.encrypt(np.arange(600))
    with multiprocessing.get_context(method).Pool(2, maxtasksperchild=1) as pool:
        tasks = [(public, x, tmp_path / str(task)) for task in range(3)]
        results = pool.starmap_async(work, tasks, chunksize=1).get(timeout=120)
    zeros = np.concatenate([zeros for zeros, _ in results] + [public.encrypt(np.zeros(600, int))])
    assert len({number.ciphertext(False) for number in zeros.to_phe(rerandomize=False)}) == 2400
    assert [secret.decrypt(total) for _, total in results] == [179_700] * 3
    assert secret.decrypt(pe.EncryptedArray.load(public, tmp_path / "0")[-1]) == 1198


def test_unpickled_copies_are_one_key_with_one_table():
    secret = pe.SecretKey.generate(1024, allow_insecure=True)
    pickles = [pickle.dumps(secret), pickle.dumps(secret.public_key)]
    assert pickle.loads(pickles[1]) is secret.public_key
    gone = weakref.ref(secret)
    del secret
    gc.collect()
    assert gone() is None
    kept = list(map(pickle.loads, pickles))
    assert all(pickle.loads(pickled) is key for pickled, key in zip(pickles, kept, strict=True))


def test_only_unpickled_public_keys_are_kept_alive():
    secret = pe.SecretKey.generate(2048)
    pickles = [pickle.dumps(secret), pickle.dumps(secret.public_key)]
    del secret
    gc.collect()
    copies = [weakref.ref(pickle.loads(pickled)) for pickled in pickles]
    gc.collect()
    assert [copy() is None for copy in copies] == [True, False]


def test_threads_share_a_key_and_an_array():
    secret = pe.SecretKey.generate(1024, allow_insecure=True)
    x = secret.encrypt(np.arange(500))

    def task(factor):
        return secret.decrypt((x * factor + secret.public_key.encrypt(np.ones(500, int))).sum())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(task, range(4))) == [124_750 * factor + 500 for factor in range(4)]


@pytest.fixture
def hearing_ctrl_c():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


# Each would run for minutes. The interrupt comes from a thread, which needs the GIL to send it.
@pytest.mark.parametrize(
    "call",
    [
        "public.encrypt(np.zeros(3_000_000, bool))",
        "secret.decrypt(many)",
        "many * np.float64(3)",
        "many @ np.broadcast_to(np.ones(1), (len(many), 1))",
        "many.sum_by_bucket(np.zeros(len(many), int), 4096)",
        "many.to_bytes()",
        "many.pack()",
        "many.mask()",
        "pe.powmod(3, [2**2000] * 300_000, 2**2048 - 1)",
    ],
)
def test_ctrl_c_stops_a_long_call(secret, public, call, hearing_ctrl_c):
    names = {"np": np, "pe": pe, "secret": secret, "public": public}
    names["many"] = np.broadcast_to(public.encrypt(1.0, max=10**100), 3_000_000)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        eval(call, names)
    assert secret.decrypt(public.encrypt(5)) == 5


def test_ctrl_c_is_heard_before_a_long_packed_row_is_done(public, hearing_ctrl_c, monkeypatch):
    finished, main = threading.Event(), threading.get_ident()

    def encrypt(*arguments):
        threading.Timer(0.01, signal.pthread_kill, [main, signal.SIGINT]).start()
        try:
            return pe._native.Packed.encrypt(*arguments)
        finally:
            finished.set()

    monkeypatch.setattr(pe._packed, "Packed", SimpleNamespace(encrypt=encrypt))
    with pytest.raises(KeyboardInterrupt):
        public.encrypt_packed(np.zeros((1, 300_000), int), axis=-1, headroom=1)
    assert not finished.is_set()
    finished.wait()


def test_another_thread_runs_during_one_call_into_the_engine(public):
    plain = pe.Plain(np.zeros(4000))._operand
    inside, seen = threading.Event(), []
    watcher = threading.Thread(target=lambda: (inside.wait(), seen.append(True)))
    watcher.start()
    interval = sys.getswitchinterval()
    # Now only a call that releases the GIL lets the watcher run.
    sys.setswitchinterval(1000)
    try:
        inside.set()
        pe._native.Vector.encrypt(public._native, plain.numbers, plain.positions, None)
        assert seen
    finally:
        sys.setswitchinterval(interval)
        watcher.join()
