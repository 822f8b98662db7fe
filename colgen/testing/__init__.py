"""Checks for your own parts. Each raises `colgen.ContractError` with what it found."""

from colgen.testing.branching import check_rule, check_separator
from colgen.testing.masters import check_master
from colgen.testing.oracles import check_oracles

__all__ = ["check_master", "check_oracles", "check_rule", "check_separator"]
