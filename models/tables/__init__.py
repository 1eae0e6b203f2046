"""Data tables as people really save them.

A source (`text`, `workbook`) yields numbered rows of cells, which `assemble` makes into a table: `header` finds where
it begins, `body` and `footer` which rows belong to it, `names` what each column is called and `convert` what it holds.
"""

from models.tables.column import Column
from models.tables.errors import MissingFile, TableError
from models.tables.options import ReadOptions
from models.tables.reader import parse_table, read_table
from models.tables.table import Table

__all__ = ["Column", "MissingFile", "ReadOptions", "Table", "TableError", "parse_table", "read_table"]
