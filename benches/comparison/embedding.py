"""The sections on threshold ECDSA and safe primes."""

import subprocess
from dataclasses import replace
from pathlib import Path
from statistics import mean
from tempfile import NamedTemporaryFile

from .markdown import duration, paragraph, table, times
from .measure import progress, sharing_a_core
from .workers import ROOT, Side, Workers

SAFE_PRIMES = 32


def built(variant: str) -> Path:
    return Path(subprocess.check_output([ROOT / "compat/ecdsa/build", variant], text=True).strip())


def ecdsa(workers: Workers) -> dict[str, str]:
    programs = [built(variant) for variant in ("ours", "upstream-gmp", "upstream")]
    with NamedTemporaryFile() as shares:
        subprocess.run([programs[0], "deal"], stdout=shares, check=True)
        environment = (f"ECDSA_SHARES={shares.name}",)
        ours, gmp, plain = (Side("", program=path, environment=environment) for path in programs)

        def on(side: Side, case: str) -> Side:
            return replace(side, case=f"ecdsa/3072/{case}")

        sides = [on(ours, "sign"), on(ours, "sign-first"), on(gmp, "sign")]
        sides += [on(gmp, "sign-with-tables"), on(plain, "sign")]
        sign, first, on_gmp, tabled, on_plain = sharing_a_core(workers, sides, seconds=60)
        auxiliary = sharing_a_core(workers, [on(ours, "auxiliary"), on(gmp, "auxiliary")], 0)
    pairs = {
        "Signing": (sign, on_gmp),
        "Signing, against cggmp24 with its own tables": (sign, tabled),
        "Signing, against its default of num-bigint": (sign, on_plain),
        "The first signature with a share, which builds our tables": (first, on_gmp),
        "Auxiliary information, with the primes given": (auxiliary[0], auxiliary[1]),
    }
    rows = [(work, duration(a), duration(b), times(b, a)) for work, (a, b) in pairs.items()]
    columns = ["Work", ">On ours", ">On the original", ">Ratio"]
    return {"ecdsa": table(columns, rows)}


def primes(workers: Workers) -> dict[str, str]:
    sides = [Side("ecdsa/1536/safe-prime", program=built(v)) for v in ("ours", "upstream-gmp")]
    progress(f"{SAFE_PRIMES} safe primes on each")
    found = [[workers.run(side, 1).elapsed for side in sides] for _ in range(SAFE_PRIMES)]
    ours, gmp = map(mean, zip(*found, strict=True))
    text = (
        f"A safe prime of 1536 bits takes {duration(ours)} on one core, as the mean of "
        f"{SAFE_PRIMES}. The original takes {duration(gmp)} on GMP, so ours is {times(gmp, ours)} as "
        f"fast."
    )
    return {"primes": paragraph(text)}


SECTIONS = {"ecdsa": ecdsa, "primes": primes}
