"""The command-line shell, and what a plugin's command needs."""

from colgen.cli.command import Command, add_table_flags, table_options
from colgen.runtime.terminal import aligned

__all__ = ["Command", "add_table_flags", "aligned", "table_options"]
