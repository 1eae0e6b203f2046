"""Rows at the end that are not data: remarks and totals."""

import re

from models.tables.cells import is_missing, is_value
from models.tables.rows import Reading, Row, cited, filled, first_text

LONGEST = 20
_REMARK = re.compile(r"(?:sources?|notes?|quelle|kilde)\s*:|[*†]+\s*[^\W\d]|©|\(?\d+ (?:rows?|records)\b|end of ", re.I)
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?|summe:?|gesamt:?|i alt:?", re.I)
_SUMMARY = re.compile(r"(?:mean|average|avg|median|sd|std|stdev|min|max|count):?", re.I)


def without_footer(tail: list[Row], reading: Reading) -> list[Row]:
    """`tail` is the last rows that are not blank. Its first is always kept, as a sample of the data."""
    end = len(tail)
    while end > 1 and _is_footer(tail[:end], reading):
        end -= 1
    if end < len(tail):
        rest = " and the rows below it were" if end + 1 < len(tail) else " was"
        reading.note(
            f"{cited(tail[end])}{rest} taken for a remark or a total and "
            "left out. Delete what is not data from the file, or reword the row if it is data."
        )
    elif end > 1 and _SUMMARY.fullmatch(_label(tail[-1])) and _label(tail[-1]) not in map(_label, tail[:-1]):
        reading.note(f"{cited(tail[-1])} was read as data. If it summarises the rows above, delete it from the file.")
    return tail[:end]


def _is_footer(rows: list[Row], reading: Reading) -> bool:
    label, cells = _label(rows[-1]), rows[-1][1]
    if is_value(label) or is_missing(label) or label in map(_label, rows[:-1]):
        return False
    if _TOTAL.fullmatch(label):
        return len(cells) > 1
    if _SUMMARY.fullmatch(label):
        return _is_set_apart(rows)
    text = " ".join(cells).strip()
    if _REMARK.match(text):
        return len(filled(cells)) == 1 or len(cells) != len(rows[0][1]) or not any(map(is_value, cells))
    if any(map(is_value, cells)) and reading.separator != "spaces":
        return False
    return _is_prose(rows, text, reading)


def _is_prose(rows: list[Row], text: str, reading: Reading) -> bool:
    cells, data = rows[-1][1], rows[0][1]
    if reading.separator == "spaces":
        return len(cells) != len(data) and _is_set_apart(rows)
    if len(filled(cells)) > 1 or text[0].isdigit() or not any(map(is_value, data)):
        return False
    if " " not in text and len(data) == 1:
        return False
    under_values = is_value(_label(rows[0])) or len(cells) < len(data)
    return _is_set_apart(rows) or (under_values and len(text.split()) > 2 and len(data) > 1)


def _is_set_apart(rows: list[Row]) -> bool:
    """Whether only remarks and summaries stand between the last row and a blank row or a total."""
    for i in range(len(rows) - 1, 0, -1):
        label = _label(rows[i - 1])
        if rows[i][0] > rows[i - 1][0] + 1 or _TOTAL.fullmatch(label):
            return True
        if any(map(is_value, rows[i - 1][1])) and not _SUMMARY.fullmatch(label):
            return False
    return False


def _label(row: Row) -> str:
    return first_text(row[1])
