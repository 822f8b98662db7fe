"""What a plugin needs beyond the interfaces. The built-in plugins use nothing else."""

from colgen.arrays import Flags, Floats, Ints, inner
from colgen.engine.bounds import OPTIMAL_GAP, relative_gap
from colgen.engine.duplicates import distinct
from colgen.engine.run import Run
from colgen.errors import require_number, unknown_name
from colgen.files.checkpoint import CheckpointFile
from colgen.files.formats import ResultFormat, read_document
from colgen.files.pictures import axes_for
from colgen.files.storage import atomically, check_writable, write_csv, write_json
from colgen.files.tables.reader import InputFile
from colgen.files.tables.table import Table
from colgen.files.tables.workbook import frame_table
from colgen.files.text import FilePath
from colgen.masters.appsi import AppsiSolver
from colgen.runtime.compiled import kernel, subroutine
from colgen.runtime.memory import fits_in_memory, require_memory
from colgen.runtime.progress import with_progress
from colgen.runtime.terminal import counted
from colgen.strategy import DEFAULT_GAP

__all__ = [
    "DEFAULT_GAP",
    "OPTIMAL_GAP",
    "AppsiSolver",
    "CheckpointFile",
    "FilePath",
    "Flags",
    "Floats",
    "InputFile",
    "Ints",
    "ResultFormat",
    "Run",
    "Table",
    "atomically",
    "axes_for",
    "check_writable",
    "counted",
    "distinct",
    "fits_in_memory",
    "frame_table",
    "inner",
    "kernel",
    "read_document",
    "relative_gap",
    "require_memory",
    "require_number",
    "subroutine",
    "unknown_name",
    "with_progress",
    "write_csv",
    "write_json",
]
