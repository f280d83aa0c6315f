"""Times the Python package and the peers from PyPI, as benches/worker.rs describes."""

import json
import os
import sys
import time
from importlib import import_module

MODULES = dict.fromkeys(("array", "call", "loop"), ".python_cases") | {
    "learning": ".federated_cases"
}

# HEU logs to standard output.
replies = os.fdopen(os.dup(1), "w", buffering=1)
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
print("{}", file=replies)
prepared = {}
for line in sys.stdin:
    case, rounds = line.split()
    # Zero rounds prepare a case again, so that it can start each round with a new key.
    if rounds == "0" or case not in prepared:
        module = MODULES.get(case.partition("-")[0], ".python_peers")
        prepared[case] = import_module(module, __package__).prepare(case)
    one_round, values = prepared[case]
    start = time.perf_counter()
    for _ in range(int(rounds)):
        one_round()
    each = (time.perf_counter() - start) / (values * max(int(rounds), 1))
    print(json.dumps({"elapsed": each, "critical_path": each, "values": values}), file=replies)
