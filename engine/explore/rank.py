"""Weighs models of the same observations against each other by their evidence."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.estimates.weights import normalised
from engine.explore.comparable import check_comparable
from engine.messages.digits import percent, plain, power_of_ten, with_error
from engine.snapshot import Result
from models.likelihood import Factor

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
    def table(self) -> list[tuple[str, ...]]:
        return [HEADER, *(entry.cells() for entry in self.entries)]

    @property
    def records(self) -> list[dict[str, Any]]:
        return [entry._asdict() for entry in self.entries]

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


def rank(results: Mapping[str, Result]) -> Ranking:
    """With equal prior probabilities."""
    doubts = check_comparable({name: result.model for name, result in results.items()})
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
    return Ranking(entries, (*warnings_of(results), *doubts))


def warnings_of(results: Mapping[str, Result]) -> list[str]:
    worst_first = sorted(results.items(), key=lambda item: item[1].verdict.reliable)
    found = [f"{name}: {text}" for name, result in worst_first for text in result.verdict.warnings]
    for name, result in results.items():
        if any(isinstance(term, Factor) for term in result.model.terms):
            found.append(
                f"{name}: a density(...) line counts as written, with no constant added. "
                "A constraint lowers the evidence by the prior mass that it cuts off."
            )
    return found
