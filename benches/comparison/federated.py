"""The section on federated learning in Python."""

from .markdown import duration, paragraph, size, table, times
from .measure import sharing_a_core
from .workers import Side, Workers


def learning(workers: Workers) -> dict[str, str]:
    from .federated_cases import packed_round, separate_round

    def sides(work: str, *cases: str) -> list[Side]:
        return [Side(f"learning-{work}/{case}", python=True) for case in cases]

    rounds = sides("round", "1/packed", "1/heu", "1/separate")
    packed, heu, separate = sharing_a_core(workers, rounds, 30)
    forms = "1000/sparse", "10000/sparse", "1000/dense", "1000/public"
    few, many, dense, public = sharing_a_core(workers, sides("product", *forms), 20)
    ours, gmpy2 = sharing_a_core(workers, sides("powmod", "1000/ours", "1000/gmpy2"), 20)
    pairs = [
        ("A round of SecureBoost", packed, "HEU", heu),
        ("The same", packed, "ours without packing", separate),
        ("A sparse product with 1,000 entries", few, "the same matrix, dense", dense),
        ("The same", few, "10,000 entries", many),
        ("The dense product with `public=True`", public, "secret weights", dense),
        ("`powmod`, for each of 1,000 numbers", ours, "gmpy2", gmpy2),
    ]
    rows = [[work, duration(a), other, duration(b), times(b, a)] for work, a, other, b in pairs]
    (upload, reply), (long_upload, long_reply) = packed_round(), separate_round()
    remark = (
        f"The round uploads {size(upload)} and replies with {size(reply)}. Without packing, that "
        f"is {size(long_upload)} and {size(long_reply)}."
    )
    columns = ["Work", ">Time", "Compared with", ">Its time", ">Ratio"]
    return {"python-learning": f"{table(columns, rows)}\n\n{paragraph(remark)}"}


SECTIONS = {"python-learning": learning}
