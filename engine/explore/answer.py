"""The answer in one or two plain sentences, in the user's own names."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from engine.estimates.sample import Sample
from engine.explore.associations import Contrast, associations
from engine.explore.curves import Curve, by_predictor, fitted_curves, some_rows
from engine.explore.phrases import Wording, amount_in_words, chance_in_words
from engine.messages.digits import listed
from engine.messages.findings import Ending
from engine.runtime.seeds import Purpose, generator
from engine.snapshot import Result
from models.arrays import Floats, Indices
from models.curves import Sweep, sweeps
from models.errors import Position, Refusal
from models.likelihood import Observation
from models.model import Model

_SENTENCES = 2
_MOST_CLAUSES = 3
_CURVE_DRAWS = 1000
_MOST_DRAWS, _MOST_COMPARED = 40_000, 100


class MainLine(NamedTuple):
    """The first line of the likelihood that has predictors, perhaps cut to some of its rows."""

    term: Observation
    sweeps: Sequence[Sweep]

    @classmethod
    def of(cls, result: Result, including: Mapping[Position, Indices] | None = None) -> "MainLine | None":
        model, rng = result.model, generator(0, Purpose.RESAMPLE)
        for term in model.observations if model.size and len(result.sample) else ():
            with suppress(Refusal), np.errstate(all="ignore"):
                term = some_rows(term, rng, including.get(term.at) if including else None)
                if term.law.proper and (found := sweeps(model, term, result.sample.values[: model.size, :1])):
                    return cls(term, found)
        return None

    def curves(self, result: Result) -> list[Curve]:
        draws = result.sample.resampled(_CURVE_DRAWS, generator(0, Purpose.RESAMPLE))[: result.model.size]
        with np.errstate(all="ignore"):
            return fitted_curves(self.term, self.sweeps, draws, result.settings.level, None)

    @property
    def first(self) -> "MainLine":
        """With only the predictor that makes the best plot."""
        return self._replace(sweeps=min(by_predictor(self.sweeps), key=lambda own: bool(own[0].along.levels)))


def answer(result: Result, line: MainLine | None) -> str:
    if not result.model.size or len(result.sample) < 2:
        return ""
    with np.errstate(all="ignore"):
        reported = list(islice(_of_quantities(result, _reported_rows(result)), _SENTENCES))
        related = list(islice(_of_predictors(result, line), _SENTENCES - bool(reported))) if line else []
        has_amount = related or not all(result.summaries[row].is_event for row in _reported_rows(result))
        parameters = islice(
            _of_quantities(result, [] if has_amount else _parameter_rows(result.model)), _SENTENCES - len(reported)
        )
        sentences = [*related, *parameters, *reported][:_SENTENCES]
    return " ".join([*_caveat(result), *sentences]) if sentences else ""


def _caveat(result: Result) -> Iterator[str]:
    if result.ending in (None, Ending.PREVIEW):
        return
    if not result.verdict.reliable:
        yield "Do not rely on this, as the sampling is unreliable:"
    elif result.criticism.warnings:
        cause = "a prior conflicts with the data" if result.criticism.conflicts else "the model fits poorly"
        yield f"Take care, as {cause}:"


def _single_rows(model: Model) -> list[int]:
    return [each.rows.start for each in model.quantities if len(each.names) == 1]


def _reported_rows(result: Result) -> list[int]:
    """What the user asked for: the first amount, and then the first yes-or-no question."""
    rows = [row for row in _single_rows(result.model) if row >= result.model.size and result.summaries[row].sd >= 0]
    firsts = {result.summaries[row].is_event: row for row in reversed(rows)}
    return [firsts[is_event] for is_event in sorted(firsts)]


def _parameter_rows(model: Model) -> list[int]:
    return [row for row in _single_rows(model) if row < model.size] or list(range(model.size))


def _of_quantities(result: Result, rows: list[int]) -> Iterator[str]:
    for each in (result.summaries[row] for row in rows):
        if each.is_event:
            yield f"The probability of {each.name} is {chance_in_words(each.mean, result.ess, each.mcse)}."
        elif each.region:
            yield amount_in_words(each, result.settings.level)


def _of_predictors(result: Result, line: MainLine) -> Iterator[str]:
    sample = result.sample if len(result.sample) <= _MOST_DRAWS else result.sample_of(_MOST_DRAWS)
    for number, contrasts in enumerate(associations(line.sweeps, sample.values[: result.model.size])):
        opening = _opening(contrasts[0], sample, is_first=not number)
        text = opening + Wording(line.term.name, sample, result.settings.level).sentence(contrasts[:_MOST_CLAUSES])
        yield text[0].upper() + text[1:] if text.startswith(("each ", "the ")) else text


def _opening(contrast: Contrast, sample: Sample, is_first: bool) -> str:
    sweep = contrast.sweep
    if (
        sweep.adjusted and not sweep.averaged and not _is_coefficient(contrast.draws, sample)
    ):  # it may depend on where the others are held
        return f"With {listed([sweep.held[name] for name in sweep.adjusted], 3)}, "
    others = [*filter(None, [sweep.by] * (not contrast.group)), *sweep.adjusted]
    if others and is_first:
        return f"Allowing for {listed(others, 3)}, "
    return "From the lowest group to the highest, " * (len(sweep.along.levels) > 3)


def _is_coefficient(draws: Floats, sample: Sample) -> bool:
    """Whether it is a multiple of one of the model's quantities, or the difference of two."""
    some, values = draws[:5], sample.values[:_MOST_COMPARED, :5]
    candidates = np.vstack([values, (values[:, None] - values).reshape(-1, len(some))])
    return bool((np.ptp(ratios := candidates / some, axis=1) < 1e-6 * np.abs(ratios[:, 0])).any())
