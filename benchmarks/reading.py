"""The table reader's time and memory against the number of rows: python -m benchmarks.reading"""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import isolated, print_machine, print_table, timed
from problems import barycenter


def write(path: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    with open(path, "w") as file:
        file.write("measure,x,y,mass\n")
        file.writelines(
            f"m{k % 50},{rng.random():.8f},{rng.random():.8f},{1 + k % 7}\n" for k in range(count)
        )


def seconds_to_read(path: Path) -> float:
    return timed(lambda: barycenter.read(path))[0]


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        figures = {}
        for count in (100, 100_000, 1_000_000):
            write(path := Path(folder, f"{count}.csv"), count)
            figures[count] = np.median([isolated(seconds_to_read, path) for _ in range(3)], axis=0)
    small, large = (figures[count] - [0, figures[100][1]] for count in (100_000, 1_000_000))
    rows = [["100,000", *small], ["1,000,000", *large], ["Ratio", *(large / small)]]
    print_table("Reading a table of four columns", ["Rows", "Seconds", "MB above an idle process"], rows)


if __name__ == "__main__":
    main()
