"""Barycenters on a fixed support, against POT: python -m benchmarks.histograms [--quick]

Each solver runs in a process of its own. The quick mode has smaller inputs.
"""

import functools
import sys
from collections.abc import Iterator

import numpy as np
import ot

from benchmarks import instances
from benchmarks.harness import isolated, print_machine, print_table, require_optimum, timed
from benchmarks.large import read_shapes, yardstick
from problems import barycenter


def threes(count: int, block: int) -> np.ndarray:
    with np.load(instances.DATA / "images" / "threes.npz") as archive:
        return _shrunk(archive["images"][:count] * 1.0, block)


def shapes(size: int) -> np.ndarray:
    data, images = read_shapes(4), np.zeros((4, 128, 128))
    for image, points, masses in zip(images, data.points, data.masses, strict=True):
        image[tuple(points.astype(int).T)] = masses
    return _shrunk(images, 128 // size)


def _shrunk(images: np.ndarray, block: int) -> np.ndarray:
    size = images.shape[1] // block
    images = images.reshape(len(images), size, block, size, block).sum(axis=(2, 4))
    return images / images.sum(axis=(1, 2), keepdims=True)


def _costs(images: np.ndarray) -> np.ndarray:
    return ot.dist(np.indices(images.shape[1:]).reshape(2, -1).T * 1.0)


def _ours(images: np.ndarray, gap: float, cost: str | None = None) -> tuple:
    barycenter.solve_histograms(np.random.default_rng(0).random((3, 12, 12)), cost=cost)
    seconds, result = timed(lambda: barycenter.solve_histograms(images, gap=gap, cost=cost))
    if not (check := barycenter.verify(result)):
        raise RuntimeError(f"{result}: {check.faults}")
    return seconds, result


def _pots_lp(images: np.ndarray) -> tuple[float, float]:
    columns, costs = images.reshape(len(images), -1).T, _costs(images)
    seconds, (_, log) = timed(lambda: ot.lp.barycenter(columns, costs, log=True))
    return seconds, log.fun


def exact(images: np.ndarray) -> Iterator[list]:
    (seconds, result), memory = isolated(_ours, images, 1e-8)
    (theirs, optimum), their_memory = isolated(_pots_lp, images)
    require_optimum(result, optimum)
    yield ["`solve_histograms`", f"{result.objective:.11g}", seconds, 1, memory]
    yield ["`ot.lp.barycenter`", f"{optimum:.11g}", theirs, theirs / seconds, their_memory]


def beside_convolution(images: np.ndarray, unit: float) -> Iterator[list]:
    """A histogram's cost is its exact transport to the images."""
    (seconds, result), _ = isolated(_ours, images, 1e-3)
    bound, costs = result.lower_bound, _costs(images)
    yield [
        "`solve_histograms`, gap 0.1%",
        seconds,
        seconds / unit,
        f"{result.objective:.5g}",
        f"{result.objective / bound - 1:.3%}",
    ]
    for blur, method in ((4e-3, "sinkhorn"), (1e-3, "sinkhorn_log")):  # the plain method underflows at 1e-3
        solve = functools.partial(ot.bregman.convolutional_barycenter2d, images, blur, method=method)
        seconds, mean = timed(solve)
        cost = np.mean(
            [ot.emd2(mean.ravel() / mean.sum(), one.ravel(), costs, numItermax=10**9) for one in images]
        )
        yield [
            f"`convolutional_barycenter2d`, {method}, reg {blur:g}",
            seconds,
            seconds / unit,
            f"{cost:.5g}",
            f"{cost / bound - 1:.3%}",
        ]


def other_costs(images: np.ndarray) -> Iterator[list]:
    for cost in ("distance", "city-block"):
        (seconds, result), memory = isolated(_ours, images, 1e-8, cost)
        yield [cost, result.status, seconds, memory]


def main() -> None:
    quick, unit = "--quick" in sys.argv, yardstick()
    print_machine("pot")
    digits, size = threes(10, 2 if quick else 1), 32 if quick else 64
    print_table("Ten threes", ["Solver", "Optimum", "Seconds", "Ratio", "Peak MB"], exact(digits))
    header = ["Solver", "Seconds", "T", "Cost", "Above the proven bound"]
    print_table(
        f"Four shapes, {size}×{size}; T = {unit:.2f} s", header, beside_convolution(shapes(size), unit)
    )
    print_table("Ten threes, other costs", ["Cost", "Status", "Seconds", "Peak MB"], other_costs(digits))


if __name__ == "__main__":
    main()
