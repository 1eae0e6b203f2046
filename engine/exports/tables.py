"""The text formats: CSV, and GetDist's chain files."""

import csv
import json
import re
from pathlib import Path
from typing import TextIO

import numpy as np

from engine.exports.bundle import Bundle, as_text, unique
from engine.exports.records import summary_numbers
from engine.snapshot import Result
from engine.summaries.summary import parameter_bounds
from models.arrays import Floats
from models.interrupts import checkpoint

_CELLS = 2_000  # written at a time, so that other threads get their turn
_IN_R = (
    "In R, summarise_draws ignores the weights, so resample first: "
    'resample_draws(as_draws_df(read.csv("FILE", check.names = FALSE)), method = "simple").'
)
_LATEX = re.compile(r"[\\{}$%&#^~!]")


def _write_rows(file: TextIO, columns: list[Floats], separator: str) -> None:
    """Each number is the shortest text that reads back exactly."""
    step = max(1, _CELLS // sum(map(len, columns)))
    for start in range(0, columns[0].shape[1], step):
        checkpoint()
        rows = np.vstack([part[:, start : start + step] for part in columns]).T.tolist()
        text = "".join(separator.join(map(repr, row)) + "\n" for row in rows)
        text = text.replace(f".0{separator}", separator).replace(".0\n", "\n")
        file.write(text.replace("nan", "NaN").replace("inf", "Inf"))  # as R spells them, and Python reads them too


def write_csv(bundle: Bundle, path: Path) -> str | None:
    values, log_weights = bundle.draws
    names = unique([as_text(name) for name in bundle.model.names], {".log_weight"})
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(names + [".log_weight"] * bundle.weighted)
        _write_rows(file, [values, log_weights[None]] if bundle.weighted else [values], ",")
    return _IN_R if np.ptp(log_weights) else None


def write_summary(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            (as_text(name), *rest) for name, *rest in summary_numbers(result)
        )


def write_getdist(bundle: Bundle, chain: Path, paramnames: Path, ranges: Path) -> None:
    model, (values, log_weights) = bundle.model, bundle.draws
    log_posterior = model.log_prior(values[: model.size]) + model.log_likelihood(values[: model.size])
    with chain.open("w", encoding="utf-8") as file:
        file.write(f"# {json.dumps(bundle.provenance)}\n")
        _write_rows(file, [np.exp(log_weights)[None], -log_posterior[None], values], " ")
    names = unique([re.sub(r"[^\w.]+", "_", name).strip("_") or "x" for name in model.names], set())
    with paramnames.open("w", encoding="utf-8") as file:
        for row, name in enumerate(names):
            file.write(f"{name}{'*' if row >= model.size else ''}\t{_latex(model.names[row])}\n")
    with ranges.open("w", encoding="utf-8") as file:
        for name, ends in zip(names, parameter_bounds(model).tolist(), strict=True):
            file.write("\t".join([name, *(repr(end) if np.isfinite(end) else "N" for end in ends)]) + "\n")


def _latex(name: str) -> str:
    text = re.sub(r"\s", r"\\ ", _LATEX.sub("", name).replace("_", r"\_"))
    return r"\mathrm{" + (text or "x") + "}"
