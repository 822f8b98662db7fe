"""Models from LP and MPS files, through HiGHS's readers."""

import re
import tempfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from colgen import InputError
from colgen.kit import FilePath, InputFile
from problems.blocks.inputs.extraction import LinearModel

_MOST_BYTES = 500_000_000


class Named(NamedTuple):
    """A variable or a constraint of a file."""

    name: str


def text_of(path: FilePath) -> str:
    """Read a file that may be gzipped, in any encoding that editors use, with plain line ends."""
    content = InputFile(path).content
    if content.startswith(b"\x1f\x8b"):
        unpacker = zlib.decompressobj(31)
        try:
            content = unpacker.decompress(content, _MOST_BYTES)
        except zlib.error as error:
            raise InputError(f"{path}: the gzip file is damaged ({error})") from None
        if not unpacker.eof:
            fault = (
                f"unpacks past the limit of {_MOST_BYTES:,} bytes"
                if len(content) == _MOST_BYTES
                else "is cut short"
            )
            raise InputError(f"{path}: the gzip file {fault}")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a\x00")


def suffix_of(path: FilePath) -> str:
    """Give a file's suffix in lower case, without any .gz."""
    return Path(str(path).lower().removesuffix(".gz")).suffix


def read_model(path: FilePath) -> LinearModel:
    """Read a linear model, with or without integers."""
    from scipy.sparse import csc_array

    if (suffix := suffix_of(path)) not in (".lp", ".mps"):
        raise InputError(f"{path}: a model must be an .lp or an .mps file, which may be gzipped")
    text = text_of(path)
    if not re.search(r"(?im)^\s*ENDATA\b" if suffix == ".mps" else r"(?im)(^|\s)end\s*($|\\)", text):
        raise InputError(
            f"{path}: there is no line {'ENDATA' if suffix == '.mps' else 'End'}, so the file may be cut short"
        )
    lp = _parsed(path, text, suffix)
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    for j in np.flatnonzero(kinds > 1)[:1]:
        raise InputError(
            f"{path}: {lp.col_names_[j]} is semi-continuous; model its domain with a binary variable"
        )
    given, integer = lp.a_matrix_, kinds == 1
    matrix = csc_array(
        (given.value_, given.index_, given.start_), shape=(lp.num_row_, lp.num_col_), dtype=np.float64
    )
    lower, upper = np.array(lp.col_lower_), np.array(lp.col_upper_)
    linear = LinearModel(
        variables=list(map(Named, lp.col_names_)),
        constraints=list(map(Named, lp.row_names_ or (f"R{row}" for row in range(lp.num_row_)))),
        matrix=matrix.tocsr(),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        costs=np.array(lp.col_cost_),
        constant=lp.offset_,
        maximise=int(lp.sense_) == -1,
        lower=np.where(integer, np.ceil(lower - 1e-9), lower),
        upper=np.where(integer, np.floor(upper + 1e-9), upper),
        integer=integer,
    )
    if len(linear.variables) != lp.num_col_:
        raise InputError(f"{path}: two variables have the same name")
    if not np.isfinite(np.append(linear.costs, matrix.data)).all():
        raise InputError(f"{path}: a cost or a coefficient is NaN or infinite")
    return linear


def _parsed(path: FilePath, text: str, suffix: str) -> Any:
    from highspy import Highs

    with tempfile.TemporaryDirectory() as folder:
        (clean := Path(folder, "model" + suffix)).write_text(text + "\n", encoding="utf-8")
        highs, log = Highs(), Path(folder, "log")
        for name, value in {
            "log_to_console": False,
            "log_file": str(log),
            "small_matrix_value": 1e-12,
        }.items():
            highs.setOptionValue(name, value)
        failed = highs.readModel(str(clean)).name == "kError"
        highs.setOptionValue("log_file", "")
        lines = log.read_text(errors="replace").replace(str(clean), str(path)).splitlines()
    # HiGHS only warns of entries that it leaves out.
    faults = [
        line.partition(":")[2].strip()
        for line in lines
        if re.match(r"ERROR|WARNING.*(not defined|not in [A-Z]|duplicate|constant.*ignored)", line)
    ]
    if failed or faults or not highs.getNumCol():
        reason = faults[0] if faults else "it has no variable"
        raise InputError(f"{path}: HiGHS can't read this as a linear {suffix[1:].upper()} model: {reason}")
    if highs.getHessianNumNz():
        raise InputError(f"{path}: the objective is quadratic; the model must be linear")
    return highs.getLp()
