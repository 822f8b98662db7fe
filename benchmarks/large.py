"""Large barycenters to a proven gap, in units of one transport problem: python -m benchmarks.large [--quick]

T is one ot.emd2 between two uniform clouds of 2,000 in the plane, without building the cost matrix. Each case runs
in a process of its own, and each result is checked by `verify`. The quick mode has smaller inputs and no slow peer.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import ot

from benchmarks import instances
from benchmarks.harness import isolated, print_machine, print_table, require_optimum, timed
from benchmarks.versus_pot import clouds, pot, warm_up
from problems import barycenter

Input = Callable[[], tuple[list, list]]
SHAPES = ("redcross", "duck", "tooth", "heart")


def on_pixels(images) -> tuple[list, list]:
    return [np.argwhere(image) * 1.0 for image in images], [i[i > 0] / i.sum() for i in images]


def read_shapes(count: int) -> barycenter.Dataset:
    return barycenter.read(
        [instances.DATA / "images" / f"{name}.png" for name in SHAPES[:count]], invert=True
    )


def shapes(count: int, size: int) -> tuple[list, list]:
    """The first of POT's example shapes, shrunk from 128×128 by summing blocks of pixels."""
    data = read_shapes(count)
    images, block = np.zeros((count, 128, 128)), 128 // size
    for image, points, masses in zip(images, data.points, data.masses, strict=True):
        image[tuple(points.astype(int).T)] = masses
    return on_pixels(images.reshape(count, size, block, size, block).sum(axis=(2, 4)))


def threes(count: int) -> tuple[list, list]:
    """Images of a 3 from MNIST."""
    with np.load(instances.DATA / "images" / "threes.npz") as archive:
        return on_pixels(archive["images"][:count].reshape(count, 28, 28) * 1.0)


def blobs(size: int) -> tuple[list, list]:
    """Synthetic images: three Gaussians of different shapes, with mass on every pixel."""
    x, y = np.mgrid[:size, :size] / size
    forms = [(0.45, 0.5, 0.08, 0.16), (0.55, 0.45, 0.17, 0.09), (0.5, 0.55, 0.12, 0.12)]
    return on_pixels([np.exp(-(((x - a) / c) ** 2 + ((y - b) / d) ** 2) / 2) for a, b, c, d in forms])


def yardstick() -> float:
    points, masses = clouds(2, 2000)
    costs = ot.dist(*points)
    return timed(lambda: ot.emd2(*masses, costs, numItermax=10**9), 5)[0]


def _solve(make: Input | None, gap: float) -> tuple | None:
    warm_up()
    if make is None:
        return None
    points, masses = make()
    seconds, result = timed(lambda: barycenter.solve(points, masses, gap=gap))
    checking, check = timed(lambda: barycenter.verify(result, points, masses))
    if not check or result.gap > gap or len(result.masses) > sum(map(len, points)) - len(points) + 1:
        raise RuntimeError(f"{result}: {check.faults}")
    return sum(map(len, points)), seconds, result, checking


def to_a_gap(cases: dict[str, tuple[Input, float]], unit: float) -> Iterator[list]:
    for name, (make, gap) in cases.items():
        (count, seconds, result, checking), memory = isolated(_solve, make, gap)
        yield [name, count, f"{gap:.1%}", f"{result.gap:.3%}", seconds, seconds / unit, memory, checking]


def growth(families: dict[str, tuple[Input, Input]]) -> Iterator[list]:
    """Memory counts from that of a process which has solved a tiny input."""
    idle = isolated(_solve, None, 0)[1]
    for name, inputs in families.items():
        (small, small_memory), (large, large_memory) = (isolated(_solve, make, 1e-3) for make in inputs)
        memory = large_memory / small_memory, large_memory - idle, small_memory - idle
        yield [name, large[0] / small[0], large[1] / small[1], *memory]


def beside_transport(quick: bool) -> list:
    data = read_shapes(2)
    points, masses = shapes(2, 32) if quick else (data.points, [one / one.sum() for one in data.masses])
    seconds, result = timed(lambda: barycenter.solve(points, masses))
    peer, cost = timed(partial(ot.emd2, *masses, ot.dist(*points), numItermax=10**10))
    require_optimum(result, cost / 4)
    require_optimum(result, barycenter.verify(result).lower_bound)
    return ["Red cross and duck", f"{result.objective:.12g}", seconds, "`ot.emd2`", peer, seconds / peer]


def to_the_optimum(quick: bool) -> Iterator[list]:
    cases = {"`ellipses.csv`": instances.measures("ellipses.csv"), "10 clouds of 300": clouds(10, 300)}
    for name, given in ({"10 clouds of 50": clouds(10, 50)} if quick else cases).items():
        peer, (seconds, result) = pot(*given)[0], timed(partial(barycenter.solve, *given))
        require_optimum(result, barycenter.verify(result).lower_bound)
        yield [name, f"{result.objective:.12g}", seconds, "`free_support_barycenter`", peer, seconds / peer]
    yield beside_transport(quick)


def main() -> None:
    quick = "--quick" in sys.argv
    cases = {
        "Red cross and duck, 128×128": (partial(shapes, 2, 128), 1e-3),
        "Four shapes, 64×64": (partial(shapes, 4, 64), 1e-3),
        "6 clouds of 500 in 3-D": (partial(clouds, 6, 500, 3), 1e-3),
        "1,000 clouds of 3": (partial(clouds, 1000, 3), 1e-2),
        "Four shapes, 128×128": (partial(shapes, 4, 128), 1e-3),
        "10 clouds of 2,000": (partial(clouds, 10, 2000), 1e-3),
        "50 threes": (partial(threes, 50), 1e-2),
        "Three blobs, 512×512": (partial(blobs, 512), 1e-2),
    }
    families = {
        "10 clouds, of 200 and of 2,000": (partial(clouds, 10, 200), partial(clouds, 10, 2000)),
        "Three blobs, 64×64 and 202×202": (partial(blobs, 64), partial(blobs, 202)),
    }
    if quick:
        cases = dict(list(cases.items())[:4])
        families = {"10 clouds, of 50 and of 500": (partial(clouds, 10, 50), partial(clouds, 10, 500))}
    print_machine("pot")
    print(f"T = {(unit := yardstick()):.3f} s")
    header = ["Input", "Points", "Gap asked", "Gap proven", "Seconds", "T", "Peak MB", "`verify`, seconds"]
    print_table("To a gap", header, to_a_gap(cases, unit))
    header = ["Inputs", "Points ×", "Time ×", "Peak memory ×", "MB above idle, large", "Small"]
    print_table("Growth, at a gap of 0.1%", header, growth(families))
    warm_up()
    header = ["Input", "Optimum", "Seconds", "Peer", "Peer, seconds", "Ratio"]
    print_table("To the proven optimum", header, to_the_optimum(quick))


if __name__ == "__main__":
    main()
