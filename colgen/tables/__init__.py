"""One reader for tables as people save them."""

from colgen.tables.layout import TableOptions, read_table
from colgen.tables.table import Table

__all__ = ["Table", "TableOptions", "read_table"]
