"""What is compared with what."""

from dataclasses import dataclass, replace

from .workers import Side


def case(work: str, contender: str, bits: int = 2048) -> Side:
    return Side(f"{work}/{bits}/{contender}")


def python_case(work: str, contender: str) -> Side:
    return replace(case(work, contender), python=True)


def plain_gmp(side: Side) -> Side:
    """Plain GMP's way to the same result, at the same key size."""
    work, bits, contender = side.case.split("/")
    kind = work.partition("-")[0]
    if kind == "power":
        return Side(f"power/{bits}/plain-gmp")
    if kind in ("mul", "dot") or (kind, contender) == ("add", "simd-vector"):
        return Side(f"{work}/{bits}/plain-gmp-loop")
    return Side(f"{kind if kind in ('decrypt', 'add') else 'encrypt'}/{bits}/plain-gmp")


def batch(work: str, bits: int = 2048) -> Side:
    return case(work, "simd-batch", bits)


def single(work: str) -> Side:
    return case(work, "simd")


@dataclass(frozen=True)
class Row:
    work: str
    ours: Side
    # For the README: the work that the peers do for the same result, and whether in a batch.
    headline: tuple[str, bool] | None = None

    def on(self, kernel: str) -> Side:
        return replace(self.ours, kernel=kernel)


ROWS = (
    Row("Encrypt a batch", batch("encrypt"), ("encrypt", True)),
    Row("Encrypt a batch, with a table", batch("encrypt-table"), ("encrypt", True)),
    Row("Encrypt a batch as the key's owner, with a table", batch("encrypt-owner-table")),
    Row("Encrypt a batch with a short exponent", batch("encrypt-short")),
    Row("Encrypt one value", single("encrypt"), ("encrypt", False)),
    Row("Encrypt one value, with a table", single("encrypt-table")),
    Row("Encrypt one value from a filled pool", single("encrypt-pool")),
    Row("Decrypt a batch of full-size values", batch("decrypt"), ("decrypt", True)),
    Row("Decrypt 2,000 values of 64 bits", batch("decrypt-small"), ("decrypt", True)),
    Row("Decrypt one value", single("decrypt"), ("decrypt", False)),
    Row("Encrypt 32-bit values, packed", single("encrypt-packed")),
    Row("Decrypt 32-bit values, packed", single("decrypt-packed")),
    Row("Add two ciphertexts", single("add")),
    Row("Add two vectors", case("add", "simd-vector")),
    Row("Multiply one ciphertext by 64 bits", single("mul")),
    Row("Multiply a vector by 64-bit scalars", case("mul", "simd-vector")),
    Row("Dot product, 1,000 weights of 64 bits, `_vartime`", case("dot", "simd-vector-vartime")),
    *(Row(f"{work.title()} a batch, 3072-bit key", batch(work, 3072)) for work in ("encrypt", "decrypt")),
    *(Row(f"One power, {bits} bits", case("power", "simd", bits)) for bits in (512, 1024, 2048)),
    Row("A batch of powers, 2048 bits", batch("power")),
    Row("One power of a fixed base, 2048 bits", case("power", "simd-table")),
)


def rivals(row: Row, kernel: str) -> dict[str, Side]:
    """Each peer that may be the fastest on a CPU whose best kernel is `kernel`."""
    work, in_batch = row.headline
    sides = {"GMP": case(work, "plain-gmp"), "OpenSSL": case(work, "openssl")}
    if work == "decrypt":
        sides["OpenSSL's pair"] = case(work, "openssl-pair")
    if in_batch and kernel == "avx512ifma":
        sides["crypto_mb"] = python_case(work, "crypto-mb")
    return sides


SHUFFLE_PLAYERS = (16, 32, 96, 256, 512)
TARGET_PLAYERS = 96
PROTOCOLS = {
    "paper": "SHUFFLE",
    "keyed": "SHUFFLE, keyed",
    "naive-gmp": "SHUFFLE on GMP",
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


def peers(kernel: str) -> list[Peer]:
    """Our other backends, and then the peers that a CPU with this best `kernel` can run."""
    every, powers = "encrypt encrypt-owner decrypt add", "encrypt decrypt"
    mb = {work: python_case(work, "crypto-mb") for work in ("encrypt", "decrypt")}
    on_ifma = [Peer("Intel crypto_mb, powers alone", "yes", **mb)] if kernel == "avx512ifma" else []
    return [
        rust_peer("`gmp`", "yes", "gmp", every, ours=True),
        rust_peer("`ct`", "yes", "ct", every, ours=True),
        *on_ifma,
        rust_peer("OpenSSL, powers alone", "yes", "openssl", powers),
        rust_peer("OpenSSL, both powers as a pair", "yes", "openssl-pair", "decrypt"),
        rust_peer("crypto-bigint, powers alone", "yes", "crypto-bigint", powers),
        rust_peer("kzen-paillier", "no", "kzen-paillier", every),
        rust_peer("fast-paillier, on rug", "no", "fast-paillier", every),
        python_peer("phe, on gmpy2", "no", "phe", False),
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
    Table("Table of a public key", "build-table", "encrypt-table", "encrypt"),
    Table(
        "Table of a secret key", "build-owner-table", "encrypt-owner-table", "encrypt-owner"
    ),
    Table("Table for short exponents", "build-short", "encrypt-short", "encrypt"),
)
