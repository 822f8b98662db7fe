"""``colgen decompose``."""

from argparse import ArgumentParser, Namespace
from typing import Any

from colgen.cli import aligned
from colgen.kit import counted
from problems.blocks import outputs
from problems.blocks.result import Result
from problems.blocks.solving import solve
from strategies import SolveCommand


class DecomposeCommand(SolveCommand):
    """Solve an LP or MPS model by Dantzig-Wolfe decomposition."""

    out_suffixes = outputs.SUFFIXES

    def add_input_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("model", metavar="MODEL", help="an .lp or .mps file, which may be gzipped")
        parser.add_argument(
            "--blocks", metavar="FILE", help="a .dec, .blk or .block file (default: detect them)"
        )
        parser.add_argument("--node-limit", type=int, metavar="N", help="of branch-and-price")
        parser.add_argument(
            "--no-shortcut", action="store_true", help="go on even if HiGHS settles the compact model"
        )

    def read(self, arguments: Namespace) -> str:
        return arguments.model

    def solve(self, instance: str, arguments: Namespace, **options: Any) -> Result:
        return solve(
            instance,
            arguments.blocks,
            node_limit=arguments.node_limit,
            shortcut=not arguments.no_shortcut,
            **options,
        )

    def document(self, result: Result) -> Any:
        return outputs.document(result)

    def save(self, result: Result, path: str) -> None:
        outputs.save(result, path)

    def draw(self, result: Result, ax: Any) -> None:
        outputs.plot(result, ax=ax)

    def summary(self, instance: str, result: Result) -> str:
        assert result._structure is not None
        rows, variables = result._structure.matrix.shape
        root = f" (at the root {result.lp_bound:.9g})" * (abs(result.lp_bound) < float("inf"))
        facts = [
            ["input", f"{counted(variables, 'variable')}, {counted(rows, 'constraint')}"],
            ["method", result.method],
            ["status", f"{result.status} ({result.message})"],
            ["objective", f"{result.objective:.10g}" if result.values else "no solution"],
            ["bound", f"{result.bound:.10g}{root}"],
            ["time", f"{result.time:.3g} s, {counted(result.nodes, 'node')}"],
        ]
        return aligned(facts)
