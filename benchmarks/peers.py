"""What colgen is timed against. Nothing here uses colgen."""

import time

import numpy as np


def full_lp(points: list[np.ndarray], weights: np.ndarray) -> tuple[float, float]:
    """Build and solve the LP over all tuples, for equal masses. Return the seconds and the optimum.

    As in the paper, HiGHS runs primal simplex without presolve.
    """
    import highspy

    began = time.perf_counter()
    sizes = [len(cloud) for cloud in points]
    tuples = np.indices(sizes, dtype=np.int32).reshape(len(sizes), -1)
    centre = np.concatenate(points).mean(axis=0)
    means = sum(w * (cloud - centre)[picks] for w, cloud, picks in zip(weights, points, tuples, strict=True))
    moments = sum(
        w * ((cloud - centre) ** 2).sum(axis=1)[picks]
        for w, cloud, picks in zip(weights, points, tuples, strict=True)
    )
    costs = moments - (means**2).sum(axis=1)
    unit, count = costs.mean(), len(costs)
    masses = np.concatenate([np.full(size, 1 / size) for size in sizes])
    rows = (tuples.T + np.cumsum([0, *sizes[:-1]], dtype=np.int32)).ravel()

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off", "simplex_strategy": 4}.items():
        highs.setOptionValue(name, value)
    highs.addRows(len(masses), masses, masses, 0, np.zeros(len(masses), np.int32), rows[:0], np.zeros(0))
    starts = np.arange(count, dtype=np.int32) * len(sizes)
    highs.addCols(
        count,
        costs / unit,
        np.zeros(count),
        np.full(count, np.inf),
        len(rows),
        starts,
        rows,
        np.ones(len(rows)),
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"the full LP ended with {highs.getModelStatus()}")
    return time.perf_counter() - began, highs.getObjectiveValue() * unit
