"""What is compared with what."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from .workers import Side


@dataclass(frozen=True)
class Pair:
    ours: Side
    baseline: Side

    def __str__(self) -> str:
        return f"{self.ours} : {self.baseline}"

    def on(self, kernel: str) -> Self:
        return replace(self, ours=replace(self.ours, kernel=kernel))


def case(work: str, contender: str, bits: int = 2048) -> Side:
    return Side(f"{work}/{bits}/{contender}")


def python_case(work: str, contender: str) -> Side:
    return replace(case(work, contender), python=True)


def against_gmp(side: Side) -> Pair:
    """Beside plain GMP's encryption, decryption or addition at the same key size."""
    work, bits, _ = side.case.split("/")
    kind = work.partition("-")[0]
    return Pair(side, Side(f"{kind if kind in ('decrypt', 'add') else 'encrypt'}/{bits}/plain-gmp"))


def batch(work: str, bits: int = 2048) -> Pair:
    return against_gmp(case(work, "simd-batch", bits))


def vector(work: str, contender: str = "simd-vector") -> Pair:
    return Pair(case(work, contender), case(work, "plain-gmp-loop"))


def threads(work: str) -> Pair:
    group = f"parallel-{work}/2048"
    return Pair(Side(f"{group}/threads-2", cores=2), Side(f"{group}/threads-1", each_core=True))


@dataclass(frozen=True)
class Row:
    work: str
    pair: Pair
    # For the README: the work that the peers do for the same result, and whether in a batch.
    headline: tuple[str, bool] | None = None


def single(work: str) -> Pair:
    return against_gmp(case(work, "simd"))


POOL_ENCRYPTION = Row("Encrypt one value from a filled pool", single("encrypt-pool"))

ROWS = (
    Row("Encrypt a batch", batch("encrypt"), ("encrypt", True)),
    Row("Encrypt a batch, with a table", batch("encrypt-table"), ("encrypt", True)),
    Row("Encrypt a batch as the key's owner, with a table", batch("encrypt-owner-table")),
    Row("Encrypt a batch, short exponent", batch("encrypt-short")),
    Row("Encrypt one value", single("encrypt"), ("encrypt", False)),
    Row("Encrypt one value, with a table", single("encrypt-table")),
    POOL_ENCRYPTION,
    Row("Decrypt a batch of any size of value", batch("decrypt"), ("decrypt", True)),
    Row("Decrypt 2,000 values of 64 bits", batch("decrypt-small"), ("decrypt", True)),
    Row("Decrypt one value", single("decrypt"), ("decrypt", False)),
    Row("Encrypt 32-bit values, packed", single("encrypt-packed")),
    Row("Decrypt 32-bit values, packed", single("decrypt-packed")),
    Row("Add two ciphertexts", single("add")),
    Row("Add two vectors", vector("add")),
    Row("Multiply one ciphertext by 64 bits", vector("mul", "simd")),
    Row("Multiply a vector by 64-bit scalars", vector("mul")),
    Row("Dot product, 1,000 weights of 64 bits, `_vartime`", vector("dot", "simd-vector-vartime")),
)
THREADS = {work: threads(work) for work in ("encrypt", "encrypt-table", "decrypt")}


def rivals(row: Row, kernel: str, kernels: Sequence[str]) -> dict[str, Pair]:
    """The row beside each peer that may be the fastest on a CPU whose best kernel is `kernel`."""
    if not row.headline:
        return {}
    work, in_batch = row.headline
    sides = {"GMP": case(work, "plain-gmp"), "OpenSSL": case(work, "openssl")}
    if in_batch and not kernel and has_ifma(kernels):
        sides["crypto_mb"] = python_case(work, "crypto-mb")
    return {name: Pair(row.pair.ours, side).on(kernel) for name, side in sides.items()}


def has_ifma(other_kernels: Sequence[str]) -> bool:
    """Only `avx512ifma` is preferred to `avx512`."""
    return "avx512" in other_kernels


LARGER_KEYS = (3072, 4096)

SHUFFLE_PLAYERS = (16, 32, 96, 256, 512)
TARGET_PLAYERS = 96
PROTOCOLS = {
    "paper": "SHUFFLE",
    "keyed": "SHUFFLE, keyed",
    "naive-gmp": "Naive SHUFFLE",
    "mix-3": "Three mixes",
    "mix-5": "Five mixes",
}

