"""The `read` lines of a model, and the columns that they bring."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from models.errors import MissingData, ModelError, Position, Refusal, did_you_mean
from models.interrupts import checkpoint
from models.language import syntax as s
from models.language.spelling import canonical
from models.resolve.values import Value, Words, from_numbers, mask_or_none
from models.tables import Column, MissingFile, ReadOptions, Table, TableError, read_table

_OPTIONS = [each.name for each in fields(ReadOptions)]


class DataFile(NamedTuple):
    path: Path
    table: Table


def data_path(line: s.Read, folder: Path) -> Path:
    """A model written on Windows may use backslashes."""
    return folder / line.file.value.replace("\\", "/")


def read_options(line: s.Read) -> ReadOptions:
    given: dict[str, Any] = {}
    for option in line.options:
        assert option.keyword
        name, at = option.keyword.name, option.keyword.at
        if name not in _OPTIONS:
            hint = did_you_mean(name, _OPTIONS, f"It has {', '.join(_OPTIONS)}.")
            raise ModelError(f'read has no option "{name}".{hint}', at)
        if not isinstance(option.value, s.Text | s.Number):
            raise ModelError(f'write {name}="..." with the value in quotation marks, or a number for header.', at)
        given[name] = option.value.value
    return ReadOptions(**given)


def _read(path: Path, options: ReadOptions, at: Position | None) -> DataFile:
    try:
        return DataFile(path, read_table(path, options, checkpoint))
    except TableError as error:
        if at is None:
            raise Refusal(str(error)) from None
        raise (
            MissingData(str(error), at, path) if isinstance(error, MissingFile) else ModelError(str(error), at)
        ) from None


class Columns:
    """`replacement` stands in for the first read line. It is another file, so that line's options do not apply."""

    def __init__(self, program: s.Program, folder: Path, replacement: Path | None) -> None:
        lines = [line for line in program.statements() if isinstance(line, s.Read)]
        self.files = [_read(replacement, ReadOptions(), None)] if replacement else []
        self.files += [
            _read(data_path(line, folder), read_options(line), line.file.at) for line in lines[len(self.files) :]
        ]
        self._columns: dict[str, list[Column]] = {}
        for file in self.files:
            for name, column in file.table.columns.items():
                self._columns.setdefault(canonical(name), []).append(column)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def value(self, name: s.Name) -> Value:
        column, *others = self._columns[name.name]
        if others:
            raise ModelError(f'two data files have a column "{name.name}". Rename it in one of them.', name.at)
        try:
            return (
                from_numbers(column.numbers())
                if column.kind == "number" and not column.problem
                else _with_words(column)
            )
        except TableError as error:
            raise ModelError(str(error), name.at) from None


def _with_words(column: Column) -> Value:
    words = Words(*column.labels())
    try:
        return Value(from_numbers(column.numbers()).numbers, words, missing=mask_or_none(words.codes < 0))
    except TableError as error:
        return Value(str(error), words, missing=mask_or_none(words.codes < 0))
