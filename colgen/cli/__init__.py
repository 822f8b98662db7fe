"""The command-line shell, and the base of a plugin's command."""

from colgen.cli.command import Command

__all__ = ["Command"]
