"""Writing files so that nothing is lost, and reading saved results back."""

import contextlib
import csv
import dataclasses
import io
import json
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from colgen.errors import InputError
from colgen.files.text import decode, read_bytes
from colgen.result import BaseResult, Iteration

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath, suffixes: Sequence[str] = ()) -> str:
    """Refuse a path that a later write would fail on. Return its suffix, in lower case."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the file's name must end in {' or '.join(suffixes)}")
    with _reporting(path):
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device, not a file")
        probe = _beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    return target.suffix.lower()


@contextlib.contextmanager
def atomically(path: FilePath) -> Iterator[BinaryIO]:
    """Write a file whole or not at all: to a new file beside it, which then takes its name."""
    target = Path(os.path.realpath(path))
    temporary = _beside(target)
    try:
        with _reporting(path):
            with open(temporary, "xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_text(path: FilePath, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomically(path) as file:
        file.write(text.encode("utf-8", errors="backslashreplace"))


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[float]]) -> None:
    """Write numbers under a header that a spreadsheet won't run as a formula, or misread as another encoding."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow("'" + name if re.match(r"\s*[-=+@]|[\t\r]", name) else name for name in header)
    writer.writerows(rows)
    write_text(path, "\ufeff" + text.getvalue())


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


def packed(result: BaseResult, kind: str, version: int) -> dict[str, Any]:
    """Give the document of a result, for `to_json`: its format, and then its fields."""
    fields = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    return {"format": kind, "version": version} | fields


@contextlib.contextmanager
def unpacking(path: FilePath, kind: str, version: int) -> Iterator[dict[str, Any]]:
    """Give a saved document of one kind, and report whatever is amiss in it as damage."""
    document = read_document(path)
    if document["format"] != kind:
        raise InputError(f"{path}: this is a {document['format']!r} result, not a {kind!r} one")
    require_version(path, document.get("version"), version)
    try:
        yield document
    except (KeyError, TypeError, ValueError, IndexError, OverflowError) as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: the saved result is damaged: {what}") from None


def require_version(path: FilePath, found: Any, newest: int) -> None:
    """Refuse a format from the future."""
    if not isinstance(found, int) or not 1 <= found <= newest:
        raise InputError(
            f"{path}: its format has version {found!r}, and this colgen reads up to {newest}; upgrade colgen"
        )


def history_from(entries: list[dict[str, Any]]) -> tuple[Iteration, ...]:
    """Rebuild a minimisation's history. JSON has null where there was no objective, bound or gap yet."""
    absent: dict[str, Any] = {"objective": float("inf"), "bound": float("-inf"), "gap": float("inf")}
    return tuple(
        Iteration(**entry | {k: v for k, v in absent.items() if entry[k] is None}) for entry in entries
    )


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex[:8]}.tmp")


@contextlib.contextmanager
def _reporting(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        why = "its folder doesn't exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: can't be written: {why}") from None
