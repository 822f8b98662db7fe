"""The default barycenter strategy beside POT's heuristic: python -m benchmarks.versus_pot

POT gets Σ|P_i| − n + 1 support points from a seeded random start, and its default stopping rule.
"""

import numpy as np
import ot

from benchmarks import instances
from benchmarks.denver import full_lp_of_row_one
from benchmarks.harness import print_machine, print_table, require_optimum, timed
from problems import barycenter


def uniform(points) -> list[np.ndarray]:
    return [np.full(len(cloud), 1 / len(cloud)) for cloud in points]


def clouds(count: int, size: int, dimension: int = 2) -> tuple[list, list]:
    """Synthetic measures: equal masses at uniform random points of the unit cube."""
    points = list(np.random.default_rng(0).random((count, size, dimension)))
    return points, uniform(points)


def digits() -> tuple[list, list]:
    """The first 20 images of a 3 in scikit-learn's copy of the UCI handwritten digits."""
    from sklearn.datasets import load_digits

    data = load_digits()
    images = data.images[data.target == 3][:20]
    return [np.argwhere(image).astype(float) for image in images], [i[i > 0] / i.sum() for i in images]


def warm_up() -> None:
    for shape in [(4, 10), (4, 110)]:
        barycenter.solve(*clouds(*shape))
    barycenter.solve(*clouds(4, 4, 9))


def pot(points: list, masses: list) -> tuple[float, float]:
    """Return POT's seconds, and the true cost of its barycenter."""
    everything = np.concatenate(points)
    shape = (len(everything) - len(points) + 1, everything.shape[1])
    start = np.random.default_rng(0).uniform(everything.min(axis=0), everything.max(axis=0), shape)
    seconds, sites = timed(lambda: ot.lp.free_support_barycenter(points, masses, start))
    costs = [
        ot.emd2(ot.unif(len(sites)), mass, ot.dist(sites - cloud[0], cloud - cloud[0]), numItermax=10**9)
        for cloud, mass in zip(points, masses, strict=True)
    ]
    return seconds, float(np.mean(costs))


def beside_pot():
    cases = {f"Table 1 row {row}": (instances.denver(row), None) for row in range(1, 12)}
    cases["All 67 Denver months"] = (instances.denver(12), None)
    cases |= {f"`{name}`": instances.measures(name) for name in instances.expected()["barycenter"]}
    cases |= {"20 digits": digits()}
    for name, (points, masses) in cases.items():
        seconds, cost = pot(points, masses or uniform(points))
        result = barycenter.solve(points, masses, time_limit=max(1.0, seconds))
        yield [name, seconds, result.time, result.status, result.gap, f"{cost / result.objective - 1:.3%}"]


def beside_the_full_lp():
    yardstick = full_lp_of_row_one()[0]
    seconds, result = timed(lambda: barycenter.solve(instances.denver(12), weights="inverse-size"), 3)
    require_optimum(result, instances.expected()["denver"][-1]["objective"]["inverse-size"])
    yield ["All 67 Denver months", seconds, f"{seconds / yardstick:.3f} of the full LP's {yardstick:.0f} s"]
    for dimension in (10, 50):
        result = barycenter.solve(*clouds(8, 10, dimension))
        require_optimum(result, result.lower_bound)
        yield [f"8 clouds of 10, dimension {dimension}", result.time, f"{result.time / yardstick:.3f} of it"]
    points, masses = clouds(2, 2000)
    costs = ot.dist(*points)
    peer, flows = timed(lambda: ot.emd(*masses, costs, numItermax=10**9), 5)
    seconds, result = timed(lambda: barycenter.solve(points), 5)
    require_optimum(result, (flows * costs).sum() / 4)
    yield ["2 clouds of 2,000", seconds, f"{seconds / peer:.2f} of `ot.emd`'s {peer:.2f} s"]


def main() -> None:
    print_machine("pot")
    warm_up()
    print_table("Proven optima", ["Instance", "Seconds", "Against"], beside_the_full_lp())
    header = [
        "Instance",
        "POT, seconds",
        "colgen, seconds",
        "Status",
        "Proven gap",
        "POT's cost above colgen's",
    ]
    print_table("With POT's time as the limit, and at least 1 s", header, beside_pot())


if __name__ == "__main__":
    main()
