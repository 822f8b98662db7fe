"""Branching rules and separators: their interfaces, and those that suit many problems."""
