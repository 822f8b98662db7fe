"""Strategies from dicts and TOML files."""

import inspect
import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from colgen import InputError, Limits, Strategy
from colgen.files.text import decode, read_bytes
from colgen.kit import unknown_name
from colgen.runtime import registry

FORMAT_VERSION = 1

_GROUPS = {"master": "masters", "policy": "policies", "deletion": "deletions", "stabiliser": "stabilisers"}
_MOST_BYTES = 1_000_000


def from_dict(
    settings: Mapping[str, Any], *, base: str | Strategy = "auto", kind: type[Strategy] = Strategy
) -> Strategy:
    """Build a strategy by changing a base strategy.

    Parameters
    ----------
    settings : mapping
        "master", "policy", "deletion" and "stabiliser" each take a registered name, or a mapping with
        "name" and that part's options. "none" turns off deletion or the stabiliser. "limits" takes a
        mapping. "base" names another base. Any other key is a field of `kind`.
    base : str or Strategy
    kind : type
        A plugin's own strategy class, such as ``barycenter.Strategy``.
    """
    if not isinstance(settings, Mapping):
        raise InputError(f"the settings must be a mapping, not {settings!r}")
    for limit in sorted(settings.keys() & inspect.signature(Limits).parameters.keys()):
        raise InputError(f"{limit} belongs under [limits]")
    _require_known("key", settings, ["version", "base", *inspect.signature(kind).parameters])
    changes = dict(settings)
    if (version := changes.pop("version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(
            f"the settings have version {version!r}, but this colgen reads version = {FORMAT_VERSION}"
        )
    strategy = kind.of(changes.pop("base", base))
    for role in changes.keys() & _GROUPS.keys():
        changes[role] = _part(role, changes[role])
    if isinstance(limits := changes.get("limits"), Mapping):
        _require_known("limit", limits, list(inspect.signature(Limits).parameters))
        changes["limits"] = strategy.limits.replace(**limits)
    return strategy.replace(**changes)


def from_toml(
    path: str | os.PathLike[str], *, base: str | Strategy = "auto", kind: type[Strategy] = Strategy
) -> Strategy:
    """Build a strategy from a TOML file that holds the settings of `from_dict`."""
    text = decode(read_bytes(path, _MOST_BYTES), str(path))[0]
    try:
        return from_dict(tomllib.loads(text), base=base, kind=kind)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise InputError(f"{path}: this isn't TOML: {error}, in {line[:80]!r}") from None
    except (InputError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None


def _part(role: str, setting: Any) -> Any:
    if not isinstance(setting, str | Mapping):
        return setting  # a ready part; the strategy checks its type
    options = {"name": setting} if isinstance(setting, str) else dict(setting)
    name = options.pop("name", None)
    if name == "none" and role in ("deletion", "stabiliser") and not options:
        return None
    if not isinstance(name, str):
        raise InputError(
            f"the {role} needs a name; choose from: {', '.join(registry.registered(_GROUPS[role]))}"
        )
    make = registry.load(name, role, _GROUPS[role])
    signature = inspect.signature(make)
    if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in signature.parameters.values()):
        _require_known(f"option of the {role} {name!r}:", options, list(signature.parameters))
    try:
        return make(**options)
    except (TypeError, ValueError) as error:
        raise InputError(f"{role} {name!r}: {error}") from error


def _require_known(kind: str, given: Mapping[str, Any], known: list[str]) -> None:
    for key in given:
        if key not in known:
            raise unknown_name(kind, key, known)
