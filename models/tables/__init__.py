"""Data tables as people really save them.

A source (`delimited`, `workbook`) yields numbered rows of text. `header` finds where the table begins, `body` and
`footer` which rows belong to it, and `convert` what each column holds.
"""

from models.tables.column import Column
from models.tables.errors import MissingFile, TableError
from models.tables.options import ReadOptions
from models.tables.reader import parse_table, read_table
from models.tables.table import Table

__all__ = ["Column", "MissingFile", "ReadOptions", "Table", "TableError", "parse_table", "read_table"]
