"""One reader for tables as people save them."""

from colgen.tables.layout import TableOptions, parse_table, read_table, words_of_lines
from colgen.tables.table import Table
from colgen.tables.text import read_bytes

__all__ = ["Table", "TableOptions", "parse_table", "read_bytes", "read_table", "words_of_lines"]
