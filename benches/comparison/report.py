"""The sections on the engine and on SHUFFLE."""

from dataclasses import replace

from . import plan
from .markdown import duration, number, paragraph, ratio, size, table, times
from .measure import Times, interleaved, progress, sharing_a_core, typical
from .workers import Side, Workers

# The naive shuffle is slow, and runs once. So do the others past the target size.
SMALL_SHUFFLE_RUNS = 6
NAIVE_PLAYERS = (16, 32, plan.TARGET_PLAYERS)


def engine(workers: Workers) -> dict[str, str]:
    from . import plots

    kernels = workers.kernels()
    peers = plan.peers(kernels[0])
    ours = [row.on(kernel) for row in plan.ROWS for kernel in kernels]
    ours += [side for peer in peers for side in peer.sides() if side]
    sides = [each for side in ours for each in (side, plan.plain_gmp(side))]
    sides += [plan.batch(work) for t in plan.TABLES for work in (t.with_it, t.without_it)]
    seconds = interleaved(workers, sides + [plan.single(source.build) for source in plan.TABLES])

    def gain(side: Side) -> float:
        return ratio(seconds[plan.plain_gmp(side)], seconds[side])

    def cells(row: plan.Row) -> list[str]:
        gmp = duration(seconds[plan.plain_gmp(row.ours)])
        return [row.work, gmp, *(f"{number(gain(row.on(kernel)))}×" for kernel in kernels)]

    def best_peer(row: plan.Row) -> tuple[float, str]:
        return max((gain(side), name) for name, side in plan.rivals(row, kernels[0]).items())

    headline = [row for row in plan.ROWS if row.headline]
    bars = {kernel: [gain(row.on(kernel)) for row in headline] for kernel in kernels}
    bars["fastest peer"] = [best_peer(row)[0] for row in headline]
    plots.save("speed", plots.speed, [row.work for row in headline], bars)
    columns = ["Work", ">GMP", *(f">`{kernel}`" for kernel in kernels)]
    with_peers = (
        [*cells(row), f"{name}, {number(best)}×"]
        for row in headline
        for best, name in [best_peer(row)]
    )
    return {
        "expectations": table(columns, map(cells, plan.ROWS)),
        "headline": table([*columns, ">Fastest peer"], with_peers),
        "peers": peer_table(seconds, peers),
        "preparation": preparation(workers, seconds),
    }


def peer_table(seconds: Times, peers: list[plan.Peer]) -> str:
    def cell(side: Side | None, gmp: float) -> str:
        return times(gmp, seconds[side]) if side else ""

    gmp = [seconds[plan.case(w, "plain-gmp")] for w in ("encrypt", "encrypt", "decrypt", "add")]
    rows = []
    for peer in peers:
        name = f"**Ours**: {peer.name}" if peer.ours else peer.name
        noise = "short exponent" if peer.short_exponent else "uniform"
        rows.append((name, noise, peer.constant_time, *map(cell, peer.sides(), gmp)))
    works = [">Encrypt", ">Encrypt as owner", ">Decrypt", ">Add"]
    return table(["Library", "Noise", "Constant time", *works], rows)


def preparation(workers: Workers, seconds: Times) -> str:
    def row(process: int, source: plan.Table) -> list[str]:
        before, after = plan.batch(source.without_it), plan.batch(source.with_it)
        cost, saving = seconds[plan.single(source.build)], seconds[before] - seconds[after]
        # What the table adds to a new process that has already encrypted without it.
        worker = workers.of(replace(before, process=process))
        worker.run(before.case, 1)
        resident = worker.resident_bytes()
        worker.run(after.case, 0)
        pays = f"{number(cost / saving)} values" if saving > 0 else "never"
        return [source.name, duration(cost), pays, size(worker.resident_bytes() - resident)]

    rows = (row(*numbered) for numbered in enumerate(plan.TABLES, 1))
    return table(["Noise", ">Time to build", ">Pays off after", ">Memory"], rows)


def scaling(workers: Workers) -> dict[str, str]:
    works = {"encrypt": "encrypt", "encrypt-table": "encrypt with a table", "decrypt": "decrypt"}
    one = [Side(f"parallel-{work}/2048/threads-1", each_core=True) for work in works]
    two = [Side(f"parallel-{work}/2048/threads-2", cores=2) for work in works]
    seconds = interleaved(workers, [*one, *two])
    pairs = [(name, seconds[a], seconds[b]) for name, a, b in zip(works.values(), one, two)]
    gains = ", ".join(f"{times(a, b)} to {name}" for name, a, b in pairs)

    return {"scaling": paragraph(f"Two threads against one give {gains}.")}


def long_batches(workers: Workers) -> dict[str, str]:
    fewest, most = plan.LONG_BATCHES
    spent, grown = [], []
    for index, work in enumerate(("encrypt", "decrypt", "hold"), 1):
        sides = [Side(f"long-{work}/2048/{n}", process=index * n + index) for n in (fewest, most)]
        few, many = sharing_a_core(workers, sides, 0)
        spent.append((many, few))
        short, long = (workers.of(side).peak_bytes() for side in sides)
        grown.append((long - short) / (most - fewest))
    text = (
        f"In a call of {most:,} values, a value takes {times(*spent[0])} as long to encrypt as in "
        f"one of {fewest:,}, and {times(*spent[1])} as long to decrypt. Memory grows by "
        f"{max(grown[:2]):.0f} bytes a value, of which the inputs and outputs take {grown[2]:.0f}."
    )
    return {"long-batches": paragraph(text)}


def shuffle(workers: Workers) -> dict[str, str]:
    """Whole runs on two cores, for all parties and for the critical path."""
    from . import plots

    seconds = {}
    for players in plan.SHUFFLE_PLAYERS:
        progress(f"Shuffling {players} values")
        runs = {protocol: [] for protocol in plan.PROTOCOLS}
        for index in range(SMALL_SHUFFLE_RUNS if players <= plan.TARGET_PLAYERS else 1):
            for protocol, own in runs.items():
                # Ours run before and after the naive shuffle.
                if protocol != "naive-gmp" or (players in NAIVE_PLAYERS and index == 3):
                    own.append(workers.run(Side(f"shuffle/{players}/{protocol}", cores=2), 1))
        for protocol, own in runs.items():
            clocks = zip(*((run.elapsed, run.critical_path) for run in own))
            seconds[protocol, players] = [players * typical(clock) for clock in clocks]
    plots.save("shuffle", plots.shuffle, seconds)
    rows = [
        (f"{n:,}", *("".join(map(duration, seconds[name, n][:1])) for name in plan.PROTOCOLS))
        for n in plan.SHUFFLE_PLAYERS
    ]
    columns = [">Players", *(f">{name}" for name in plan.PROTOCOLS.values())]
    return {"shuffle": table(columns, rows)}


SECTIONS = {section.__name__: section for section in (engine, scaling, shuffle)}
SECTIONS["long-batches"] = long_batches
