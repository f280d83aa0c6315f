"""What is compared with what, and the targets."""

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


def openssl(work: str, bits: int) -> Pair:
    return against_gmp(case(work, "openssl", bits))


def vector(work: str, contender: str = "simd-vector") -> Pair:
    return Pair(case(work, contender), case(work, "plain-gmp-loop"))


def threads(work: str) -> Pair:
    group = f"parallel-{work}/2048"
    return Pair(Side(f"{group}/threads-2", cores=2), Side(f"{group}/threads-1", each_core=True))


@dataclass(frozen=True)
class Target:
    work: str
    baseline: str
    ratio: float
    pair: Pair
    # Whether it is also measured on the other kernels.
    per_kernel: bool = True


GMP, LOOP, POW = "plain GMP", "plain GMP loop", "crypto-bigint `pow`"

BATCH_DECRYPTION = Target("Batch decryption", GMP, 3.3, batch("decrypt"))
BATCH_ENCRYPTION = Target("Batch encryption, no table", GMP, 3, batch("encrypt"))
TABLE_ENCRYPTION = Target("Batch encryption, uniform table", GMP, 10, batch("encrypt-table"))
OWNER_ENCRYPTION = Target(
    "Batch encryption by the key's owner, table", GMP, 25, batch("encrypt-owner-table")
)
POOL_ENCRYPTION = Target(
    "Encryption from a filled pool", GMP, 500, against_gmp(case("encrypt-pool", "simd"))
)
DOT_PRODUCT = Target(
    "Dot product, 1,000 signed 64-bit weights, `_vartime`",
    LOOP,
    10,
    vector("dot", "simd-vector-vartime"),
)

TARGETS = (
    BATCH_DECRYPTION,
    BATCH_ENCRYPTION,
    Target(
        "One decryption alone",
        "OpenSSL's two powers",
        1,
        Pair(case("decrypt", "simd"), case("decrypt", "openssl")),
    ),
    TABLE_ENCRYPTION,
    OWNER_ENCRYPTION,
    Target(
        "Batch encryption, short exponent",
        "HEU ZPaillier",
        2,
        Pair(case("encrypt-short", "simd-batch"), python_case("encrypt", "heu-zpaillier")),
    ),
    POOL_ENCRYPTION,
    Target(
        "A player's step 2.5, per ticket of 96",
        "plain GMP decryption",
        18,
        Pair(Side("step-2.5-open-tickets/96/paper"), case("decrypt", "plain-gmp")),
    ),
    Target("Vector addition", LOOP, 3, vector("add")),
    Target("Vector sum", LOOP, 3, vector("sum")),
    Target("Vector times 64-bit scalars", LOOP, 2.5, vector("mul")),
    DOT_PRODUCT,
    Target(
        "Packed encryption of 32-bit values, no table",
        GMP,
        100,
        against_gmp(case("encrypt-packed", "simd")),
    ),
    Target(
        "Packed decryption of 32-bit values", GMP, 100, against_gmp(case("decrypt-packed", "simd"))
    ),
    Target("`gmp` backend, encryption", GMP, 1.2, against_gmp(case("encrypt", "gmp")), False),
    Target("`gmp` backend, decryption", GMP, 1.2, against_gmp(case("decrypt", "gmp")), False),
    Target(
        "`ct` backend, encryption",
        POW,
        1.2,
        Pair(case("encrypt", "ct"), case("encrypt", "crypto-bigint")),
        False,
    ),
    Target(
        "`ct` backend, decryption",
        POW,
        1.2,
        Pair(case("decrypt", "ct"), case("decrypt", "crypto-bigint")),
        False,
    ),
    Target("Two threads, batch encryption", "one thread", 1.8, threads("encrypt"), False),
    Target(
        "Two threads, batch encryption with a table",
        "one thread",
        1.8,
        threads("encrypt-table"),
        False,
    ),
    Target("Two threads, batch decryption", "one thread", 1.8, threads("decrypt"), False),
)

LARGER_KEYS = (3072, 4096)
LARGER_KEY_SHARE = 0.85

SHUFFLE_PLAYERS = (16, 32, 64, 96, 256, 512)
TARGET_PLAYERS = 96
SHUFFLE_TARGETS = {"elapsed": 8, "critical_path": 25}
PROTOCOLS = {
    "paper": "SHUFFLE",
    "keyed": "SHUFFLE, keyed",
    "naive-gmp": "Naive SHUFFLE",
    "mix-3": "Three mixes",
    "mix-5": "Five mixes",
}

LONG_BATCHES = (10_000, 100_000)
LONG_BATCH_TOLERANCE = 0.10
TABLE_BYTES_LIMIT = 32e6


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
    """The engine's rows, with a batch on the last of the other `kernels`, and then the peers."""
    every, powers = "encrypt encrypt-owner decrypt add", "encrypt decrypt"
    in_batches = replace(
        rust_peer("`simd`, batch", "yes", "simd-batch", "encrypt encrypt-owner decrypt", ours=True),
        add=case("add", "simd-vector"),
    )
    narrowest = [
        Peer(
            f"`simd`, batch, `{kernel}`",
            "yes",
            *(s and replace(s, kernel=kernel) for s in in_batches.sides()),
            ours=True,
        )
        for kernel in kernels[-1:]
    ]
    tables = (case(work, "simd-batch") for work in ("encrypt-table", "encrypt-owner-table"))
    return [
        Peer("`simd`, batch, table", "yes", *tables, ours=True),
        in_batches,
        *narrowest,
        rust_peer("`simd`, one at a time", "yes", "simd", every, ours=True),
        rust_peer("`gmp`", "yes", "gmp", every, ours=True),
        rust_peer("`ct`", "yes", "ct", every, ours=True),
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
    on_each = [target.pair for target in TARGETS if target.per_kernel]
    on_each += [batch(work, bits) for work in works for bits in LARGER_KEYS]
    pairs = [target.pair for target in TARGETS] + [FILL_POOL]
    pairs += [pair.on(kernel) for pair in on_each for kernel in ("", *kernels)]
    pairs += [openssl(work, bits) for work in works for bits in LARGER_KEYS]
    pairs += [against_gmp(side) for peer in peers(kernels) for side in peer.sides() if side]
    return list(dict.fromkeys(pairs))