LONG_BATCHES = (10_000, 100_000)


@dataclass(frozen=True)
class Peer:
    """A row of the table of peers."""

    name: str
    constant_time: str
    encrypt: Side | None = None
    encrypt_owner: Side | None = None
    decrypt: Side | None = None
    add: Side | None = None
    short_exponent: bool = False
    ours: bool = False

    def sides(self) -> tuple[Side | None, ...]:
        return (self.encrypt, self.encrypt_owner, self.decrypt, self.add)


def rust_peer(
    name: str, constant_time: str, contender: str, works: str, ours: bool = False
) -> Peer:
    sides = {work.replace("-", "_"): case(work, contender) for work in works.split()}
    return Peer(name, constant_time, **sides, ours=ours)


def python_peer(name: str, constant_time: str, contender: str, short_exponent: bool) -> Peer:
    sides = {work: python_case(work, contender) for work in ("encrypt", "decrypt", "add")}
    return Peer(name, constant_time, **sides, short_exponent=short_exponent)


def peers(kernels: Sequence[str]) -> list[Peer]:
    """The engine's rows, and then the peers that a CPU with these other `kernels` can run."""
    every, powers = "encrypt encrypt-owner decrypt add", "encrypt decrypt"
    in_batches = replace(
        rust_peer("`simd`, batch", "yes", "simd-batch", "encrypt encrypt-owner decrypt", ours=True),
        add=case("add", "simd-vector"),
    )
    mb = {work: python_case(work, "crypto-mb") for work in ("encrypt", "decrypt")}
    on_ifma = [Peer("Intel crypto_mb, powers alone", "yes", **mb)] if has_ifma(kernels) else []
    tables = (case(work, "simd-batch") for work in ("encrypt-table", "encrypt-owner-table"))
    return [
        Peer("`simd`, batch, table", "yes", *tables, ours=True),
        in_batches,
        rust_peer("`simd`, one at a time", "yes", "simd", every, ours=True),
        rust_peer("`gmp`", "yes", "gmp", every, ours=True),
        rust_peer("`ct`", "yes", "ct", every, ours=True),
        *on_ifma,
        rust_peer("OpenSSL, powers alone", "yes", "openssl", powers),
        rust_peer("crypto-bigint, powers alone", "yes", "crypto-bigint", powers),
        rust_peer("kzen-paillier", "no", "kzen-paillier", every),
        rust_peer("fast-paillier, on rug", "no", "fast-paillier", every),
        python_peer("phe, on gmpy2", "no", "phe", False),
        Peer(
            "`simd`, batch",
            "yes",
            case("encrypt-short", "simd-batch"),
            short_exponent=True,
            ours=True,
        ),
        python_peer("HEU ZPaillier", "not assessed", "heu-zpaillier", True),
        python_peer("HEU IPCL", "not assessed", "heu-ipcl", True),
        python_peer("pypaillier", "claimed in part", "pypaillier", True),
    ]


@dataclass(frozen=True)
class Table:
    """A source of noise that costs time and memory up front."""

    name: str
    build: str
    with_it: str
    without_it: str


TABLES = (
    Table("Uniform table, public key", "build-table", "encrypt-table", "encrypt"),
    Table(
        "Uniform table, key's owner", "build-owner-table", "encrypt-owner-table", "encrypt-owner"
    ),
    Table("Short exponent", "build-short", "encrypt-short", "encrypt"),
)
FILL_POOL = against_gmp(case("fill-pool", "simd"))


def build(table: Table) -> Pair:
    return against_gmp(case(table.build, "simd"))


def quick_pairs(kernels: Sequence[str]) -> list[Pair]:
    """Those that are measured in every pass."""
    works = ("encrypt", "decrypt")
    on_each = [row.pair for row in ROWS]
    on_each += [batch(work, bits) for work in works for bits in LARGER_KEYS]
    pairs = [*THREADS.values(), FILL_POOL, batch("encrypt-owner")]
    for kernel in ("", *kernels):
        pairs += [pair.on(kernel) for pair in on_each]
        pairs += [pair for row in ROWS for pair in rivals(row, kernel, kernels).values()]
    pairs += [against_gmp(side) for peer in peers(kernels) for side in peer.sides() if side]
    return list(dict.fromkeys(pairs))
