"""What a command is, and the flags that commands share."""

from abc import ABC, abstractmethod
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from colgen.files.tables.reader import TableOptions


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

    def parse(self, parser: ArgumentParser, words: Sequence[str]) -> Namespace:
        """Read the words that follow the command's name."""
        self.add_arguments(parser)
        return parser.parse_intermixed_args(words)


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
