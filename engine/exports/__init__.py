"""Writing a result to a file. To add a format, write one function and give it an entry in FORMATS."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.exports.arrays import write_npz
from engine.exports.bundle import Bundle, Options
from engine.exports.netcdf import write_netcdf
from engine.exports.report import write_report
from engine.exports.tables import write_csv, write_getdist, write_summary
from engine.settings import Method
from engine.snapshot import Result, Snapshot
from models.errors import Refusal
from models.files import check_writable, replacing


class Format(NamedTuple):
    title: str
    write: Callable[..., str | None]  # takes the bundle and a path for each file, and may return a remark
    weighted: tuple[bool, ...] = (False, True)  # the kinds of draws that it can hold
    companions: tuple[str, ...] = ()


FORMATS = {
    ".csv": Format("CSV", write_csv),
    ".npz": Format("NumPy", write_npz),
    ".nc": Format("ArviZ", write_netcdf, (False,)),
    ".txt": Format("GetDist", write_getdist, (True,), (".paramnames", ".ranges")),
    ".html": Format("Report", write_report, ()),
}


def format_of(path: Path) -> Format:
    if found := FORMATS.get(path.suffix.lower()):
        return found
    raise Refusal(f'the ending of "{path.name}" names no format. End it with one of {", ".join(FORMATS)}.')


def files_of(path: Path) -> list[Path]:
    return [path, *map(path.with_suffix, format_of(path).companions)]


def check_destination(path: Path, weighted: bool, protected: Iterable[Path], size: int = 0) -> None:
    """`protected` are the model and its data."""
    chosen = format_of(path)
    if weighted and chosen.weighted == (False,):
        raise Refusal(
            f"{chosen.title} has no place for weights. Export equal-weight draws, or choose .csv, .npz or .txt."
        )
    check_not_protected(files_of(path), protected)
    for file in files_of(path):
        check_writable(file, size)


def check_not_protected(paths: Iterable[Path], protected: Iterable[Path]) -> None:
    kept = [path for path in protected if os.path.exists(path)]  # noqa: PTH110 (it never raises)
    for path in paths:
        if os.path.exists(path) and any(map(path.samefile, kept)):  # noqa: PTH110
            raise Refusal(f'"{path}" is the model or its data, which an export never overwrites. Choose another name.')


def export(
    snapshot: Snapshot,
    method: Method,
    path: Path,
    weighted: bool,
    protected: Iterable[Path] = (),
    options: Options | None = None,
) -> str:
    """Returns a sentence on what was written."""
    result, chosen = snapshot.results[method], format_of(path)
    check_destination(path, weighted, [*protected, *(file.path for file in snapshot.model.files)])
    if not result.model.size:
        raise Refusal("this model has no parameter, so there are no draws to export.")
    if not result.store.size:
        raise Refusal("there are no draws to export.")
    bundle = Bundle(snapshot, result, weighted or chosen.weighted == (True,), path.suffix.lower(), options or Options())
    with replacing(*files_of(path)) as partials, np.errstate(all="ignore"):
        remark = chosen.write(bundle, *partials)
    sentence = f'Wrote "{path.name}": {bundle.description if chosen.weighted else "a report of the run"}.'
    return sentence + (f" {remark}" if remark else "") + _caution(result)


def export_summary(result: Result, path: Path, protected: Iterable[Path] = ()) -> str:
    check_not_protected([path], [*protected, *(file.path for file in result.model.files)])
    with replacing(path) as (partial,):
        write_summary(result, partial)
    return f'Wrote "{path.name}": the summary table.{_caution(result)}'


def _caution(result: Result) -> str:
    return " Warning: this result is unreliable." * (not result.verdict.reliable)
