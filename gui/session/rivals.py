"""The pinned models against the current one, and the variants that could join them. It imports no Qt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from engine.control import Control
from engine.explore.comparable import check_same_observations, cut_to_shared_rows
from engine.explore.loo import Loo, cross_validate
from engine.explore.standings import Standings, standings
from engine.run import finish
from engine.snapshot import Result, Snapshot
from engine.tally import Tally
from gui.session.columns import Overview
from gui.session.pins import Pin
from gui.session.question import Question, Role
from models.data_rows import DataRows
from models.errors import Refusal
from models.model import Model

CURRENT = "the current model"
_MOST_LEVELS = 12  # of a column of labels that is offered as a predictor. With more, it is offered as a group


def contenders(pins: Sequence[Pin], current: Snapshot | None) -> dict[str, Result]:
    results = {pin.name: pin.snapshot.main for pin in pins}
    if current and all(pin.snapshot.model.source != current.model.source for pin in pins):
        results[CURRENT] = current.main
    return results


class Judge:
    """Remembers what it has worked out for as long as each run lives. Its methods run off the GUI thread."""

    def __init__(self) -> None:
        self.shares_rows = False  # whether every model is cut to the rows that all can use
        self._loos: WeakKeyDictionary[Tally, Loo] = WeakKeyDictionary()
        self._cut: WeakKeyDictionary[Tally, tuple[list[bytes], Result]] = WeakKeyDictionary()

    def known_loo(self, snapshot: Snapshot | None) -> Loo | None:
        """If the run has been cross-validated, on all its rows or on the shared ones."""
        if snapshot is None:
            return None
        cut = self._cut.get(snapshot.tally) if self.shares_rows else None
        return self._loos.get(cut[1].tally if cut else snapshot.tally)

    def loo(self, result: Result, control: Control) -> Loo:
        if (found := self._loos.get(result.tally)) is None:
            found = cross_validate(result, control, control.elapsed + result.settings.bounded().seconds)
            control.check()
            self._loos[result.tally] = found
        return found

    def standings(self, results: Mapping[str, Result], control: Control) -> Standings:
        models = {name: result.model for name, result in results.items()}
        models = cut_to_shared_rows(models) if self.shares_rows else models
        check_same_observations(models)
        results = {name: self._fitted(models[name], result, control) for name, result in results.items()}
        try:
            for model in models.values():
                DataRows(model)
        except Refusal as refusal:
            return standings(results, refusal.message)
        return standings(results, {name: self.loo(result, control) for name, result in results.items()})

    def _fitted(self, model: Model, whole: Result, control: Control) -> Result:
        if model is whole.model:
            self._cut.pop(whole.tally, None)
            return whole
        rows, known = [term.rows.tobytes() for term in model.terms], self._cut.get(whole.tally)
        if not known or known[0] != rows:
            settings = replace(whole.settings, methods=(whole.method,)).bounded()
            known = rows, finish(model, settings, control.part()).main
            control.check()
            self._cut[whole.tally] = known
        return known[1]


def variants(question: Question, overview: Overview) -> Iterator[tuple[str, Question]]:
    """The questions that differ from this one by one choice, each with its name."""
    formula = question.formula
    others = {question.outcome, formula.trials and formula.trials.column, *(each.column for each in formula.offsets)}
    unused = []
    for column in (each for each in overview.columns if each.series and each.name not in others):
        if role := next((x for x in (Role.PREDICTOR, Role.GROUP) if question.has(column.name, x)), None):
            yield f"without {column.name}", question.toggled(column.name, role)
        else:
            unused.append(column)
    if len(formula.predictors) > 1:
        has_them = question.has_interactions
        yield f"with{'out' * has_them} interactions", question.with_interactions(not has_them)
    for column in unused:
        assert column.series
        is_group = column.is_text and len(column.series.words.levels) > _MOST_LEVELS
        role = Role.GROUP if is_group else Role.PREDICTOR
        yield f"with {column.name}{' as a group' * is_group}", question.toggled(column.name, role)
    for family, (name, other) in _OTHER_FAMILIES.items():
        if question.family == family:
            yield name, question.with_family(other, None)


_OTHER_FAMILIES = {
    "normal": ("allowing for outliers", "student"),
    "student": ("with normal noise", "normal"),
    "poisson": ("with more spread", "negative_binomial"),
    "negative_binomial": ("as Poisson counts", "poisson"),
}
