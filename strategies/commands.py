"""The base of commands that solve something, and the commands that serve them all."""

import functools
import os
import sys
from abc import abstractmethod
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any, ClassVar

from colgen import Checkpoint, InputError, Status, Strategy
from colgen.cli import Command
from colgen.cli.display import live_progress
from colgen.files import storage
from colgen.files.formats import read_document
from colgen.files.pictures import plot_convergence, require_matplotlib
from colgen.files.storage import to_json
from colgen.runtime import registry
from colgen.runtime.terminal import printable
from strategies.comparison import compare
from strategies.configuration import from_toml

_PICTURES = (".png", ".svg", ".pdf")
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
    out_suffixes : tuple of str
        The formats that `save` writes.
    """

    strategy_class: ClassVar[type[Strategy]] = Strategy
    out_suffixes: ClassVar[tuple[str, ...]] = (".json",)

    @abstractmethod
    def add_input_arguments(self, parser: ArgumentParser) -> None:
        """Declare the arguments that describe the instance."""

    @abstractmethod
    def read(self, arguments: Namespace) -> Any:
        """Read the instance. Its `notes`, if it has any, tell the user what was assumed."""

    @abstractmethod
    def solve(self, instance: Any, arguments: Namespace, **options: Any) -> Any:
        """Solve it, and return a `colgen.BaseResult` of any kind.

        The options are `strategy`, `gap`, `time_limit`, `callback`, and `checkpoint` if it was given.
        """

    def summary(self, instance: Any, result: Any) -> str:
        """Describe the result for a person."""
        return repr(result)

    def document(self, result: Any) -> Any:
        """Give what ``--json`` prints: by default the status, the objective, any bound, and the gap."""
        names = ("status", "objective", "bound", "lower_bound", "gap")
        return {name: getattr(result, name) for name in names if hasattr(result, name)}

    def save(self, result: Any, path: str) -> None:
        """Write ``--out``, whose suffix is one of `out_suffixes`."""
        storage.write_json(path, self.document(result))

    def draw(self, result: Any, ax: Any) -> None:
        """Draw the solution for ``--plot`` on matplotlib axes. The convergence goes beside it."""
        ax.set_axis_off()

    def verify(self, path: str, time_limit: float | None) -> tuple[Sequence[str], str]:
        """For ``colgen verify``: give the faults of a saved result, and a line on what holds."""
        raise InputError(f"{path}: results of this kind can't be verified")

    def add_arguments(self, parser: ArgumentParser) -> None:
        self.add_input_arguments(parser)
        group = parser.add_argument_group("solving")
        group.add_argument("--strategy", metavar="S", help="a name from colgen list (default: auto)")
        group.add_argument("--config", metavar="FILE", help="a TOML file that changes the strategy")
        _add_run_flags(group)
        group.add_argument("--out", metavar="FILE", help=f"save the result as {', '.join(self.out_suffixes)}")
        group.add_argument("--plot", metavar="FILE", help=f"draw the result as {', '.join(_PICTURES)}")
        group.add_argument(
            "--checkpoint", metavar="FILE", help="resume from this file, and save progress to it"
        )
        group.add_argument(
            "--checkpoint-interval",
            type=float,
            default=Checkpoint.interval,
            metavar="SECONDS",
            help="(default: 30)",
        )

    def run(self, arguments: Namespace) -> int:
        # Whatever can be refused is refused before the solve, which may be long.
        options: dict[str, Any] = {
            "strategy": arguments.strategy or "auto",
            "gap": arguments.gap,
            "time_limit": arguments.time_limit,
        }
        if arguments.config:
            options["strategy"] = from_toml(
                arguments.config, base=options["strategy"], kind=self.strategy_class
            )
        self.strategy_class.of(options["strategy"])
        if arguments.checkpoint:
            options["checkpoint"] = Checkpoint(arguments.checkpoint, interval=arguments.checkpoint_interval)
        self._check_outputs(arguments)
        instance = self.read(arguments)
        with live_progress() as show:
            result = self.solve(instance, arguments, callback=show, **options)
        try:
            if arguments.out:
                self.save(result, arguments.out)
            if arguments.plot:
                self._write_picture(result, arguments.plot)
        finally:  # a full disk must not lose the answer
            for note in getattr(instance, "notes", ()) if arguments.json else ():
                print(printable(note), file=sys.stderr)
            print(to_json(self.document(result)) if arguments.json else self.summary(instance, result))
        return 0 if result.status in _AS_ASKED else 130 if result.status == Status.INTERRUPTED else 1

    def _check_outputs(self, arguments: Namespace) -> None:
        if arguments.plot is not None:
            require_matplotlib()
        for flag, suffixes in (("out", self.out_suffixes), ("plot", _PICTURES), ("checkpoint", ())):
            if (path := getattr(arguments, flag)) is None:
                continue
            storage.check_writable(path, suffixes)
            others = (value for name, value in vars(arguments).items() if name != flag)
            words = (word for value in others for word in (value if isinstance(value, list) else [value]))
            if any(
                isinstance(word, str) and os.path.realpath(word) == os.path.realpath(path) for word in words
            ):
                raise InputError(
                    f"{path}: --{flag} would overwrite a file that this command uses; name another"
                )

    def _write_picture(self, result: Any, path: str) -> None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(12, 5.5), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        self.draw(result, left)
        plot_convergence(result, ax=right)
        if figure.get_figheight() > 5.5:  # the solution needed more room
            right.set(box_aspect=1, anchor="N")
        with storage.atomically(path) as file:
            figure.savefig(file, format=path.rpartition(".")[2].lower(), dpi=110)


class VerifyCommand(Command):
    """Check a saved result against the input that it holds."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="JSON from --out or --json")
        parser.add_argument(
            "--time-limit",
            type=float,
            default=60,
            metavar="SECONDS",
            help="for proving the bound (default: 60)",
        )

    def run(self, arguments: Namespace) -> int:
        kind = read_document(arguments.file)["format"].removeprefix("colgen ")
        solver = registry.registered("commands").get(kind.partition(" ")[0])
        if solver is None or not isinstance(command := solver.load()(), SolveCommand):
            raise InputError(
                f"{arguments.file}: no installed command checks {kind!r} files; save a result as .json"
            )
        faults, holds = command.verify(arguments.file, arguments.time_limit)
        print("\n".join(f"rejected: {fault}" for fault in faults) or f"verified: {holds}")
        return 1 if faults else 0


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
