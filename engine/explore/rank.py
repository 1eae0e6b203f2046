"""Weighs models of the same observations against each other by their evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.digits import listed, percent, plain, power_of_ten, with_error
from engine.snapshot import Result
from engine.weights import normalised
from models.arrays import Floats
from models.errors import Refusal, counted
from models.likelihood import Factor
from models.model import Model

HEADER = ("model", "log evidence", "Bayes factor of the best against it", "probability")


class Entry(NamedTuple):
    model: str
    log_evidence: float
    log_evidence_mcse: float
    probability: float
    log_bayes_factor: float  # of the best model against this one
    log_bayes_factor_mcse: float
    reliable: bool

    def cells(self) -> tuple[str, ...]:
        factor = power_of_ten(self.log_bayes_factor, 3)
        factor += f" ± {percent(self.log_bayes_factor_mcse)}" if self.log_bayes_factor_mcse > 0 else ""
        return self.model, with_error(self.log_evidence, self.log_evidence_mcse), factor, plain(self.probability, 4)


@dataclass(frozen=True)
class Ranking:
    entries: tuple[Entry, ...]  # in the order given
    warnings: tuple[str, ...]

    @property
    def reliable(self) -> bool:
        return all(entry.reliable for entry in self.entries)

    @property
    def sentence(self) -> str:
        if not self.reliable:
            return "Unreliable: the evidence of a run that is itself unreliable cannot be trusted."
        best, second = sorted(self.entries, key=lambda entry: entry.log_bayes_factor)[:2]
        if second.log_bayes_factor <= 2 * second.log_bayes_factor_mcse:
            return f"These runs cannot tell {best.model} from {second.model}."
        factor = power_of_ten(second.log_bayes_factor)
        return (
            f"The data are {factor} times as probable under {best.model} as under {second.model}. "
            "Evidence depends on the width of the priors."
        )


def check_comparable(models: Mapping[str, Model]) -> None:
    """Refuses before anything is sampled."""
    for name, model in models.items():
        for line in model.prior.lines:
            if line.law.is_flat:
                raise Refusal(
                    f"{name} cannot be ranked: {line.parameter.name} has a Flat prior, which is improper or not "
                    "normalised, so its evidence is arbitrary. Give it a proper prior, such as Normal or Uniform."
                )
    (first, one), *others = models.items()
    for name, other in others:
        if difference := _difference(one, other):
            raise Refusal(f"{first} and {name} cannot be ranked, because their observations differ: {difference}")


def _observed(model: Model) -> Floats:
    """In an order that does not depend on how the lines or the rows are arranged."""
    parts = [term.values + 1j * term.censored for term in model.observations]
    return np.sort(np.concatenate(parts)) if parts else np.empty(0)


def _by_row(model: Model) -> Floats:
    """Each observed value with the row that it comes from, whatever the order of the lines."""
    return np.sort(np.concatenate([np.empty(0), *(term.rows + 1j * term.values for term in model.observations)]))


def _are_close(one: Floats, other: Floats) -> bool:
    return len(one) == len(other) and bool(np.allclose(one, other, rtol=1e-12, atol=0))


def _subject(model: Model) -> str:
    return listed(sorted({term.name for term in model.observations}) or ["no data"])


def _difference(one: Model, other: Model) -> str | None:
    mine, theirs = _observed(one), _observed(other)
    # Two columns of one file may hold the same values in another order, as columns of 0 and 1 often do.
    same_file = {file.path.resolve() for file in one.files} & {file.path.resolve() for file in other.files}
    if _are_close(mine, theirs) and (not same_file or _are_close(_by_row(one), _by_row(other))):
        return None
    if _subject(one) != _subject(other):
        advice = "Model the same values in both"
        if "log" in _subject(one) + _subject(other):
            advice += ": for log(y), use y ~ LogNormal(...)"
        return f"one models {_subject(one)}, and the other {_subject(other)}. {advice}."
    if len(mine) != len(theirs):
        return (
            f"one uses {counted(len(mine), 'row')}, and the other {len(theirs):,}. "
            "Remove the rows with missing values from both."
        )
    return "they have other values, or leave out or censor other rows. Use the same rows in both."


def rank(results: Mapping[str, Result]) -> Ranking:
    """With equal prior probabilities."""
    check_comparable({name: result.model for name, result in results.items()})
    weights = [result.tally.weights for result in results.values()]
    logs, errors = np.array([(each.log_evidence, each.log_evidence_mcse) for each in weights]).T
    best = int(logs.argmax())
    with np.errstate(all="ignore"):
        factors, factor_errors = logs[best] - logs, np.hypot(errors, errors[best])
    factor_errors[best] = 0
    figures = np.column_stack([logs, errors, normalised(logs), factors, factor_errors]).tolist()
    entries = tuple(
        Entry._make([name, *row, results[name].verdict.reliable]) for name, row in zip(results, figures, strict=True)
    )
    return Ranking(entries, tuple(_warnings(results)))


def _discrete_rows(model: Model) -> int:
    return sum(len(term.rows) for term in model.observations if term.law.discrete)


def _warnings(results: Mapping[str, Result]) -> list[str]:
    found = [f"{name}: {text}" for name, result in results.items() for text in result.verdict.warnings]
    for name, result in results.items():
        if any(isinstance(term, Factor) for term in result.model.terms):
            found.append(
                f"{name}: a density(...) line counts as written, with no constant added. "
                "A constraint lowers the evidence by the prior mass that it cuts off."
            )
    if len({_discrete_rows(result.model) for result in results.values()}) > 1:
        found.append(
            "One model gives the data probabilities, and another densities. They compare only roughly, "
            "and only for data in whole units."
        )
    return found
