"""Models cut to the rows that all of them can use, as when one has a predictor with missing values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from models.arrays import Indices
from models.data_rows import data_terms, row_numbers
from models.errors import Refusal, counted
from models.likelihood import Observation, Term
from models.model import Model


def on_shared_rows(models: Mapping[str, Model]) -> dict[str, Model]:
    """Rows are matched by their number, outcome by outcome. A model that loses none is returned as it is."""
    common = set.intersection(*({term.name for term in model.observations} for model in models.values()))

    def outcome(term: Term) -> str:
        return term.name if isinstance(term, Observation) and term.name in common else ""

    used: dict[str, dict[str, Indices]] = {}
    for name, model in models.items():
        for term in data_terms(model):
            by_model = used.setdefault(outcome(term), {})
            by_model[name] = np.union1d(by_model.get(name, []), row_numbers(model, term))
    shared = {key: reduce(np.intersect1d, by_model.values()) for key, by_model in used.items()}

    def cut(name: str, model: Model) -> Model:
        keeps = {x: np.isin(row_numbers(model, x), shared[outcome(x)]) for x in data_terms(model)}
        if all(keep.all() for keep in keeps.values()):
            return model
        if not any(keep.any() for keep in keeps.values()):
            raise Refusal(f"{name} shares no row with all the other models.")
        lost = len(np.unique(np.concatenate([term.rows[~keep] for term, keep in keeps.items()])))
        terms = tuple(x.only(keeps[x]) if x in keeps else x for x in model.terms if x not in keeps or keeps[x].any())
        note = f"It is fitted without {counted(lost, 'row')} that another model cannot use."
        return replace(model, terms=terms, warnings=(*model.warnings, note))

    return {name: cut(name, model) for name, model in models.items()}
