"""What a read line can settle about a file."""

from dataclasses import dataclass, replace

from models.encoding import canonical_name
from models.tables.errors import TableError


@dataclass(frozen=True)
class ReadOptions:
    """None means "detect it"."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None  # one character, "tab", or "spaces" for aligned text
    decimal: str | None = None
    header: int | None = None  # its row number, counted from 1; 0 for no header


def checked(options: ReadOptions) -> ReadOptions:
    """The same options in their standard spelling; a TableError if one makes no sense."""
    if not isinstance(options.sheet, str | None):
        raise TableError(f'sheet={options.sheet} is not a name. Write the name in quotes, as in sheet="Trial 2".')
    if options.decimal not in (None, ".", ","):
        raise TableError(f'"{options.decimal}" is not a decimal mark. Write decimal="." or decimal=",".')
    return replace(
        options,
        encoding=_encoding(options.encoding),
        separator=_separator(options.separator),
        header=_header(options.header),
    )


def _encoding(value: object) -> str | None:
    try:
        return None if value is None else canonical_name(str(value))
    except ValueError as error:
        raise TableError(str(error)) from None


def _separator(value: object) -> str | None:
    if value is None:
        return None
    if isinstance(value, str):
        if value.lower() in ("tab", "\t", "\\t"):
            return "tab"
        if value.lower() in ("spaces", "space", " "):
            return "spaces"
        if len(value) == 1 and value not in '"\r\n\0' and not value.isalnum():
            return value
    raise TableError(
        f'"{value}" cannot separate columns. Write one punctuation mark, as in separator=";", '
        'or separator="tab", or separator="spaces" for aligned text.'
    )


def _header(value: object) -> int | None:
    if value is None:
        return None
    if isinstance(value, int | float) and not isinstance(value, bool) and value >= 0 and value % 1 == 0:
        return int(value)
    raise TableError(
        f"header={value!r} is not a row number. Write the row that holds the column names, as in header=3, "
        "or header=0 if there is none."
    )
