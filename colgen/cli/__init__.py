"""The command-line shell, and what a plugin needs to add a command to it."""

from colgen.cli.command import Command, add_table_flags, table_options
from colgen.cli.display import aligned, counted

__all__ = ["Command", "add_table_flags", "aligned", "counted", "table_options"]
