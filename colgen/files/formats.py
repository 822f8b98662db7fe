"""Versioned JSON documents of results."""

import dataclasses
import json
import math
from collections.abc import Callable
from dataclasses import MISSING, dataclass
from typing import Any, Generic, TypeVar

from colgen.errors import InputError
from colgen.files.text import FilePath, decode, read_bytes
from colgen.result import BaseResult, Iteration, Status

Saved = TypeVar("Saved", bound=BaseResult)

_NULLS = {"objective": math.inf, "bound": -math.inf, "gap": math.inf}  # JSON has no infinity


@dataclass(frozen=True)
class ResultFormat(Generic[Saved]):
    """How a minimisation's results of one `kind` are stored.

    ``colgen verify`` gives them to the `command` so named. A second word tells one command's formats apart.
    """

    command: str
    version: int
    kind: type[Saved]

    def document(self, result: Saved) -> dict[str, Any]:
        """Give what `write_json` saves: the format, the version, and the result's fields."""
        fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
        return {"format": f"colgen {self.command}", "version": self.version} | fields

    def load(self, path: FilePath, **converters: Callable[[Any], Any]) -> Saved:
        """Read a result, passing fields through their `converters`. Older versions may lack those with defaults."""
        saved, name = read_document(path), f"colgen {self.command}"
        if saved["format"] != name:
            raise InputError(f"{path}: this is a {saved['format']!r} result, not a {name!r} one")
        require_version(path, saved.get("version"), self.version)
        try:
            parts = [
                part
                for part in dataclasses.fields(self.kind)
                if part.name in saved or part.default is MISSING
            ]
            fields = _with_infinities({part.name: saved[part.name] for part in parts})
            fields |= {"status": Status(saved["status"]), "history": _history(saved["history"])}
            return self.kind(
                **fields | {key: converters[key](saved[key]) for key in converters.keys() & fields}
            )
        except (KeyError, TypeError, ValueError, IndexError, OverflowError, AttributeError) as error:
            what = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: the saved result is damaged: {what}") from None


def read_document(path: FilePath) -> dict[str, Any]:
    """Read a JSON result that colgen saved."""
    try:
        document = json.loads(decode(read_bytes(path), str(path))[0])
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: this isn't JSON, or is cut short ({error}); give a result saved as .json"
        ) from None
    if not isinstance(document, dict) or not str(document.get("format")).startswith("colgen "):
        raise InputError(f"{path}: this isn't a result that colgen saved; save one with --out FILE.json")
    return document


def require_version(path: FilePath, found: Any, newest: int) -> None:
    """Refuse a format from the future."""
    if not isinstance(found, int) or not 1 <= found <= newest:
        raise InputError(
            f"{path}: its format has version {found!r}, and this colgen reads up to {newest}; upgrade colgen"
        )


def _history(entries: list[dict[str, Any]]) -> tuple[Iteration, ...]:
    return tuple(Iteration(**_with_infinities(entry)) for entry in entries)


def _with_infinities(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: _NULLS.get(name) if value is None else value for name, value in fields.items()}
