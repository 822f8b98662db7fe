"""``colgen cutting-stock``."""

import warnings
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from typing import Any

from colgen.cli import add_table_flags, aligned, table_options
from colgen.kit import counted
from problems.cutting_stock import saving
from problems.cutting_stock.inputs.dataset import Dataset, gather
from problems.cutting_stock.inputs.reading import read
from problems.cutting_stock.plotting import draw
from problems.cutting_stock.result import Result
from problems.cutting_stock.solving import NODE_LIMIT, Strategy, solve
from problems.cutting_stock.verification import faults_of
from problems.cutting_stock.wording import Wording
from strategies import SolveCommand


class CuttingStockCommand(SolveCommand):
    """Cut pieces from as few rolls as possible, or from the cheapest stock."""

    strategy_class = Strategy
    out_suffixes = saving.SUFFIXES

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", metavar="FILE", help="a cut list as a table, or a BPPLIB file")
        add(
            "--capacity",
            action="append",
            metavar="WIDTH",
            help="the roll's width, such as 96, 8ft or '2.4 m'",
        )
        add(
            "--stock",
            action="append",
            metavar="LENGTH[:COUNT[:COST[:MATERIAL]]]",
            help="in place of --capacity, and repeatable; by default there is no limit, and the cost is the length",
        )
        add("--kerf", metavar="LENGTH", help="what a cut between two pieces takes")
        add("--trim", metavar="LENGTH", help="what is taken off each roll, at both ends together")
        add("--max-pieces", type=int, metavar="N", help="the most pieces from one roll")
        add("--width", metavar="COL", help="the column of lengths to cut")
        add("--demand", metavar="COL", help="the column of quantities")
        add("--label", metavar="COL", help="the column of labels, or none")
        add("--by", metavar="COL[,COL]", help="the columns that tell materials apart, or none")
        add(
            "--node-limit",
            type=int,
            default=NODE_LIMIT,
            metavar="N",
            help=f"of branch-and-price (default: {NODE_LIMIT})",
        )
        add_table_flags(parser)

    def read(self, arguments: Namespace) -> Dataset:
        *earlier, capacity = arguments.capacity or [None]
        if earlier:
            flags = " ".join(f"--stock {one}" for one in arguments.capacity)
            warnings.warn(
                f"only the last --capacity counts, {capacity}; for several lengths, give {flags}",
                stacklevel=1,
            )
        given = {name: getattr(arguments, name) for name in ("stock", "width", "demand", "label", "by")}
        data = read(arguments.file, capacity=capacity, options=table_options(arguments), **given)
        return gather(data, kerf=arguments.kerf, trim=arguments.trim, max_pieces=arguments.max_pieces)

    def solve(self, instance: Dataset, arguments: Namespace, **options: Any) -> Result:
        return solve(instance, node_limit=arguments.node_limit, **options)

    def document(self, result: Result) -> Any:
        return saving.document(result)

    def save(self, result: Result, path: str) -> None:
        saving.save(result, path)

    def draw(self, result: Result, ax: Any) -> None:
        draw(result, ax, may_grow=True)

    def verify(self, path: str, time_limit: float | None) -> tuple[Sequence[str], str]:
        result = saving.load(path)
        figure = (
            f"cost {result.objective}" if result.data and result.data.stock else f"{result.objective} rolls"
        )
        holds = result.message if result.short else f"{figure}, proven lower bound {result.lower_bound}"
        return faults_of(result, time_limit), holds

    def summary(self, instance: Dataset, result: Result) -> str:
        words, rolls = Wording(result), sum(pattern.count for pattern in result.patterns)
        source = "the stock" if instance.stock else f"rolls of {instance.capacity}"
        facts = [
            [
                "input",
                ", ".join(
                    filter(None, [f"{counted(sum(instance.demands), 'piece')} from {source}", words.losses()])
                ),
            ],
            *(["", note] for note in instance.notes),
            *[["", f"numbers with no unit count in {result.unit}"]] * words.job.notation.is_assumed,
            ["status", f"{result.status} ({result.message})"],
            ["rolls", f"{rolls:,}{_by_stock(words, result)}"],
        ]
        if not result.short:
            facts += [["cost", f"{result.objective:,.12g}"]] * bool(instance.stock)
            facts += [["lower bound", f"{result.lower_bound:,.12g} (LP bound {result.lp_bound:.9g})"]]
        facts += [["time", f"{result.time:.3g} s"]]
        plan = [["rolls", "stock", "waste", "widths"]] + [
            [f"{pattern.count:,}", words.roll(pattern), words.waste(pattern), " + ".join(words.runs(pattern))]
            for pattern in result.patterns
        ]
        if not (instance.stock or instance.materials):
            plan = [[count, *rest] for count, _, *rest in plan]
        return f"{aligned(facts)}\n\n{aligned(plan)}"


def _by_stock(words: Wording, result: Result) -> str:
    used = Counter[str]()
    for pattern in result.patterns:
        used[words.roll(pattern)] += int(pattern.count)
    return f" ({', '.join(f'{count:,} x {roll}' for roll, count in used.items())})" * (len(used) > 1)
