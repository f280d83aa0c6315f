"""The generated blocks of docs/performance.md and README.md."""

import textwrap
from statistics import median, quantiles

from . import plan
from .markdown import duration, megabytes, number, replace_blocks, table, times, verdict
from .results import Comparison, Results
from .workers import ROOT

SHUFFLE_ROWS = {
    "elapsed": f"Shuffle of {plan.TARGET_PLAYERS} players, all parties, two cores",
    "critical_path": "That shuffle's critical path",
}


def rewrite(results: Results) -> None:
    blocks = (machine, targets, kernels, sizes, peers, preparation, batches, shuffle)
    page = {block.__name__: block(results) for block in blocks}
    replace_blocks(ROOT / "docs" / "performance.md", page)
    replace_blocks(ROOT / "README.md", {"figures": headline(results)})


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def machine(results: Results) -> str:
    described = results.machine
    versions = ", ".join(f"{name} {version}" for name, version in described["versions"].items())
    low, *_, high = quantiles(results.baseline_times("encrypt/2048/plain-gmp"), n=20)
    rows = [
        ("CPU", f"{described['cpu']}, {described['cores']} cores, {described['system']}"),
        ("Kernel", f"`{described['kernel']}`"),
        ("Versions", versions),
        ("Passes", str(results.rounds["passes"])),
        (
            "Noise",
            f"nine in ten of plain GMP's encryptions took {duration(low)} to {duration(high)}",
        ),
    ]
    return table(["Measured on", ""], rows)


def goals(results: Results, kernel: str) -> list[tuple[str, str, float, Comparison]]:
    """Work, baseline, target and result, for each target that was measured on `kernel`."""
    rows = [
        (target.work, target.baseline, target.ratio, results.compare(target.pair.on(kernel)))
        for target in plan.TARGETS
        if target.per_kernel or not kernel
    ]
    return rows + [
        (SHUFFLE_ROWS[clock], "naive SHUFFLE", ratio, results.compare_shuffle(clock, kernel))
        for clock, ratio in plan.SHUFFLE_TARGETS.items()
    ]


def targets(results: Results) -> str:
    columns = ["Work", ">Ours", "Baseline", ">Its time", ">Ratio", ">Quartiles", ">Target", ""]
    rows = [
        (
            work,
            duration(result.ours),
            baseline,
            duration(result.baseline),
            times(result.ratio),
            f"{number(result.low)}–{number(result.high)}",
            f"{target:g}×",
            verdict(result.ratio >= target),
        )
        for work, baseline, target, result in goals(results, "")
    ]
    return table(columns, rows)


def kernels(results: Results) -> str:
    if not results.other_kernels:
        return "This CPU runs no other kernel."

    def cell(result: Comparison, target: float) -> str:
        mark = "" if result.ratio >= target else f", {verdict(False)}"
        return f"{duration(result.ours)}, {times(result.ratio)}{mark}"

    rows = [
        (
            row[0][0],
            row[0][1],
            f"{row[0][2]:g}×",
            *(cell(result, target) for *_, target, result in row),
        )
        for row in zip(*(goals(results, kernel) for kernel in results.other_kernels))
    ]
    return table(["Work", "Baseline", ">Target", *(f">`{k}`" for k in results.other_kernels)], rows)


def sizes(results: Results) -> str:
    rows = []
    for kernel in results.kernels:
        for work in ("decrypt", "encrypt"):
            at_2048 = results.compare(plan.batch(work).on(kernel)).ratio
            for bits in plan.LARGER_KEYS:
                result = results.compare(plan.batch(work, bits).on(kernel))
                share = result.ratio / at_2048
                rows.append((
                    f"`{results.kernel_name(kernel)}`",
                    f"Batch {work}ion",
                    str(bits),
                    duration(result.ours),
                    duration(result.baseline),
                    duration(results.compare(plan.openssl(work, bits)).ours),
                    times(result.ratio),
                    f"{share:.0%}",
                    f"{plan.LARGER_KEY_SHARE:.0%}",
                    verdict(share >= plan.LARGER_KEY_SHARE),
                ))  # fmt: skip
    columns = ["Kernel", "Work", ">Bits", ">Ours", ">Plain GMP", ">OpenSSL", ">Ratio to GMP"]
    return table([*columns, ">Of that at 2048", ">Target", ""], rows)


def peers(results: Results) -> str:
    def cell(side: plan.Side | None) -> str:
        if side is None:
            return ""
        result = results.compare(plan.against_gmp(side))
        return f"{duration(result.ours)}, {times(result.ratio)}"

    def gmp(work: str) -> str:
        return duration(results.quiet_time(f"{work}/2048/plain-gmp"))

    rows = [("Plain GMP", "uniform", "no", gmp("encrypt"), "", gmp("decrypt"), gmp("add"))]
    for peer in plan.peers(results.other_kernels):
        name = f"**Ours**: {peer.name}" if peer.ours else peer.name
        noise = "short exponent" if peer.short_exponent else "uniform"
        rows.append((name, noise, peer.constant_time, *map(cell, peer.sides())))
    columns = [
        "Library",
        "Noise",
        "Constant time",
        ">Encrypt",
        ">Encrypt as owner",
        ">Decrypt",
        ">Add",
    ]
    return table(columns, rows)


