"""``colgen cutting-stock``."""

import itertools
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from colgen.cli import add_table_flags, aligned, table_options
from colgen.kit import counted
from problems.cutting_stock import saving
from problems.cutting_stock.plotting import plot
from problems.cutting_stock.reading import Dataset, read
from problems.cutting_stock.result import Result
from problems.cutting_stock.solving import NODE_LIMIT, Strategy, solve
from strategies import SolveCommand


class CuttingStockCommand(SolveCommand):
    """Cut pieces from as few rolls as possible."""

    strategy_class = Strategy
    out_suffixes = saving.SUFFIXES

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="a BPPLIB file, or a table of widths and demands")
        parser.add_argument("--capacity", metavar="WIDTH", help="the roll's width, for a table")
        parser.add_argument("--width", metavar="COL", help="the column of widths")
        parser.add_argument("--demand", metavar="COL", help="the column of demands")
        parser.add_argument(
            "--node-limit",
            type=int,
            default=NODE_LIMIT,
            metavar="N",
            help=f"of branch-and-price (default: {NODE_LIMIT})",
        )
        add_table_flags(parser)

    def read(self, arguments: Namespace) -> Dataset:
        columns = {"width": arguments.width, "demand": arguments.demand}
        return read(arguments.file, capacity=arguments.capacity, options=table_options(arguments), **columns)

    def solve(self, instance: Dataset, arguments: Namespace, **options: Any) -> Result:
        return solve(
            instance.widths,
            instance.demands,
            capacity=instance.capacity,
            node_limit=arguments.node_limit,
            **options,
        )

    def document(self, result: Result) -> Any:
        return saving.FORMAT.document(result)

    def save(self, result: Result, path: str) -> None:
        saving.save(result, path)

    def draw(self, result: Result, ax: Any) -> None:
        plot(result, ax=ax)

    def verify(self, path: str, time_limit: float | None) -> tuple[Sequence[str], str]:
        result = saving.load(path)
        holds = f"{result.objective} rolls, proven lower bound {result.lower_bound}"
        return saving.faults_of(result, time_limit), holds

    def summary(self, instance: Dataset, result: Result) -> str:
        facts = [
            ["input", f"{counted(sum(instance.demands), 'piece')} from rolls of {result.capacity}"],
            *(["", note] for note in instance.notes),
            ["status", f"{result.status} ({result.message})"],
            ["rolls", f"{result.objective:,}"],
            ["lower bound", f"{result.lower_bound:,} (LP bound {result.lp_bound:.9g})"],
            ["time", f"{result.time:.3g} s"],
        ]
        plan = [
            [f"{pattern.count:,}", str(pattern.waste), _pieces(pattern.widths)] for pattern in result.patterns
        ]
        return f"{aligned(facts)}\n\n{aligned([['rolls', 'waste', 'widths'], *plan])}"


def _pieces(widths: tuple[float, ...]) -> str:
    runs = ((width, len(list(run))) for width, run in itertools.groupby(widths))
    return " + ".join(f"{count} x {width}" if count > 1 else str(width) for width, count in runs)
