"""Programs written against release 0.2, on synthetic data. This file wrote the rest of its folder."""

import inspect
import json
import re
import shutil
from pathlib import Path

import numpy as np

import colgen
import colgen.cli
import strategies
from problems import barycenter, blocks, cutting_stock, routing

HERE = Path(__file__).parent
STEPS = np.arange(16)
PLACES = np.column_stack([STEPS * 37 % 53, STEPS**2 * 11 % 47])
HISTOGRAMS = (np.arange(75).reshape(3, 5, 5) ** 2 * 7 % 11).astype(float)

RUNS = {
    "histograms": lambda **options: barycenter.solve_histograms(HISTOGRAMS, cost="distance", **options),
    "cut-list": lambda **options: cutting_stock.solve(
        [f'{inches} 3/8"' for inches in range(11, 50, 4)],
        range(2, 12),
        stock=["8ft::9.5", "12ft:6:13"],
        kerf='1/8"',
        trim='1/2"',
        max_pieces=4,
        labels=[f"part {k}" for k in range(10)],
        materials=["oak"] * 10,
        **options,
    ),
    "routing": lambda **options: routing.solve(
        PLACES, STEPS * 3 % 7, capacity=12, rounding="round", **options
    ),
    "model-file": lambda **options: blocks.solve(HERE / "bins.lp", shortcut=False, **options),
}
SAVED = {
    "histograms": (barycenter, ["json"]),
    "cut-list": (cutting_stock, ["json", "csv"]),
    "routing": (routing, ["json", "sol"]),
    "model-file": (blocks, ["json", "sol", "dec"]),
}


def write():
    shutil.copy("examples/synthetic_bins.lp", HERE / "bins.lp")
    shutil.copy("tests/samples/public-surface.txt", HERE)
    facts = {"runs": {}, "abstract": {}}
    for name, run in RUNS.items():
        whole, (plugin, suffixes) = run(), SAVED[name]
        for suffix in suffixes:
            plugin.save(whole, HERE / f"{name}.{suffix}")
        halfway = (len(whole.history) + 1) // 2
        run(checkpoint=HERE / f"{name}.ckpt", callback=lambda step, n=halfway: step.number >= n)
        facts["runs"][name] = {"optimum": whole.objective}
    for module in (colgen, colgen.cli, strategies):
        for name in module.__all__:
            if inspect.isabstract(kind := getattr(module, name)):
                facts["abstract"][f"{module.__name__}.{name}"] = sorted(kind.__abstractmethods__)
    (HERE / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")
    (HERE / "manual").mkdir()
    for page in [Path("README.md"), *sorted(Path("docs").glob("*.md"))]:
        text = page.read_text(encoding="utf-8")
        if found := re.findall(r"^```(?:python|sh)\n.*?^```", text, re.DOTALL | re.MULTILINE):
            (HERE / "manual" / page.name).write_text("\n\n".join(found) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write()
