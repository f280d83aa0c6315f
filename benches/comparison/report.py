"""The generated blocks of docs/performance.md and README.md."""

import textwrap
from statistics import median, quantiles

from . import plan
from .markdown import duration, megabytes, number, replace_blocks, table, times
from .results import Comparison, Results
from .workers import ROOT

CLOCKS = ("elapsed", "critical_path")


def rewrite(results: Results) -> None:
    blocks = (machine, expectations, peers, preparation, scaling, shuffle)
    page = {block.__name__: block(results) for block in blocks}
    replace_blocks(ROOT / "docs" / "performance.md", page)
    replace_blocks(ROOT / "README.md", {"figures": headline(results)})


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def machine(results: Results) -> str:
    described = results.machine
    versions = ", ".join(f"{name} {version}" for name, version in described["versions"].items())
    low, *_, high = quantiles(results.baseline_times("encrypt/2048/plain-gmp"), n=20)
    return paragraph(
        f"Measured on {described['cpu']}, {described['cores']} cores, {described['system']}, with "
        f"{versions}. Over {results.rounds['passes']} passes, nine in ten of plain GMP's "
        f"encryptions took {duration(low)} to {duration(high)}."
    )


def figures(result: Comparison) -> str:
    return f"{duration(result.ours)}, {times(result.ratio)}"


def expectations(results: Results) -> str:
    pairs = [(row.work, row.pair) for row in plan.ROWS]
    pairs += [
        (f"{work.title()} a batch, {bits}-bit key", plan.batch(work, bits))
        for work in ("encrypt", "decrypt")
        for bits in plan.LARGER_KEYS
    ]
    rows = [
        (work, *(figures(results.compare(pair.on(kernel))) for kernel in results.kernels))
        for work, pair in pairs
    ]
    return table(["Work", *(f">`{results.kernel_name(k)}`" for k in results.kernels)], rows)


def peers(results: Results) -> str:
    def cell(side: plan.Side | None) -> str:
        return figures(results.compare(plan.against_gmp(side))) if side else ""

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
            f"{number(cost(plan.build(source)) / saving)} values" if saving > 0 else "never",
            megabytes(size),
        ))  # fmt: skip
    return table(["Source", ">To build", ">Pays after", ">Memory"], rows)


def long_batch(results: Results, work: str, figure: str) -> list[float]:
    measured = results.scale["batches"]
    return [measured[f"long-{work}/2048/{count}"][figure] for count in plan.LONG_BATCHES]


def batch_growth(results: Results, work: str) -> float:
    short, long = long_batch(results, work, "bytes")
    return long - short


def scaling(results: Results) -> str:
    fewest, most = plan.LONG_BATCHES
    two = [times(results.compare(pair).ratio) for pair in plan.THREADS.values()]
    works = ("encrypt", "decrypt")
    lengths = (long_batch(results, work, "seconds") for work in works)
    changes = [f"{long / short - 1:+.0%}" for short, long in lengths]
    held, *grown = (batch_growth(results, work) / (most - fewest) for work in ("hold", *works))
    return paragraph(
        f"Two threads against one: {two[0]} for encryption, {two[1]} with a table, {two[2]} for "
        f"decryption. From {fewest:,} to {most:,} values in one call, the time per value changes by "
        f"{changes[0]} for encryption with a table and {changes[1]} for decryption of 64-bit values. "
        f"Memory grows by {max(grown):.0f} bytes a value, where the inputs and outputs alone take "
        f"{held:.0f}. Filling a pool without a table takes "
        f"{duration(results.compare(plan.FILL_POOL).ours)} a value."
    )


def shuffle(results: Results) -> str:
    def cell(protocol: str, players: int) -> str:
        runs = (results.shuffle_times(protocol, players, clock) for clock in CLOCKS)
        return " / ".join(duration(median(seconds)) for seconds in runs if seconds)

    rows = [
        (f"{players:,}", *(cell(protocol, players) for protocol in plan.PROTOCOLS))
        for players in plan.SHUFFLE_PLAYERS
    ]
    return table([">Players", *(f">{name}" for name in plan.PROTOCOLS.values())], rows)


def headline(results: Results) -> str:
    shown = ["", *results.other_kernels[-1:]]

    def cells(row: plan.Row, kernel: str) -> list[str]:
        rivals = plan.rivals(row, kernel, results.other_kernels)
        name = min(rivals, key=lambda name: results.compare(rivals[name]).ratio)
        ours = results.compare(row.pair.on(kernel)).ours
        return [f"{times(results.compare(rivals[name]).ratio)} {name}", duration(ours)]

    rows = [
        (row.work, *(cell for kernel in shown for cell in cells(row, kernel)))
        for row in plan.ROWS
        if row.headline
    ]
    columns = ["Work"]
    for kernel in shown:
        columns += [f">`{results.kernel_name(kernel)}`: against the fastest peer", ">Time"]
    whole = results.compare_shuffle("elapsed")
    context = paragraph(
        f"Per value, with 2048-bit keys, on one core of {results.machine['cpu']}. Intel's crypto_mb "
        f"needs IFMA and eight powers at a time; it and OpenSSL are timed on the powers alone. A "
        f"shuffle of {plan.TARGET_PLAYERS} players takes {duration(whole.ours)} for all parties on "
        f"two cores, {times(whole.ratio)} as fast as on plain GMP. "
        f"[Method and peers](docs/performance.md)."
    )
    return f"{table(columns, rows)}\n\n{context}"
