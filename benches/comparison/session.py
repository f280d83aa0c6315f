"""One session of `paillier serve` and `paillier join` on loopback, a process for each party."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from .workers import build

SECONDS_LIMIT = 1800

Process = subprocess.Popen[bytes]


class Meter:
    """A TCP relay that counts the bytes of one invite, TLS and HTTP included."""

    def __init__(self, invite: Path) -> None:
        fields = json.loads(invite.read_text())
        self.sent: list[int] = []
        self.received: list[int] = []
        self.provider_port = int(fields["url"].rpartition(":")[2])
        self.listener = socket.create_server(("127.0.0.1", 0))
        url = f"https://127.0.0.1:{self.listener.getsockname()[1]}"
        invite.write_text(json.dumps(fields | {"url": url}))
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        while True:
            player, _ = self.listener.accept()
            provider = socket.create_connection(("127.0.0.1", self.provider_port))
            for route in (player, provider, self.sent), (provider, player, self.received):
                threading.Thread(target=self.copy, args=route, daemon=True).start()

    @staticmethod
    def copy(source: socket.socket, sink: socket.socket, sizes: list[int]) -> None:
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            while chunk := source.recv(1 << 18):
                sizes.append(len(chunk))
                sink.sendall(chunk)
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            sink.close()


def peak_memory(process: Process) -> int:
    """Follows the kernel's high-water mark until exit. ru_maxrss would include Python's own."""
    peak = 0
    try:
        while "VmHWM:" in (status := Path(f"/proc/{process.pid}/status").read_text()):
            peak = 1024 * int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.01)
    except OSError:
        pass
    return peak


class Session:
    def __init__(self, directory: Path) -> None:
        self.paillier = build("build --locked --release --package paillier-cli")
        self.directory = directory
        # The contributors' receipts stay in there too.
        self.environment = os.environ | {"XDG_STATE_HOME": str(directory)}
        self.started: dict[str, Process] = {}

    def run(self, *arguments: str | Path, stdin: str = "") -> str:
        command, where, env = [self.paillier, *arguments], self.directory, self.environment
        done = subprocess.run(
            command, cwd=where, env=env, input=stdin.encode(), capture_output=True
        )
        return done.stdout.decode() if done.returncode == 0 else sys.exit(done.stderr.decode())

    def start(self, name: str, *arguments: str | Path) -> Process:
        with (self.directory / f"{name}.log").open("wb") as log:
            command = [self.paillier, *arguments]
            self.started[name] = subprocess.Popen(command, cwd=self.directory, stderr=log)
        return self.started[name]

    def serve(self, *flags: str) -> None:
        self.run("keygen", "key", "--bits=2048")
        self.start("provider", "serve", "dir", "--key=key.pub", "--listen=127.0.0.1:0", *flags)
        self.peak = ThreadPoolExecutor(1).submit(peak_memory, self.started["provider"])
        self.wait_for("listening on")

    def invites(self, role: str) -> list[Path]:
        return sorted((self.directory / "dir/invites").glob(f"{role}-*.json"))

    def join(self, files: Sequence[str], *flags: str) -> list[str]:
        """Starts a player for each file's text, and returns their names, which are their numbers."""
        names = [str(number) for number in range(1, len(files) + 1)]
        for name, invite, text in zip(names, self.invites("player"), files, strict=True):
            (self.directory / name).write_text(text)
            self.start(name, "join", invite, "--key=key", "--yes", name, *flags)
        return names

    def log(self, name: str = "provider") -> str:
        return (self.directory / f"{name}.log").read_text()

    def wait_for(self, text: str, name: str = "provider", pause: float = 0.01) -> str:
        """Returns the rest of that line."""
        while "\n" not in (rest := self.log(name).partition(text)[2]):
            if self.peak.done() and text not in self.log(name):
                sys.exit(f"error: {name} never said {text!r}:\n{self.log()}")
            time.sleep(pause)
        return rest.partition("\n")[0]

    def cpu_seconds_at_exit(self, name: str) -> float:
        _, status, usage = os.wait4(self.started[name].pid, 0)
        self.started[name].returncode = code = os.waitstatus_to_exitcode(status)
        if code != 0:
            sys.exit(f"error: {name} ended with {code}:\n{self.log(name)}")
        return usage.ru_utime + usage.ru_stime

    def attempts(self) -> int:
        return self.log().count(": shuffling ")

    def output(self) -> str:
        return self.run("decrypt", "key", "dir/shuffled.jsonl")

    def kill_all(self) -> None:
        for process in list(self.started.values()):
            process.kill()


@contextmanager
def serving(*flags: str, extra_seconds: float = 0) -> Iterator[Session]:
    with tempfile.TemporaryDirectory() as directory:
        session = Session(Path(directory))
        watchdog = threading.Timer(SECONDS_LIMIT + extra_seconds, session.kill_all)
        watchdog.start()
        try:
            session.serve(*flags)
            yield session
        finally:
            watchdog.cancel()
            session.kill_all()
            for process in session.started.values():
                process.wait()
