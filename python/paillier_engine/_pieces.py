"""Cutting long work into pieces. Python hears Ctrl-C only between calls into the engine."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import TypeVar

from ._native import Key

T = TypeVar("T")

# Costs are counted in products of two ciphertexts. Under a 2048-bit key, this many take one core
# from 0.15 to 0.6 s.
_BUDGET = 1 << 19
# A piece this quick has had several cores, so the next is larger.
_QUICK_SECONDS = 0.25
_TICK_SECONDS = 0.1
# Moving an entry counts as this much, which also bounds the memory that a piece takes.
COPY = 8
MOST_PER_PIECE = _BUDGET // COPY


def spans(count: int, cost: int, key: Key) -> Iterator[slice]:
    """Cuts `count` items of `cost` each into at least one span. Do each one's work in turn."""
    return spans_modulo(count, cost, key.ciphertext_len)


def spans_modulo(count: int, cost: int, number_bytes: int) -> Iterator[slice]:
    """As `spans`, where a product is of numbers of this length."""
    size = min(_BUDGET * 512**2 // number_bytes**2 // max(cost, 1), MOST_PER_PIECE)
    # A power of two fills the engine's lanes and blocks.
    size = 1 << (max(size, 1).bit_length() - 1)
    start = 0
    while True:
        began, stop = time.monotonic(), min(count, start + size)
        yield slice(start, stop)
        if stop == count:
            return
        if time.monotonic() - began < _QUICK_SECONDS and 2 * size <= MOST_PER_PIECE:
            size *= 2
        start = stop


def in_thread(work: Callable[[], T], tick: Callable[[], object] | None = None) -> T:
    """For work that cannot be cut. After Ctrl-C it runs on to its end, unseen.

    `tick` is called on this thread, now and then and at the end.
    """
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=run, daemon=True).start()
    except RuntimeError:
        # The process may start no more threads.
        run()
    is_done = False
    while tick and not is_done:
        is_done = bool(wait([future], _TICK_SECONDS).done)
        tick()
    return future.result()


def noise_cost(key: Key, count: int) -> int:
    """Readies `key` for `count` values of noise, and returns the cost of each."""
    # The engine's own rule for building a table sees only one piece at a time.
    if count >= key.table_break_even:
        in_thread(key.build_table)
    return key.bits // 5


def fresh_noise_cost(key: Key, count: int) -> int:
    """As `noise_cost`, for the uniform noise that re-randomizes."""
    return noise_cost(key.with_uniform_noise(), count)
