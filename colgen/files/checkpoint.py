"""Saving a run's columns and bound, so that it can go on later."""

import json
import math
import os
import time
import zipfile
import zlib
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from colgen.columns import Columns
from colgen.errors import InputError, refuse_class, require_number
from colgen.files.formats import require_version
from colgen.files.identity import stable_hash
from colgen.files.plain_data import decode, encode
from colgen.files.storage import atomically, check_writable
from colgen.files.text import FilePath
from colgen.problem import DualStart, Problem

FORMAT, VERSION = "colgen checkpoint", 2

_ARRAYS = ("costs", "starts", "rows", "coefficients")
_NOTE = "note_"
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


@dataclass(frozen=True)
class Checkpoint:
    """A file that a run resumes from if it exists, and saves to every `interval` seconds and when it ends."""

    path: FilePath
    _: KW_ONLY
    interval: float = 30.0

    def __post_init__(self) -> None:
        require_number("the checkpoint's interval", self.interval, least=0)


class CheckpointFile:
    """Reads and writes one problem's checkpoint. It refuses a bad path or file at once.

    Attributes
    ----------
    columns : Columns or None
        Those in the file when it was opened; None if there was no file.
    proof : DualStart or None
        Its duals and their bound.
    notes : dict of ndarray
        What a plugin needs to resume its start. They pass from the file that was read to each that is written.
    """

    def __init__(self, checkpoint: Checkpoint | FilePath, problem: Problem) -> None:
        refuse_class("checkpoint", checkpoint)
        self._settings = checkpoint if isinstance(checkpoint, Checkpoint) else Checkpoint(checkpoint)
        self._path, self._last = self._settings.path, -math.inf
        check_writable(self._path)
        rows = problem.rows()
        self._identity = stable_hash([problem.identity(), rows.lower, rows.upper, problem.maximise])
        self.notes: dict[str, Any] = {}
        self._search: dict[str, Any] | None = (
            None  # an integer search's state, which passes on as the notes do
        )
        self.columns, self.proof = self._read()

    @property
    def due(self) -> bool:
        """Whether the interval has passed since the last write."""
        return time.monotonic() >= self._last + self._settings.interval

    def write(self, columns: Columns, proof: DualStart | None) -> None:
        """Replace the file, atomically."""
        if proof is None or proof.bound is None or not math.isfinite(proof.bound):
            proof = DualStart(duals=np.zeros(0))
        header = {"format": FORMAT, "version": VERSION, "problem": self._identity, "bound": proof.bound}
        header["search"] = self._search
        arrays: dict[str, Any] = {name: getattr(columns, name) for name in _ARRAYS} | {"duals": proof.duals}
        arrays |= {_NOTE + name: array for name, array in self.notes.items()}
        if columns.keys.dtype.hasobject:
            header["keys"] = [encode(key) for key in columns.keys.tolist()]
        else:
            arrays["keys"] = columns.keys
        with atomically(self._path) as file:
            np.savez(file, header=np.frombuffer(json.dumps(header).encode(), dtype=np.uint8), **arrays)
        self._last = time.monotonic()

    def _read(self) -> tuple[Columns | None, DualStart | None]:
        if not os.path.exists(path := self._path):
            return None, None
        try:
            with zipfile.ZipFile(path) as archive:
                if archive.testzip() is not None:
                    raise ValueError("a checksum fails")
            with np.load(path, allow_pickle=False) as arrays:
                header = json.loads(arrays["header"].tobytes())
                if header["format"] != FORMAT:
                    raise ValueError("it has another format")
                require_version(path, header["version"], VERSION)
                if header["problem"] != self._identity:
                    raise InputError(
                        f"{path}: this checkpoint is of other input; remove it, or name another file"
                    )
                keys = [decode(key) for key in header["keys"]] if "keys" in header else arrays["keys"]
                self._search = header.get("search")
                proof = DualStart(duals=arrays["duals"], bound=header["bound"])
                costs, starts, rows, coefficients = (arrays[name] for name in _ARRAYS)
                self.notes = {
                    name.removeprefix(_NOTE): arrays[name] for name in arrays if name.startswith(_NOTE)
                }
                return Columns(
                    costs, starts, rows, coefficients, keys
                ), None if proof.bound is None else proof
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{path}: this is no checkpoint, or a damaged one ({error}); remove it, or name another file"
            ) from None
