import itertools
import math

import pytest

from models.tables import ReadOptions, read_table


@pytest.fixture(scope="session")
def read_bytes(tmp_path_factory):
    """Each call uses a new file name, because tables are cached by name, size and time."""
    folder, count = tmp_path_factory.mktemp("tables"), itertools.count()

    def read(raw, checkpoint=lambda: None, **options):
        path = folder / f"{next(count)}.csv"
        path.write_bytes(raw.encode() if isinstance(raw, str) else raw)
        try:
            return read_table(path, ReadOptions(**options), checkpoint)
        finally:
            path.unlink()

    return read


@pytest.fixture(scope="session")
def contents():
    """A table as plain lists, with None where a value is missing."""

    def values(column):
        if column.kind != "text":
            return [None if math.isnan(value) else value for value in column.numbers().tolist()]
        codes, levels = column.labels()
        return [levels[code] if code >= 0 else None for code in codes]

    return lambda table: {name: values(column) for name, column in table.columns.items()}
