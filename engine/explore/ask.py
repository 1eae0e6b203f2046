"""The probability that a quantity lies in a range, before and after the data."""

import re
from typing import NamedTuple

import numpy as np

from engine.digits import plain, with_error
from engine.sample import Sample
from models.language.spelling import write_name, write_number, write_text
from models.model import Model


class Question(NamedTuple):
    """low < quantity ≤ high. Either end may be infinite."""

    row: int
    low: float
    high: float

    def words(self, name: str) -> str:
        if np.isinf(self.high):
            return f"{name} > {write_number(self.low)}"
        return (
            f"{name} ≤ {write_number(self.high)}"
            if np.isinf(self.low)
            else f"{write_number(self.low)} < {name} ≤ {write_number(self.high)}"
        )


def probability(sample: Sample, question: Question) -> tuple[float, float]:
    """With its Monte Carlo error."""
    values = sample.values[question.row]
    inside = (values > question.low) & (values <= question.high)
    p = float(sample.weights @ inside) if not inside.all() else 1.0
    return p, float(np.linalg.norm(sample.weights * (inside - p)))


def answer(sample: Sample, question: Question) -> str:
    p, error = probability(sample, question)
    if error or not len(sample):
        return with_error(p, error)
    margin = min(1.0, 3 / sample.ess)  # what no draw has shown may still be this probable
    return f"above {plain(1 - margin, 1 - int(np.log10(margin) - 1))}" if p else f"below {plain(margin, 1)}"


def report_line(model: Model, question: Question) -> str:
    """A line for [report] whose mean is this probability."""
    quantity = next(each for each in model.quantities if each.rows.start <= question.row < each.rows.stop)
    written = write_name(quantity.name)
    if quantity.labels:
        label = quantity.labels[question.row - quantity.rows.start]
        written += (
            f"[{label if label.isascii() and label.isdigit() and str(int(label)) == label else write_text(label)}]"
        )
    tests = [
        f"{written} {sign} {write_number(end)}"
        for sign, end in ((">", question.low), ("<=", question.high))
        if np.isfinite(end)
    ]
    stem = re.sub(r"\W+", "_", model.names[question.row]).strip("_")
    stem += "_between" if len(tests) == 2 else "_above" if np.isfinite(question.low) else "_below"
    taken = set(re.findall(r"\w+", model.source.text))
    name = next(name for number in range(1, 10_000) if (name := f"{stem}{number if number > 1 else ''}") not in taken)
    return f"{write_name(name)} = {' and '.join(tests)}"
