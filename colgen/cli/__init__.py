"""The command-line shell, and what a plugin needs to add a command to it."""

from colgen.cli.command import Command

__all__ = ["Command"]
