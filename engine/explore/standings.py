"""Models side by side: how well each predicts left-out rows, their Bayes factors, and which of the two to go by."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.explore.comparable import check_same_observations, row_keys
from engine.explore.loo import Loo, error_of_sum, in_tenths
from engine.explore.rank import Entry, Ranking, rank, warnings_of
from engine.messages.digits import NO_VALUE, plain, power_of_ten
from engine.snapshot import Result
from models.arrays import Floats
from models.errors import Refusal

_MATTERS = 4  # in elpd. Below it, two models predict much alike, by the field's usual rule of thumb
_CLEAR = 2  # standard errors
_FEW_ROWS = 30  # with fewer, the standard error is itself rough
_VAGUE = 1.5  # what the evidence loses against the elpd, for each parameter, under priors some ten times too wide
_LEAST_FACTOR = 3  # that says anything


class Score(NamedTuple):
    model: str
    loo: Loo
    difference: float  # its elpd less the best
    difference_se: float

    def record(self) -> dict[str, float]:
        own = {"elpd": self.loo.elpd, "se": self.loo.se, "p_loo": self.loo.p_loo}
        return own | {"elpd_difference": self.difference, "difference_se": self.difference_se}


@dataclass(frozen=True, eq=False)
class Standings:
    """Either measure may be lacking, and then there is a reason. Both keep the order in which the models were given."""

    results: Mapping[str, Result]
    scores: tuple[Score, ...]
    evidence: Ranking | None
    why_not: str
    warnings: tuple[str, ...]

    @property
    def reliable(self) -> bool:
        is_sampled = all(result.verdict.reliable for result in self.results.values())
        return is_sampled and not any(score.loo.doubts for score in self.scores)

    @property
    def table(self) -> list[tuple[str, ...]]:
        columns: dict[str, list[str]] = {"model": list(self.results)}
        if self.scores:
            columns["elpd"] = [f"{each.loo.elpd:z.1f}" for each in self.scores]
            columns["behind the best"] = [
                in_tenths(-each.difference, each.difference_se) if each.difference else NO_VALUE for each in self.scores
            ]
            columns["parameters"] = [plain(max(each.loo.p_loo, 0), 2) for each in self.scores]
        if self.evidence:
            cells = [entry.cells() for entry in self.evidence.entries]
            for place, title in enumerate(("log evidence", "Bayes factor against", "probability"), 1):
                columns[title] = [each[place] for each in cells]
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    @property
    def records(self) -> list[dict[str, Any]]:
        """With the keys of a ranking by evidence, which are None where there is none."""
        known = self.evidence.records if self.evidence else [dict.fromkeys(Entry._fields)] * len(self.scores)
        return [
            entry | each.record() | {"model": each.model, "reliable": not each.loo.doubts}
            for entry, each in zip(known, self.scores, strict=True)
        ]

    @property
    def sentence(self) -> str:
        if not self.scores:
            assert self.evidence
            return f"{self.evidence.sentence} There is no cross-validation: {self.why_not}"
        if not self.reliable:
            return "Unreliable: these figures cannot be trusted, for the reasons below."
        best, second = sorted(self.scores, key=lambda score: -score.difference)[:2]
        return f"{_on_prediction(best, second)} {self._on_evidence(best)}"

    def _on_evidence(self, best: Score) -> str:
        if not self.evidence:
            return "Go by that: under a Flat prior there is no Bayes factor."
        first, second = sorted(self.evidence.entries, key=lambda entry: entry.log_bayes_factor)[:2]
        if second.log_bayes_factor < np.log(_LEAST_FACTOR):
            said = "The Bayes factor hardly tells the models apart"
        else:
            also = " also" * (first.model == best.model)
            said = f"The Bayes factor{also} favours {first.model}, by {power_of_ten(second.log_bayes_factor)} to 1"
        pairs = zip(self.scores, self.evidence.entries, strict=True)
        if any(score.loo.elpd - entry.log_evidence > _VAGUE * max(score.loo.p_loo, 1) for score, entry in pairs):
            return f"{said}. Go by the cross-validation: these priors are wide, and the factor moves with their width."
        return f"{said}. These priors are informative, so go by the factor if they say what you believed."


def _on_prediction(best: Score, second: Score) -> str:
    lead, error = -second.difference, second.difference_se
    amount = f"{in_tenths(lead, error)} in elpd"
    if lead < _MATTERS:
        return f"{best.model} and {second.model} predict about equally well: {amount} is too little to matter."
    if np.isnan(error):
        return f"{best.model} predicts the one observation better than {second.model}, by {amount}."
    if not lead > _CLEAR * error:
        return f"{best.model} predicts better than {second.model}, by {amount}, but that may be chance."
    rough = " With so few rows, that error is rough." * bool(best.loo.rows.counts.sum() < _FEW_ROWS)
    return f"{best.model} predicts clearly better than {second.model}, by {amount}.{rough}"


def standings(results: Mapping[str, Result], loos: Mapping[str, Loo] | str) -> Standings:
    """`loos` may be the reason why there are none. Raises Refusal if neither measure applies."""
    models = {name: result.model for name, result in results.items()}
    if isinstance(loos, str):
        ranking = rank(results)
        return Standings(results, (), ranking, loos, ranking.warnings)
    doubts = check_same_observations(models)
    evidence = None if any(model.prior.flat for model in models.values()) else rank(results)
    best = max(loos, key=lambda name: loos[name].elpd)
    scores = []
    for name, loo in loos.items():
        gaps, counts, is_sure = _paired(loo, loos[best], f"{name} and {best}")
        scores.append(Score(name, loo, loo.elpd - loos[best].elpd, error_of_sum(gaps, counts) if name != best else 0.0))
        doubts += [f"{name}: {text}" for text in loo.doubts]
        if not is_sure:
            doubts.append(f"{name} has its rows in another order than {best}, so the error of the difference is rough.")
    return Standings(results, tuple(scores), evidence, "", (*doubts, *warnings_of(results)))


def _paired(one: Loo, other: Loo, both: str) -> tuple[Floats, Floats, bool]:
    """The differences between observations of equal value, how often each occurs, and whether no others could pair."""
    keys = [row_keys(each.rows) for each in (one, other)]
    if any(np.isnan(each).any() for each in keys):  # a written density does not say what it is of
        keys = [np.zeros(len(each)) for each in keys]
    orders = [np.argsort(each, kind="stable") for each in keys]
    ends = [np.cumsum(loo.rows.counts[order]) for loo, order in zip((one, other), orders, strict=True)]
    if ends[0][-1] != ends[1][-1]:
        raise Refusal(
            f"{both} divide the data into {ends[0][-1]:,.0f} and {ends[1][-1]:,.0f} rows, so leaving one out is not "
            "the same test. Arrange the data alike in both."
        )
    cuts = np.union1d(*ends)
    mine, theirs = (order[end.searchsorted(cuts)] for order, end in zip(orders, ends, strict=True))
    is_aligned = len(keys[0]) == len(keys[1]) and np.allclose(keys[0], keys[1], rtol=1e-9, atol=0)
    is_sure = is_aligned or any(len(np.unique(each)) == len(each) for each in keys)
    return one.log_predictive[mine] - other.log_predictive[theirs], np.diff(cuts, prepend=0), bool(is_sure)
