"""A file as people save it gives the same table as a clean one."""

import codecs
from dataclasses import asdict

import pytest

from models.encoding import decode, decode_pieces
from models.tables import parse_table

CLEAN = "site,højde,n\nNorth field,1.25,1200\nSouth,-0.5,35\nWest,1234.75,7\n"
EXPECTED = {"site": ["North field", "South", "West"], "højde": [1.25, -0.5, 1234.75], "n": [1200, 35, 7]}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
DIALECTS = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": CLEAN.encode("cp1252"),
    "old macintosh": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "padded with zeros": CLEAN + "\0" * 200_000,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "grouped by commas": CLEAN.replace("1200", '"1,200"').replace("1234.75", '"1,234.75"'),
    "grouped by points": SEMICOLONS.replace("1200", "1.200").replace("1234", "1.234"),
    "grouped by spaces": SEMICOLONS.replace("1200", "1\u202f200").replace("1234", "1\xa0234"),
    "grouped by apostrophes": CLEAN.replace("1200", "1'200").replace("1234", "1’234"),
    "unicode minus": CLEAN.replace("-", "−"),
    "non-breaking space": CLEAN.replace(" ", "\xa0"),
    "padded cells": CLEAN.replace(",", "  ,  "),
    "title": "Field survey,,\n,,\n" + CLEAN,
    "settings": "Date:,2024-01-15\nObserver:,AB\n\n" + CLEAN,
    "comments": "# by hand\n" + CLEAN.replace("West", "# after lunch\nWest"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "blank columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "aligned": "site         højde    n\nNorth field  1.25     1200\nSouth        -0.5     35\nWest         1234.75  7",
    "markdown": "".join(
        f"|{line.replace(',', '|')}|\n" for line in CLEAN.replace("n\n", "n\n---,---,---\n").split("\n")
    ),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialect_reads_as_the_clean_file_without_remark(dialect, read_bytes, contents):
    table = read_bytes(DIALECTS[dialect])
    assert contents(table) == EXPECTED
    assert table.notes == ()
    assert contents(read_bytes(DIALECTS[dialect], **asdict(table.options))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"","x"\n"1",1.5\n"2",2.5\n', {"row": [1, 2], "x": [1.5, 2.5]}),
        ('"x" "y"\n"1" 1.5 2\n"2" 2.5 3\n', {"row": [1, 2], "x": [1.5, 2.5], "y": [2, 3]}),
        ("a,1.5\nb,2.5\n", {"column1": ["a", "b"], "column2": [1.5, 2.5]}),
        ("# x y\n1.5 2\n3.5 4\n", {"x": [1.5, 3.5], "y": [2, 4]}),
        ("y\n0,5\n1,5\n", {"y": [0.5, 1.5]}),
        ("x y\n0,5 NA\n1,5 NA\n", {"x": [0.5, 1.5], "y": [None, None]}),
        ("x|y|rate, daily\n1,37||\n", {"x": [1.37], "y": [None], "rate, daily": [None]}),
        ("day and time,y\n2024-01-01 12:00,1.5\n", {"day and time": ["2024-01-01 12:00"], "y": [1.5]}),
        ("y\n1\n\n3\n", {"y": [1, None, 3]}),
        ("x  y\n1  2\n   4\n5  6\n", {"x": [1, None, 5], "y": [2, 4, 6]}),
        ("a,b\nTRUE,yes\nFALSE,No\n,no\n", {"a": [1, 0, None], "b": [1, 0, 0]}),
        ("sex,y\nF,1\nF,2\n", {"sex": ["F", "F"], "y": [1, 2]}),
        ("g,y\nNone,1\n-,2\nNA,3\nlow,4\nhigh,5\n", {"g": ["None", "-", None, "low", "high"], "y": [1, 2, 3, 4, 5]}),
        ('"body\nmass",g\n1,"a\nb"\n2,c\n', {"body mass": [1, 2], "g": ["a b", "c"]}),
        ("cost,n\n$1.50,1\n($2.25),2\n", {"cost": [1.5, -2.25], "n": [1, 2]}),
    ],
)
def test_layouts(text, expected, contents):
    assert contents(parse_table(text)) == expected


@pytest.mark.parametrize("marker", ["", "NA", "N/A", "#N/A", "NaN", "null", ".", "-", "?", "missing"])
def test_missing_markers(marker, contents):
    table = parse_table(f"x,y\n1,2\n{marker},3\n4,5\n")
    assert contents(table)["x"] == [1, None, 4]
    assert table.columns["x"].n_missing == 1


def test_yes_is_one_group_in_any_letter_case():
    codes, levels = parse_table("ok,y\nYes,1\nno,2\nyes,3\n").columns["ok"].labels()
    assert (codes.tolist(), levels) == ([0, 1, 0], ("Yes", "no"))


def test_table_says_how_it_was_read_and_where_its_rows_are(read_bytes):
    table = read_bytes(("Field survey;;\n\n" + SEMICOLONS).encode("cp1252"))
    assert table.description == "cp1252, separated by semicolons, decimal comma, names in row 3"
    assert table.row_numbers.tolist() == [4, 5, 6]
    assert table.columns["højde"].text(0) == "1,25"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_where_the_bytes_are_cut_makes_no_difference(encoding):
    raw = "æ\r\n😀\r\r\nb\rc\r".encode(encoding)
    assert decode(raw)[0] == "æ\n😀\nb\nc\n"
    for cut in range(4, len(raw)):
        assert "".join(decode_pieces([raw[:cut], raw[cut:]])[0]) == "æ\n😀\nb\nc\n"


def test_a_long_file_keeps_every_row(read_bytes, contents):
    text = "i;x;g\r\n" + "".join(f"{i};{i},5;ø{i % 7}\r\n" for i in range(20_000))
    expected = {
        "i": list(range(20_000)),
        "x": [i + 0.5 for i in range(20_000)],
        "g": [f"ø{i % 7}" for i in range(20_000)],
    }
    assert contents(read_bytes(text)) == contents(parse_table(text)) == expected
