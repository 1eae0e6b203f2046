"""Weighs models of the same observations against each other by their evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.digits import listed, percent, plain, power_of_ten, with_error
from engine.snapshot import Result
from engine.weights import normalised
from models.arrays import Floats
from models.errors import Refusal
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
        factor += f" ± {percent(self.log_bayes_factor_mcse)}" if self.log_bayes_factor_mcse else ""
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


def _difference(one: Model, other: Model) -> str | None:
    mine, theirs = _observed(one), _observed(other)
    names = [
        listed(list(dict.fromkeys(term.name for term in model.observations)) or ["no data"]) for model in (one, other)
    ]
    rows = [np.unique(np.concatenate([[-1], *(term.rows for term in model.observations)])) for model in (one, other)]
    same_values = len(mine) == len(theirs) and np.allclose(mine, theirs, rtol=1e-12, atol=0)
    if not same_values and names[0] != names[1]:
        return (
            f"one models {names[0]}, and the other {names[1]}. Model the same values in both: for log(y), "
            "use y ~ LogNormal(...)."
        )
    if len(mine) != len(theirs):
        return (
            f"one uses {len(mine):,} rows, and the other {len(theirs):,}. "
            "Remove the rows with missing values from both."
        )
    same_file = bool({file.path.resolve() for file in one.files} & {file.path.resolve() for file in other.files})
    if not same_values or (same_file and names[0] == names[1] and not np.array_equal(rows[0], rows[1])):
        return "they have other values, or leave out or censor other rows. Use the same rows in both."
    return None


def rank(results: Mapping[str, Result]) -> Ranking:
    """With equal prior probabilities."""
    check_comparable({name: result.model for name, result in results.items()})
    logs, errors = np.array(
        [(each.tally.weights.log_evidence, each.tally.weights.log_evidence_mcse) for each in results.values()]
    ).T
    best = int(logs.argmax())
    with np.errstate(all="ignore"):
        factors, factor_errors = logs[best] - logs, np.hypot(errors, errors[best]) * (np.arange(len(logs)) != best)
    figures = np.column_stack([logs, errors, normalised(logs), factors, factor_errors]).tolist()
    entries = tuple(
        Entry._make([name, *row, results[name].verdict.reliable]) for name, row in zip(results, figures, strict=True)
    )
    return Ranking(entries, tuple(_warnings(results)))


def _warnings(results: Mapping[str, Result]) -> list[str]:
    found = [f"{name}: {text}" for name, result in results.items() for text in result.verdict.warnings]
    for name, result in results.items():
        if any(isinstance(term, Factor) for term in result.model.terms):
            found.append(
                f"{name}: a density(...) line counts as written, with no constant added. "
                "A constraint lowers the evidence by the prior mass that it cuts off."
            )
    if (
        len({sum(len(term.rows) for term in each.model.observations if term.law.discrete) for each in results.values()})
        > 1
    ):
        found.append(
            "One model gives the data probabilities, and another densities. They compare only roughly, "
            "and only for data in whole units."
        )
    return found
