"""One reader for tables as people save them."""

from colgen.files.tables.reader import TableOptions, parse_table, read_table, words_of_lines
from colgen.files.tables.table import Table
from colgen.files.text import read_bytes

__all__ = ["Table", "TableOptions", "parse_table", "read_bytes", "read_table", "words_of_lines"]
