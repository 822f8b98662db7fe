"""Writing files so that nothing is lost."""

import contextlib
import csv
import dataclasses
import io
import json
import math
import os
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from colgen.errors import InputError
from colgen.files.text import FilePath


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


def write_json(path: FilePath, value: Any) -> None:
    """Write dataclasses, arrays and plain values as strict JSON, atomically."""
    with atomically(path) as file:
        file.write(to_json(value).encode() + b"\n")


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[float | str]]) -> None:
    """Write a table, atomically, whose text a spreadsheet won't run as a formula or misread as another encoding."""
    text, formula = io.StringIO(), re.compile(r"\s*[-=+@]|[\t\r]").match
    csv.writer(text).writerows(
        ("'" + cell if isinstance(cell, str) and formula(cell) else cell for cell in row)
        for row in (header, *rows)
    )
    with atomically(path) as file:
        file.write(text.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def to_json(value: Any) -> str:
    """Write dataclasses, arrays and plain values as one line of JSON. Infinities and NaN become null."""
    return json.dumps(plain_data(value), allow_nan=False)


def plain_data(value: Any) -> Any:
    """Convert to dicts, lists, strings and finite numbers."""
    if dataclasses.is_dataclass(value):
        parts = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {
            field.name: plain_data(part)
            for field, part in parts
            if field.metadata.get("colgen") != "added"
            or part != field.default  # so older files are saved as they were
        }
    if isinstance(value, Mapping):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else plain_data(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{uuid.uuid4().hex[:8]}.tmp")


@contextlib.contextmanager
def _reporting(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        why = "its folder doesn't exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: can't be written: {why}") from None
