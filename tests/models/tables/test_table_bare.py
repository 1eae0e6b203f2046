"""The short cut for bare numbers must give the very table that the general reader does."""

import random

import pytest

from models.tables import TableError, text

NAMES = ["x", "y", "dose", '"z"', "a.b", "n_1", "kg", "Total", "e", "E5", "mean", "T", "sep"]
ODD_NAMES = ["NA", "yes", "inf", "1", "2020", "", "a b", "#x", '"q', "ø"]
CELLS = ["0", "1", "2", "12", "234", "2020", "-3", "+4", "1.5", "1.234", "-0.250", ".5", "1e3", "2.5E-7", "007", "3.0"]
ODD_CELLS = ["", "NA", "-", ".", "e", "1-2", "1.2.3", " 1", "1 000", "12345678901234567891", "1e999", "1,5", "---", "x"]


def generated(seed):
    rng = random.Random(seed)
    width, cells = rng.randint(1, 4), rng.sample(CELLS, rng.randint(1, 6))
    rows = [rng.sample(NAMES, width), *(rng.choices(cells, k=width) for _ in range(rng.choice([1, 2, 3, 30])))]
    if rng.random() < 0.4:
        row = rng.choice(rows)
        row[rng.randrange(width)] = rng.choice(ODD_NAMES + NAMES if row is rows[0] else ODD_CELLS)
    if rng.random() < 0.1:
        rows.insert(rng.randint(0, len(rows)), [])
    end = rng.choice(["\n", "\r\n"])
    return end.join(map(",".join, rows)) + rng.choice(["", end])


def described(read_bytes, contents, raw):
    try:
        table = read_bytes(raw)
    except TableError:
        return None
    columns = [
        (each.kind, each.n_missing, bool(each.problem), [each.text(row) for row in range(table.n_rows)])
        for each in table.columns.values()
    ]
    values = None if any(each.problem for each in table.columns.values()) else contents(table)
    return columns, values, table.row_numbers.tolist(), table.options, table.description, len(table.notes)


@pytest.mark.parametrize("piece", [7, 1 << 16])
def test_the_short_cut_changes_nothing(read_bytes, contents, monkeypatch, piece):
    monkeypatch.setattr("models.tables.file.PIECE", piece)
    short_cut, taken = text.bare_columns, []

    def watched(*args):
        taken.append(short_cut(*args))
        return taken[-1]

    for raw in map(generated, range(400)):
        monkeypatch.setattr(text, "bare_columns", watched)
        quick = described(read_bytes, contents, raw)
        monkeypatch.setattr(text, "bare_columns", lambda *args: None)
        assert quick == described(read_bytes, contents, raw), raw
    assert 200 < sum(map(bool, taken)) < 300
