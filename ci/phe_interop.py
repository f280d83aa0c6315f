"""Exchanges keys and ciphertexts between `paillier` and python-paillier. Run by ci/phe."""

import json
import os
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from phe import EncryptedNumber, PaillierPrivateKey, PaillierPublicKey
from phe.util import base64_to_int

PAILLIER = Path(sys.argv[1]).resolve()
PHEUTIL = Path(sys.executable).with_name("pheutil")


def run(*command: str | Path, stdin: str = "") -> str:
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
    return done.stdout


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        sys.exit(f"{what}: got {found}, expected {wanted}")
    print(f"  ok: {what}")


def our_decrypt(key: str, file: str, *flags: str) -> list[Fraction]:
    return [Fraction(line) for line in run(PAILLIER, "decrypt", key, *flags, stdin=file).split()]


def our_sum(key: str, file: str) -> str:
    return run(PAILLIER, "sum", f"{key}.pub", stdin=file)


def pheutil_decrypt(key: str, line: str) -> Fraction:
    Path("line.json").write_text(line)
    return Fraction(run(PHEUTIL, "decrypt", key, "line.json").strip())


def load(key: str) -> PaillierPrivateKey:
    secret = json.loads(Path(key).read_text())
    public = PaillierPublicKey(base64_to_int(json.loads(Path(f"{key}.pub").read_text())["n"]))
    return PaillierPrivateKey(public, base64_to_int(secret["p"]), base64_to_int(secret["q"]))


def to_lines(numbers: list[EncryptedNumber]) -> str:
    return "".join(json.dumps({"v": str(n.ciphertext()), "e": n.exponent}) + "\n" for n in numbers)


def from_file(public: PaillierPublicKey, file: str) -> list[EncryptedNumber]:
    entries = map(json.loads, file.splitlines()[1:])
    return [EncryptedNumber(public, int(entry["v"]), entry["e"]) for entry in entries]


def check_pheutil(key: str) -> None:
    public = f"{key}.pub"
    file = run(PAILLIER, "encrypt", public, stdin="1234\n-56\n0\n")
    lines = file.splitlines()[1:]
    expect("pheutil decrypts ours", [pheutil_decrypt(key, line) for line in lines], [1234, -56, 0])
    expect("pheutil decrypts our sum", pheutil_decrypt(key, our_sum(key, file).split()[1]), 1178)
    scaled = run(PAILLIER, "encrypt", key, "--decimals", "2", stdin="12.34\n").splitlines()[1]
    expect("pheutil sees the mantissa of a decimal", pheutil_decrypt(key, scaled), 1234)

    Path("ours.json").write_text(lines[0])
    run(PHEUTIL, "encrypt", "--output", "a.json", public, "--", "-2.75")
    run(PHEUTIL, "add", "--output", "b.json", public, "a.json", "100")
    run(PHEUTIL, "multiply", "--output", "c.json", public, "a.json", "0.5")
    run(PHEUTIL, "addenc", "--output", "d.json", public, "a.json", "ours.json")
    run(PHEUTIL, "multiply", "--output", "e.json", public, "ours.json", "--", "-3")
    theirs = "".join(Path(f"{name}.json").read_text() for name in "abcde")
    wanted = [Fraction(text) for text in ["-2.75", "97.25", "-1.375", "1231.25", "-3702"]]
    expect("we decrypt pheutil's values, sums and products", our_decrypt(key, theirs), wanted)
    total = our_sum(key, theirs).splitlines()[1]
    expect("pheutil decrypts our sum of those", pheutil_decrypt(key, total), sum(wanted))


def check_library(key: str) -> None:
    secret = load(key)
    public = secret.public_key

    values = [0, 1, -1, 2**64, public.max_int, -public.max_int, 0.1, -1e-300, 5e-324, 1.5e300]
    theirs = to_lines([public.encrypt(value) for value in values])
    found = our_decrypt(key, theirs, "--allow-huge")
    expect("we decrypt phe's exactly", found, list(map(Fraction, values)))

    a, b = public.encrypt(1.5), public.encrypt(-7)
    results = to_lines([a + b, a - b, a * 2.5 + 1, b * -3, b * 0, a / 4])
    wanted = list(map(Fraction, [-5.5, 8.5, 4.75, 21, 0, 0.375]))
    expect("we decrypt phe's sums and products", our_decrypt(key, results), wanted)
    [total] = from_file(public, our_sum(key, results))
    expect("phe decrypts our sum of those", secret.decrypt(total), sum(wanted))

    integers = [41, -(10**400), 0]
    for encrypting_key in [key, f"{key}.pub"]:
        file = run(PAILLIER, "encrypt", encrypting_key, stdin="\n".join(map(str, integers)))
        ours = from_file(public, file)
        expect(f"phe decrypts ours, by {encrypting_key}", list(map(secret.decrypt, ours)), integers)
    mixed = to_lines([ours[0] * -3 + b, ours[0] + ours[1]])
    found = our_decrypt(key, mixed, "--allow-huge")
    expect("we decrypt phe's work on ours", found, [-130, 41 - 10**400])

    # Scaling to more decimals is a multiplication on our side.
    joined = run(PAILLIER, "encrypt", key, stdin="0.25\n") + file
    [total] = from_file(public, our_sum(key, joined))
    expect("phe decrypts our product", secret.decrypt(total), 25 * 10**16 + 10**18 * sum(integers))

    overflowed = to_lines([public.encrypt(public.max_int) + 1])
    command = [PAILLIER, "decrypt", key]
    done = subprocess.run(command, input=overflowed, capture_output=True, text=True, check=False)
    expect("we see phe's overflow", (done.returncode, "overflow" in done.stderr), (1, True))


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        os.chdir(directory)
        run(PAILLIER, "keygen", "our-key", "--bits", "2048")
        run(PAILLIER, "keygen", "subgroup-key", "--bits", "2048", "--subgroup")
        run(PHEUTIL, "genpkey", "--keysize", "2048", "their-key")
        run(PHEUTIL, "extract", "their-key", "their-key.pub")
        extracted = json.loads(run(PHEUTIL, "extract", "our-key", "-"))
        written = json.loads(Path("our-key.pub").read_text())
        expect("pheutil extracts our public key", extracted, written)
        for key in ["our-key", "subgroup-key", "their-key"]:
            print(f"With {key}:")
            check_pheutil(key)
            check_library(key)


if __name__ == "__main__":
    main()
