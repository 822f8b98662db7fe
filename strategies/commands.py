"""The base of commands that solve something, and ``colgen compare``."""

import functools
import sys
from abc import abstractmethod
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any, ClassVar

from colgen import InputError, Status, Strategy, registry
from colgen.cli import Command
from colgen.cli.display import live_progress, printable
from colgen.jsonify import to_json
from strategies.comparison import compare
from strategies.configuration import from_toml

_AS_ASKED = (
    *(Status.OPTIMAL, Status.FEASIBLE, Status.GAP_LIMIT),
    *(Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.NODE_LIMIT),
)


class SolveCommand(Command):
    """A command that reads an instance and solves it. It gets the common flags and ``colgen compare``.

    Attributes
    ----------
    strategy_class : type
        What ``--strategy`` and ``--config`` build.
    """

    strategy_class: ClassVar[type[Strategy]] = Strategy

    @abstractmethod
    def add_input_arguments(self, parser: ArgumentParser) -> None:
        """Declare the arguments that describe the instance."""

    @abstractmethod
    def read(self, arguments: Namespace) -> Any:
        """Read the instance. Its `notes`, if it has any, tell the user what was assumed."""

    @abstractmethod
    def solve(self, instance: Any, arguments: Namespace, **options: Any) -> Any:
        """Solve it. The options are `strategy`, `gap`, `time_limit` and `callback`."""

    def summary(self, instance: Any, result: Any) -> str:
        """Describe the result for a person."""
        return repr(result)

    def document(self, instance: Any, result: Any) -> Any:
        """Give what ``--json`` prints."""
        return {name: getattr(result, name) for name in ("status", "objective", "bound", "gap")}

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        group = parser.add_argument_group("solving")
        group.add_argument("--strategy", metavar="S", help="a name from colgen list (default: auto)")
        group.add_argument("--config", metavar="FILE", help="a TOML file that changes the strategy")
        _add_run_flags(group)

    def run(self, arguments: Namespace) -> int:
        strategy: str | Strategy = arguments.strategy or "auto"
        if arguments.config:
            strategy = from_toml(arguments.config, base=strategy, kind=self.strategy_class)
        self.strategy_class.of(strategy)  # a misspelt name is quicker to report than a file is to read
        instance = self.read(arguments)
        limits = {"gap": arguments.gap, "time_limit": arguments.time_limit}
        with live_progress() as show:
            result = self.solve(instance, arguments, strategy=strategy, callback=show, **limits)
        if arguments.json:
            for note in getattr(instance, "notes", ()):
                print(printable(note), file=sys.stderr)
        print(to_json(self.document(instance, result)) if arguments.json else self.summary(instance, result))
        return 0 if result.status in _AS_ASKED else 130 if result.status == Status.INTERRUPTED else 1


class CompareCommand(Command):
    """Run several strategies on one instance, and tabulate them."""

    _solver: SolveCommand | None = None

    def parse(self, parser: ArgumentParser, words: Sequence[str]) -> Namespace:
        if words and not words[0].startswith("-"):  # the problem decides which flags there are
            solver = registry.load(words[0], "command", "commands")()
            if not isinstance(solver, SolveCommand):
                raise InputError(f"{words[0]!r} solves nothing, so there is nothing to compare")
            self._solver = solver
        return super().parse(parser, words)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("problem", help="a command, such as barycenter; its input arguments follow")
        if self._solver is not None:
            self._solver.add_input_arguments(parser)
        parser.add_argument("--strategies", required=True, metavar="S,S", help="names or .toml files")
        _add_run_flags(parser)

    def run(self, arguments: Namespace) -> int:
        if self._solver is None:
            raise InputError(
                "name the problem first, as in: colgen compare barycenter FILE --strategies auto,n-col"
            )
        kind = self._solver.strategy_class
        chosen = {
            name: from_toml(name, kind=kind) if name.lower().endswith(".toml") else kind.of(name)
            for name in map(str.strip, arguments.strategies.split(","))
        }
        solve = functools.partial(self._solver.solve, self._solver.read(arguments), arguments)
        comparison = compare(solve, chosen, gap=arguments.gap, time_limit=arguments.time_limit)
        print(to_json(comparison) if arguments.json else comparison)
        return 130 if comparison.trials[-1].status == Status.INTERRUPTED else 0


def _add_run_flags(parser: Any) -> None:
    parser.add_argument("--gap", type=float, metavar="G", help="the relative gap to stop at (default: 1e-8)")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="return the best found by then")
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
