"""Finding commands and named strategies through entry points."""

import functools
from collections import ChainMap
from typing import TYPE_CHECKING, Any

from colgen.errors import InputError, unknown_name

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


@functools.cache
def _installed() -> dict[str, dict[str, "EntryPoint"]]:
    from importlib.metadata import distributions

    found: dict[str, dict[str, EntryPoint]] = {}
    for distribution in distributions():
        for entry in distribution.entry_points:
            if entry.group.startswith("colgen."):
                found.setdefault(entry.group.removeprefix("colgen."), {}).setdefault(entry.name, entry)
    return found


def groups() -> list[str]:
    """List the entry-point groups in use, without their prefix ``colgen.``."""
    return sorted(_installed())


def registered(group: str) -> dict[str, "EntryPoint"]:
    """List the entry points of ``colgen.<group>`` by name, without loading them."""
    return dict(sorted(_installed().get(group, {}).items()))


def load(name: str, kind: str, *groups: str) -> Any:
    """Load an entry point from the first group that has it. `kind` is what an error calls it."""
    entries = ChainMap(*map(registered, groups))
    if not entries:
        raise InputError(f"no {kind} is registered, so colgen isn't installed; run pip install on its folder")
    if name not in entries:
        raise unknown_name(kind, name, entries)
    return entries[name].load()


def summary(plugin: object) -> str:
    """Let a plugin describe itself, or take the first line of its docstring."""
    if not isinstance(plugin, type) and hasattr(plugin, "describe"):
        return str(plugin.describe())
    return (plugin.__doc__ or "").strip().partition("\n")[0]


def summaries(group: str) -> dict[str, str]:
    """Describe each entry point of a group. One broken plugin doesn't hide the others."""
    texts = {}
    for name, entry in registered(group).items():
        try:
            texts[name] = summary(entry.load())
        except Exception as error:
            texts[name] = f"(can't be loaded: {error})"
    return texts
