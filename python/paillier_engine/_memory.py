"""Whether a result will fit in memory. The engine would abort or be killed, where NumPy raises."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ._errors import Shape
from ._native import Format, Key
from ._pieces import MOST_PER_PIECE

# Asking the system takes as long as adding some hundred ciphertexts.
_UNCHECKED_BYTES = 1 << 20
# For the engine's tables of powers, and Python's own needs.
_SPARE_BYTES = 32 << 20
# The operands of a piece, and its intermediate results.
_WORKING_COPIES = 3

# For each version of cgroups: the files of the limit and of the use, and the prefix of the figures
# that include the groups below.
_CGROUPS_2 = "memory.max", "memory.current", ""
_CGROUPS_1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
# The cache that can be dropped. "file" and "cache" also count /dev/shm and other tmpfs.
_DROPPABLE = "active_file", "inactive_file"


def check_memory(key: Key, shape: Shape) -> None:
    """For new ciphertexts in this shape."""
    count = math.prod(shape)
    # A ciphertext is held in limbs with spare bits, behind some pointers.
    each = 3 * key.ciphertext_len // 2 + 256
    if count * each > _UNCHECKED_BYTES:
        _check_bytes(shape, (count + _WORKING_COPIES * min(count, MOST_PER_PIECE)) * each)


def check_plain_memory(shape: Shape, format: Format) -> None:
    """For plain numbers in this shape, each with its format and its copies on the way."""
    needed = math.prod(shape) * (160 + format.bits // 8)
    if needed > _UNCHECKED_BYTES:
        _check_bytes(shape, needed)


def _check_bytes(shape: Shape, needed: int) -> None:
    needed, free = needed + _SPARE_BYTES, free_bytes()
    if needed > free:
        raise MemoryError(
            f"an array of shape {shape} takes {needed / 2**30:.2f} GiB, and this process can get "
            f"{free / 2**30:.2f} GiB more"
        )


def free_bytes(root: Path = Path("/")) -> float:
    """The least that the machine, the container and the limits of the process leave."""
    rooms = [*_in_machine(root), *_in_containers(root), *_in_process(root)]
    return max(0, min(rooms, default=math.inf))


def _in_machine(root: Path) -> Iterator[int]:
    memory = _figures(root / "proc/meminfo")
    if "MemAvailable" in memory:
        yield 1024 * (memory["MemAvailable"] + memory.get("SwapFree", 0))
    elif hasattr(os, "sysconf"):
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _in_containers(root: Path) -> Iterator[int]:
    top = root / "sys/fs/cgroup"
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            yield from _in_group(top, path, *_CGROUPS_2)
        elif "memory" in controllers.split(","):
            # A mount's name may list its controllers in any order.
            for mount in top, *top.glob("*memory*"):
                yield from _in_group(mount, path, *_CGROUPS_1)


def _in_group(mount: Path, path: str, limit_file: str, use_file: str, prefix: str) -> Iterator[int]:
    own = Path(path.lstrip("/"))
    for group in (mount / each for each in (own, *own.parents)):
        limit, use = _text(group / limit_file), _text(group / use_file)
        if limit.isdecimal() and use.isdecimal():
            figures = _figures(group / "memory.stat")
            yield int(limit) - int(use) + sum(figures.get(prefix + each, 0) for each in _DROPPABLE)


def _in_process(root: Path) -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        for kind, use in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                yield limit - 1024 * _figures(root / "proc/self/status").get(use, 0)


def _figures(path: Path) -> dict[str, int]:
    rows = (line.replace(":", " ").split() for line in _text(path).splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
