"""The ``colgen`` command."""

import io
import os
import sys
import warnings
from argparse import ArgumentParser
from collections.abc import Sequence
from typing import NoReturn

from colgen.cli.display import noting_compilation
from colgen.errors import InputError
from colgen.runtime import registry
from colgen.runtime.terminal import printable


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label must not cost the user a result
    try:
        with warnings.catch_warnings(), noting_compilation():
            warnings.showwarning = lambda message, *_, **__: print(
                f"colgen: warning: {message}", file=sys.stderr
            )
            code = _dispatch(words)
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"colgen: {printable(str(error))}", file=sys.stderr)
        return 2
    except MemoryError:
        print("colgen: out of memory", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("colgen: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader has gone, as `head` does; keep Python quiet at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _dispatch(words: list[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(_overview())
        return 0 if words else 2
    if words[0] == "--version":
        from importlib.metadata import version

        print(f"colgen {version('colgen')}")
        return 0
    command = registry.load(words[0], "command", "commands")()
    parser = _Parser(prog=f"colgen {words[0]}", description=registry.summary(command), allow_abbrev=False)
    return command.run(command.parse(parser, words[1:]))


def _overview() -> str:
    commands = [f"  {name:<15}{text}" for name, text in registry.summaries("commands").items()]
    return "\n".join(
        [
            "usage: colgen COMMAND [ARGUMENTS]\n\nSolve linear programs by column generation.\n\ncommands:",
            *commands,
            "\nSee colgen COMMAND --help for a command's flags, and colgen --version for the version.",
        ]
    )
