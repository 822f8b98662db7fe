"""What a command is, and the flags that commands share."""

from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace

from colgen.result import Status
from colgen.tables import TableOptions


class Command(ABC):
    """A subcommand. Register the class under the entry-point group ``colgen.commands``.

    The first line of its docstring is its help. Keep its module quick to import.
    """

    @abstractmethod
    def add_arguments(self, parser: ArgumentParser) -> None:
        """Declare the command's arguments."""

    @abstractmethod
    def run(self, arguments: Namespace) -> int:
        """Do the work, and return the exit code. An `InputError` becomes a one-line message."""


def add_solve_flags(parser: ArgumentParser) -> None:
    """Declare the flags that every solving command has."""
    group = parser.add_argument_group("solving")
    group.add_argument("--strategy", default="auto", metavar="S", help="a named strategy (default: auto)")
    group.add_argument("--gap", type=float, metavar="G", help="the relative gap to stop at (default: 1e-8)")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help="return the best found by then")
    group.add_argument("--json", action="store_true", help="print the result as one JSON object")


def add_table_flags(parser: ArgumentParser) -> None:
    """Declare the flags that settle an ambiguous table."""
    group = parser.add_argument_group("reading tables (detected unless given)")
    group.add_argument("--encoding", metavar="NAME", help="such as utf-8 or cp1251")
    group.add_argument("--delimiter", metavar="CHAR", help="one character, or tab or space")
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--header", type=int, metavar="LINE", help="the header's line, or 0 for none")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of an xlsx workbook")
    group.add_argument("--skip-missing", action="store_true", help="leave out rows with a missing value")


def table_options(arguments: Namespace) -> TableOptions:
    """Collect the flags of `add_table_flags`."""
    return TableOptions(**{name: getattr(arguments, name) for name in TableOptions.__dataclass_fields__})


def exit_code(status: Status) -> int:
    """Give 0 for a run that ended as asked, 130 after Ctrl-C, and 1 for any other end."""
    if status in (Status.OPTIMAL, Status.GAP_LIMIT, Status.TIME_LIMIT, Status.ITERATION_LIMIT):
        return 0
    return 130 if status is Status.INTERRUPTED else 1
