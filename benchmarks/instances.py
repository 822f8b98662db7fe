"""The public instances, from the folder named by COLGEN_DATA or from ../shared/data."""

import csv
import json
import os
from pathlib import Path

import numpy as np

DATA = Path(os.environ.get("COLGEN_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
ABSENT = "the public instances are absent; name their folder in COLGEN_DATA"


def expected() -> dict:
    """The published optimal values."""
    return json.loads((DATA / "expected.json").read_text())


def denver(row: int) -> list[np.ndarray]:
    """The months of a row of the paper's Table 1, counted from 1. Row 12 is all 67 months."""
    months: dict[str, list[list[float]]] = {}
    for line in (DATA / "barycenter" / "DenverCrime.csv").read_text().splitlines()[1:]:
        year, month, *place = line.split()
        months.setdefault(f"{year} {month}", []).append([float(number) for number in place])
    entry = expected()["denver"][row - 1]
    first = list(months).index(entry["first"])
    return [np.array(cloud) for cloud in list(months.values())[first : first + entry["months"]]]


def measures(name: str) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The points and masses in square.csv, ellipses.csv or california.csv."""
    groups: dict[str, list[list[float]]] = {}
    with open(DATA / "barycenter" / name, newline="") as file:
        for row in list(csv.reader(file))[1:]:
            groups.setdefault(row[0], []).append([float(number) for number in row[-3:]])
    tables = [np.array(rows) for rows in groups.values()]
    return [table[:, :2] for table in tables], [table[:, 2] / table[:, 2].sum() for table in tables]
