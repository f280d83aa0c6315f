"""The sections on the engine and on SHUFFLE."""

from dataclasses import replace

from . import machine, plan
from .markdown import duration, number, paragraph, size, table, times
from .measure import Times, interleaved, progress, sharing_a_core, typical
from .workers import Side, Workers

README_KERNELS = ("avx2", "avx512ifma")
PACKAGES = ("phe", "gmpy2", "sf-heu", "pypaillier", "ipp-crypto")
# The naive shuffle is slow, and runs once. So do the others past the target size.
SMALL_SHUFFLE_RUNS = 6
NAIVE_PLAYERS = (16, 32, plan.TARGET_PLAYERS)


def engine(workers: Workers) -> dict[str, str]:
    """Each kernel has a table of its own, from a CPU on which it is the best one."""
    from . import plots

    kernel = workers.kernels()[0]
    peers = plan.peers(kernel)
    ours = [row.on(kernel) for row in plan.ROWS]
    ours += [side for peer in peers for side in peer.sides() if side]
    sides = [each for side in ours for each in (side, plan.plain_gmp(side))]
    seconds = interleaved(workers, sides + [plan.single(source.build) for source in plan.TABLES])
    plots.save("peers", plots.peers, peers, seconds)
    where = f"{machine.this_version_on_this_cpu()}."
    tools = f"{machine.measured_on(workers)}, with {machine.versions(workers, PACKAGES)}."
    blocks = {
        f"expectations-{kernel}": f"{expectations(seconds, kernel)}\n\n{where}",
        "peers": f"{peer_table(seconds, peers)}\n\n{paragraph(tools)}",
        "preparation": f"{preparation(workers, seconds)}\n\n{machine.measured_on(workers)}.",
    }
    if kernel in README_KERNELS:
        blocks[f"figures-{kernel}"] = f"{headline(seconds, kernel)}\n\n{where}"
    return blocks


def against_gmp(seconds: Times, side: Side) -> str:
    return f"{duration(seconds[side])}, {times(seconds[plan.plain_gmp(side)], seconds[side])}"


def expectations(seconds: Times, kernel: str) -> str:
    rows = [
        (
            row.work,
            duration(seconds[plan.plain_gmp(row.ours)]),
            against_gmp(seconds, row.on(kernel)),
        )
        for row in plan.ROWS
    ]
    return table(["Work", ">Plain GMP", f">`{kernel}`"], rows)


def headline(seconds: Times, kernel: str) -> str:
    def cells(row: plan.Row) -> list[str]:
        theirs, name = min((seconds[side], name) for name, side in plan.rivals(row, kernel).items())
        ours = seconds[row.on(kernel)]
        return [row.work, duration(ours), f"{name}, {duration(theirs)}", times(theirs, ours)]

    rows = (cells(row) for row in plan.ROWS if row.headline)
    return table([f"On `{kernel}`", ">Ours", ">Fastest peer", ">Ratio"], rows)


def peer_table(seconds: Times, peers: list[plan.Peer]) -> str:
    def cell(side: Side | None, gmp: float) -> str:
        return f"{duration(seconds[side])}, {times(gmp, seconds[side])}" if side else ""

    gmp = [seconds[plan.case(w, "plain-gmp")] for w in ("encrypt", "encrypt", "decrypt", "add")]
    rows = []
    # Plain GMP and our `simd` have their figures in the first table.
    for peer in (peer for peer in peers if "`simd`" not in peer.name):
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
    seconds = interleaved(workers, [*one, *two, plan.single("fill-pool")])
    pairs = [(name, seconds[a], seconds[b]) for name, a, b in zip(works.values(), one, two)]
    gains = ", ".join(f"{times(a, b)} to {name}" for name, a, b in pairs)

    fewest, most = plan.LONG_BATCHES
    spent, grown = [], []
    for index, work in enumerate(("encrypt", "decrypt", "hold"), 1):
        sides = [Side(f"long-{work}/2048/{n}", process=index * n + index) for n in (fewest, most)]
        few, many = sharing_a_core(workers, sides, 0)
        spent.append((many, few))
        short, long = (workers.of(side).peak_bytes() for side in sides)
        grown.append((long - short) / (most - fewest))
    text = (
        f"Two threads against one give {gains}. In a call of {most:,} values, a value takes "
        f"{times(*spent[0])} as long to encrypt as in one of {fewest:,}, and {times(*spent[1])} as "
        f"long to decrypt. Memory grows by {max(grown[:2]):.0f} bytes a value, of which the "
        f"inputs and outputs take {grown[2]:.0f}. Filling a pool takes "
        f"{duration(seconds[plan.single('fill-pool')])} a value. {machine.measured_on(workers)}."
    )
    return {"scaling": paragraph(text)}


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
        (f"{n:,}", *(" / ".join(map(duration, seconds[name, n])) for name in plan.PROTOCOLS))
        for n in plan.SHUFFLE_PLAYERS
    ]
    columns = [">Players", *(f">{name}" for name in plan.PROTOCOLS.values())]
    ours, naive = (seconds[name, plan.TARGET_PLAYERS][0] for name in ("paper", "naive-gmp"))
    return {
        "shuffle": f"{table(columns, rows)}\n\n{machine.measured_on(workers)}.",
        "figures-shuffle": paragraph(
            f"On `{workers.kernels()[0]}`, a shuffle of {plan.TARGET_PLAYERS} players takes "
            f"{duration(ours)} for all parties together on two cores. On plain GMP it takes "
            f"{duration(naive)}."
        ),
    }


SECTIONS = {section.__name__: section for section in (engine, scaling, shuffle)}
