"""Time to a proven optimum against measures, points and dimensions: python -m benchmarks.scaling OUT.png"""

import sys

from matplotlib.figure import Figure

from benchmarks.harness import print_machine, print_table
from benchmarks.versus_pot import clouds, warm_up
from problems import barycenter

LIMIT = 30
SERIES = {
    "measures (5 points each, in the plane)": [(n, (n, 5, 2)) for n in (3, 10, 30, 100, 200, 400, 800)],
    "points each (10 measures, in the plane)": [(k, (10, k, 2)) for k in (3, 10, 30, 100, 300, 1000, 3000)],
    "dimensions (8 measures of 10)": [(d, (8, 10, d)) for d in (1, 2, 3, 5, 10, 50)],
    "dimensions (15 measures of 10)": [(d, (15, 10, d)) for d in (1, 2, 3, 4, 5, 6, 8)],
}


def measure(cases: list):
    for size, shape in cases:
        result = barycenter.solve(*clouds(*shape), time_limit=LIMIT)
        yield [size, result.time, result.status, result.gap, result.method]
        if result.status != "optimal":
            return


def main() -> None:
    print_machine("pot")
    warm_up()
    figure = Figure(figsize=(12, 3.2), layout="constrained")
    panels = figure.subplots(1, len(SERIES), sharey=True)
    for axes, (label, cases) in zip(panels, SERIES.items(), strict=True):
        rows = list(measure(cases))
        print_table(label, ["Size", "Seconds", "Status", "Gap", "Method"], rows)
        axes.loglog(*zip(*(row[:2] for row in rows if row[2] == "optimal"), strict=True), "o-")
        for size, seconds, _, gap, _ in (row for row in rows if row[2] != "optimal"):
            axes.plot(size, seconds, "x", color="tab:red")
            axes.annotate(
                f"gap {gap:.1%} at {LIMIT} s  ", (size, 1.6 * seconds), ha="right", annotation_clip=False
            )
            axes.set_ylim(1e-3, 120)
        axes.set_xlabel(label)
        axes.set_xticks([row[0] for row in rows], [str(row[0]) for row in rows], fontsize=7)
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("seconds to a proven optimum")
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
