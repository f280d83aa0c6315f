"""A process that is short of memory or of threads."""

import subprocess
import sys
import threading

import pytest

import paillier_engine as pe
from paillier_engine._memory import free_bytes

LIMITED = """
import resource, numpy as np, paillier_engine as pe
secret = pe.SecretKey.generate(2048)
x = secret.encrypt(np.arange(2000))
wide = (x[:50, None] + x).ravel()
resource.setrlimit(resource.{limit}, (1_000_000 << 10,) * 2)
try:
    {statement}
except MemoryError:
    print(secret.decrypt((x + x).sum()))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("limit", "statement"),
    [
        ("RLIMIT_AS", "x[:, None] + x"),
        ("RLIMIT_AS", "secret.public_key.encrypt(np.ones(3 * 10**7, np.int8))"),
        ("RLIMIT_DATA", "secret.encrypt_packed(np.ones(3 * 10**7, np.int8), headroom=1)"),
        ("RLIMIT_DATA", "secret.encrypt_packed(np.ones((3, 10**7), bool), headroom=1, axis=-1)"),
        (
            "RLIMIT_AS",
            "pe.Term.encrypt(secret.public_key, np.ones(3 * 10**7, bool), context='', author='a')",
        ),
        ("RLIMIT_DATA", "x[0] * np.broadcast_to(0.5, 3 * 10**7)"),
        ("RLIMIT_DATA", "x[:700, None] + x"),
        ("RLIMIT_AS", "kept = [wide + wide for _ in range(20)]"),
        ("RLIMIT_DATA", "kept = [wide.cumsum() for _ in range(20)]"),
        ("RLIMIT_DATA", "kept = [np.concatenate([wide[1:], wide]) for _ in range(20)]"),
    ],
)
def test_a_result_beyond_a_limit_of_the_process_is_a_memory_error(limit, statement):
    script = LIMITED.format(limit=limit, statement=statement)
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "3998000\n"


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/pod/task",
            "sys/fs/cgroup/pod/task/memory.max": "max",
            "sys/fs/cgroup/pod/task/memory.current": "1",
            "sys/fs/cgroup/pod/memory.max": "9000",
            "sys/fs/cgroup/pod/memory.current": "5000",
            "sys/fs/cgroup/pod/memory.stat": "anon 4000\nactive_file 96",
        },
        {
            "proc/self/cgroup": "5:cpu,cpuacct:/x\n4:memory:/as/the/host/names/it",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "9000",
            "sys/fs/cgroup/memory/memory.usage_in_bytes": "4904",
        },
        {"proc/meminfo": "MemTotal: 99 kB\nMemAvailable:  3 kB\nSwapFree: 1 kB"},
    ],
)
def test_the_room_in_a_container_or_a_busy_machine_is_read(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert free_bytes(tmp_path) == 4096


def test_work_is_done_when_no_thread_can_start(monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    secret = pe.SecretKey.generate(1024, allow_insecure=True)
    assert secret.decrypt(secret.public_key.encrypt([1] * 2000).sum()) == 2000
