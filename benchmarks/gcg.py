"""GCG on a model file, with its own detection: PYTHON gcg.py FILE SECONDS

It runs in an environment of its own: pip install pygcgopt==0.4.0 pyscipopt==5.2.1
"""

import json
import sys
import time

from pygcgopt import Model


def solve(path: str, limit: float) -> dict:
    model, began = Model(), time.perf_counter()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    model.optimize()
    seconds = time.perf_counter() - began
    return {"seconds": seconds, "objective": model.getPrimalbound(), "bound": model.getDualbound()}


if __name__ == "__main__":
    print("\n" + json.dumps(solve(sys.argv[1], float(sys.argv[2]))))
