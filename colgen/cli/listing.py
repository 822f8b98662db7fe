"""``colgen list``."""

from argparse import ArgumentParser, Namespace

from colgen.cli.command import Command
from colgen.runtime import registry
from colgen.runtime.terminal import aligned


class ListCommand(Command):
    """Show the installed commands, strategies and parts."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        """It has no arguments."""

    def run(self, arguments: Namespace) -> int:
        for group in registry.groups():
            kind, _, problem = group.partition(".")
            rows = [[f"  {name}", text] for name, text in registry.summaries(group).items()]
            print(f"{kind}{' for ' + problem if problem else ''}:\n{aligned(rows)}\n")
        return 0
