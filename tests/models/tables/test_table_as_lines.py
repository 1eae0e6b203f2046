import random

import numpy as np
import pytest

from models.compiler import compile_model
from models.language.inline import table_as_lines
from models.language.spelling import write_name
from models.model import Source
from models.tables import TableError, parse_table

RNG = random.Random(1)
LONG = "x,g\n" + "".join(f"{RNG.gauss(0, 1e3)!r},group number {i % 7}\n" for i in range(100))


def test_one_list_for_each_column():
    table = parse_table("dose;Body mass (g);site;ok\n0,5;1200;North;yes\n−1;;;no\n")
    assert table_as_lines(table).split("\n") == [
        "dose = [0.5, -1]",
        "`Body mass (g)` = [1200, NA]",
        'site = ["North", NA]',
        "ok = [1, 0]",
    ]


def test_long_lists_are_wrapped():
    assert max(map(len, table_as_lines(parse_table(LONG)).split("\n"))) <= 60


def data_of(lines, table, folder):
    uses = "\n".join(f"use{i} = {write_name(name)}" for i, name in enumerate(table.columns))
    return compile_model(Source(f"[data]\n{lines}\n{uses}\n[prior]\nθ ~ Normal(0, 1)", folder)).data


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        "x,y,g\n5,NA,a\n",
        "and,read,2020,a−b,Sepal.Length,NA\n1.5,2,3,4,5,6\n2.5,NA,4,5,6,7\n",
        "inf,y\n1,inf\n2,-inf\n3,5e-324\n4,0.30000000000000004\n",
        'g,y\n"5"" pipe",1\nO\'Neil,2\n"a\nb",3\n“c” – d # e,4\nNA,5\ne\u0301\xa0f,6\n[prior],7\n',
        "ok,share\nTRUE,10%\n,20%\nFALSE,\n",
    ],
    ids=["long", "one row", "names", "extremes", "text", "logical"],
)
def test_the_lists_give_the_same_data_as_the_file(text, tmp_path):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    table = parse_table(text)
    pasted, read = data_of(table_as_lines(table), table, tmp_path), data_of('read "t.csv"', table, tmp_path)
    assert pasted.keys() == read.keys() == table.columns.keys()
    for name, column in table.columns.items():
        np.testing.assert_array_equal(pasted[name].missing, read[name].missing)
        if column.kind == "text":
            assert pasted[name].words.levels == read[name].words.levels
            np.testing.assert_array_equal(pasted[name].words.codes, read[name].words.codes)
        else:
            np.testing.assert_array_equal(pasted[name].numbers.column, read[name].numbers.column)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y\n1\n1.2B6\n3\n", "row 3"),
        ("y\n1,234\n", "two ways.*paste again"),
        ("y,y\n1,2\n", "2 columns are named"),
        ("a`b,y\n1,2\n", "Rename the column"),
        ("NA,x,y\n1,2,\n", "Rename the column"),
        ('g,y\n"6\' 2""",1\n', "both kinds of quotation mark"),
        ("g,y\n" + f"{'a' * 1000},1\n" * 1000, "1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_what_a_model_cannot_hold_is_refused(text, words):
    table = parse_table(text)
    with pytest.raises(TableError, match=words):
        table_as_lines(table)