def preparation(results: Results) -> str:
    def cost(pair: plan.Pair) -> float:
        """In plain GMP encryptions, which the machine's noise changes least."""
        return 1 / results.compare(pair).ratio

    rows = []
    for source in plan.TABLES:
        before, after = plan.batch(source.without_it), plan.batch(source.with_it)
        saving = cost(before) - cost(after)
        size = max(sizes[source.build] for sizes in results.scale["tables"].values())
        rows.append((
            source.name,
            duration(results.compare(plan.build(source)).ours),
            duration(results.compare(before).ours),
            duration(results.compare(after).ours),
            f"{number(cost(plan.build(source)) / saving)} values" if saving > 0 else "never",
            megabytes(size),
            f"{plan.TABLE_BYTES_LIMIT / 1e6:g} MB",
            verdict(size <= plan.TABLE_BYTES_LIMIT),
        ))  # fmt: skip
    columns = ["Source", ">To build", ">A value without it", ">With it", ">Pays after", ">Memory"]
    held = batch_growth(results, "hold") / (max(plan.LONG_BATCHES) - min(plan.LONG_BATCHES))
    pool = paragraph(
        f"A pool moves the cost ahead and does not lower it. Filling one without a table takes "
        f"{duration(results.compare(plan.FILL_POOL).ours)} a value, and encrypting from it "
        f"{duration(results.compare(plan.POOL_ENCRYPTION.pair).ours)}. Each value in stock is "
        f"held as a ciphertext, which takes about {round(held, -1):.0f} bytes."
    )
    return f"{table([*columns, '>Limit', ''], rows)}\n\n{pool}"


def long_batch(results: Results, work: str, figure: str) -> list[float]:
    measured = results.scale["batches"]
    return [measured[f"long-{work}/2048/{count}"][figure] for count in plan.LONG_BATCHES]


def batch_growth(results: Results, work: str) -> float:
    short, long = long_batch(results, work, "bytes")
    return long - short


def batches(results: Results) -> str:
    tolerance, held = plan.LONG_BATCH_TOLERANCE, batch_growth(results, "hold")
    rows = []
    for work, name in [("encrypt", "Encryption with a table"), ("decrypt", "Decryption")]:
        short, long = long_batch(results, work, "seconds")
        change = long / short - 1
        met = verdict(abs(change) <= tolerance)
        rows.append(
            (
                f"{name}, time per value",
                duration(short),
                duration(long),
                f"{change:+.1%}",
                f"±{tolerance:.0%}",
                met,
            )
        )
        growth = batch_growth(results, work)
        rows.append((
            f"{name}, peak memory",
            *map(megabytes, long_batch(results, work, "bytes")),
            f"+{megabytes(growth)}",
            f"+{megabytes(held)}, within {tolerance:.0%}",
            verdict(growth <= held * (1 + tolerance)),
        ))  # fmt: skip
    lengths = (f">{count:,} values" for count in plan.LONG_BATCHES)
    return table(["Work", *lengths, ">Change", ">Target", ""], rows)


def shuffle(results: Results) -> str:
    def cell(protocol: str, players: int) -> str:
        runs = (results.shuffle_times(protocol, players, clock) for clock in SHUFFLE_ROWS)
        return " / ".join(duration(median(seconds)) for seconds in runs if seconds)

    rows = [
        (f"{players:,}", *(cell(protocol, players) for protocol in plan.PROTOCOLS))
        for players in plan.SHUFFLE_PLAYERS
    ]
    return table([">Players", *(f">{name}" for name in plan.PROTOCOLS.values())], rows)


def headline(results: Results) -> str:
    shown = ["", *results.other_kernels[-1:]]
    chosen = (
        plan.BATCH_DECRYPTION,
        plan.BATCH_ENCRYPTION,
        plan.TABLE_ENCRYPTION,
        plan.OWNER_ENCRYPTION,
    )

    def cell(result: Comparison) -> str:
        return f"{duration(result.ours)}, {times(result.ratio)}"

    rows = [(t.work, *(cell(results.compare(t.pair.on(k))) for k in shown)) for t in chosen]
    rows.append(
        (SHUFFLE_ROWS["elapsed"], *(cell(results.compare_shuffle("elapsed", k)) for k in shown))
    )
    openssl = [
        times(results.compare(plan.openssl(work, 2048)).ratio) for work in ("decrypt", "encrypt")
    ]
    context = paragraph(
        f"Time per value with 2048-bit keys on one core, and speed against the same work on plain "
        f"GMP. On that scale OpenSSL's powers reach {openssl[0]} for decryption and {openssl[1]} for "
        f"encryption. CPU: {results.machine['cpu']}. [Method and peers](docs/performance.md)."
    )
    columns = ["Work", *(f">`{results.kernel_name(kernel)}` kernel" for kernel in shown)]
    return f"{table(columns, rows)}\n\n{context}"
