"""The rows of the data, across the lines of the likelihood: what cross-validation leaves out in turn.

Lines on columns of one length, from the same file if any, share their rows. A single value is a row of its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Indices
from models.errors import ModelError, Position, Refusal
from models.language import syntax as s
from models.language.parser import parse
from models.language.spelling import canonical
from models.likelihood import Factor, Observation, Term
from models.model import Model
from models.predictors import across_rows, names_used
from models.resolve.chains import is_chain
from models.resolve.reading import DataFile
from models.resolve.terms import line_at


def _outcomes(terms: Sequence[Term]) -> set[str]:
    """Of a written density, any column may be the outcome."""
    names = {term.name for term in terms if isinstance(term, Observation)}
    return names.union(*(x.sources - x.predictors if isinstance(x, Observation) else x.sources for x in terms))


def data_terms(model: Model) -> list[Term]:
    """A factor that uses no data counts as part of the prior. So does a constraint, unless it is on an outcome."""
    outcomes = _outcomes([term for term in model.terms if not (isinstance(term, Factor) and term.is_constraint)])
    return [
        term
        for term in model.terms
        if not isinstance(term, Factor) or (term.sources & outcomes if term.is_constraint else term.sources)
    ]


def file_of(model: Model, term: Term) -> DataFile | None:
    of_its_length = (file for file in model.files if file.table.n_rows == term.length)
    return next((file for file in of_its_length if term.sources & set(map(canonical, file.table.columns))), None)


def row_numbers(model: Model, term: Term) -> Indices:
    """Of each of its rows: as a spreadsheet shows it, or the place in a typed list."""
    file = file_of(model, term)
    return np.asarray(file.table.row_numbers)[term.rows] if file else term.rows + 1


class Table(NamedTuple):
    """The lines that share some rows."""

    terms: list[Term]
    rows: Indices  # those that any of them uses
    start: int  # the place of the first among the rows of all tables

    def places(self, term: Term) -> Indices:
        return self.start + self.rows.searchsorted(term.rows)


class DataRows:
    """Raises Refusal where a row cannot be left out. A row with `weights=` is so many observations."""

    def __init__(self, model: Model) -> None:
        self.model, self.tables, start = model, list[Table](), 0
        _refuse_tied_rows(model)
        by_table: dict[object, list[Term]] = {}
        for term in data_terms(model):
            file = file_of(model, term)
            by_table.setdefault((term.length, file and file.path, term.length == 1 and term.at.line), []).append(term)
        if not by_table:
            raise Refusal("the likelihood has no data, so there is no row to leave out.")
        for terms in by_table.values():
            self.tables.append(Table(terms, rows := np.unique(np.concatenate([x.rows for x in terms])), start))
            start += len(rows)
        self.counts, self.numbers, self.lines = np.zeros(start), np.zeros(start, int), np.zeros(start, int)
        self.terms = [(term, table.places(term)) for table in self.tables for term in table.terms]
        for term, places in reversed(self.terms):
            self._count(term, places)
            self.numbers[places], self.lines[places] = row_numbers(model, term), term.at.line

    def __len__(self) -> int:
        return len(self.counts)

    def _count(self, term: Term, places: Indices) -> None:
        counts = term.weights if isinstance(term, Observation) and term.weights is not None else np.ones(len(places))
        if np.any(counts % 1):
            raise ModelError(
                "these weights are not whole numbers, so a row is not a count of observations, and there is none to "
                "leave out. Compare the models without weights=.",
                term.at,
            )
        if np.any((self.counts[places] > 0) & (self.counts[places] != counts)):
            raise ModelError(
                "a row has one weight on this line and another on a later one, so it is not a count of observations "
                "that could be left out. Give both lines the same weights=.",
                term.at,
            )
        self.counts[places] = counts

    def name(self, place: int) -> str:
        return f"row {self.numbers[place]:,}" + f" of line {self.lines[place]}" * (len(self.tables) > 1)

    def log_likelihood(self, chosen: Indices, points: Floats) -> Floats:
        """Of one observation in each chosen row. The places must ascend."""
        total = np.zeros((len(chosen), points.shape[1]))
        for term, places in self.terms:
            if not (keep := np.isin(places, chosen)).any():
                continue
            part = term.only(keep)
            found = self.model.pointwise(replace(part, weights=None) if isinstance(part, Observation) else part, points)
            total[slice(None) if len(found) == len(total) else chosen.searchsorted(places[keep])] += found
        return total

    def without(self, place: int) -> Model:
        """With one observation of this row left out, and nothing that its evidence does not need."""
        terms = {term: _less_one(term, places == place) for term, places in self.terms}
        kept = tuple(filter(None, (terms.get(term, term) for term in self.model.terms)))
        return replace(self.model, terms=kept, reports=(), proposals=())


def _less_one(term: Term, is_chosen: np.ndarray) -> Term | None:
    if isinstance(term, Observation) and term.weights is not None:
        term = replace(term, weights=(weights := term.weights - is_chosen))
        is_chosen = weights == 0
    return None if is_chosen.all() else term.only(~is_chosen)


def _tied(name: str, at: Position) -> ModelError:
    return ModelError(
        f"on this line a row depends on {name} in other rows, as in a recursion. A row that is left out would still "
        "inform its neighbours, so cross-validation has no sound meaning. Rank by the evidence.",
        at,
    )


def _refuse_tied_rows(model: Model) -> None:
    """A value that other rows use is not gone when its own row is left out."""
    program, terms = parse(model.source.text), data_terms(model)
    outcomes = _outcomes(terms)
    for prior in program.statements("prior"):
        if isinstance(prior, s.Tilde) and (tied := across_rows(program, prior, by_index=False) & outcomes):
            raise _tied(min(tied), prior.at)
    for term in terms:
        line = line_at(term.at, program)
        if isinstance(line, s.Tilde) and is_chain(line.distribution) and not isinstance(line.left, s.ListOf):
            raise ModelError(
                "the values on this line are together one observation, so none can be left out. For a table of counts, "
                "write outcome ~ Categorical(p, weights=counts).",
                term.at,
            )
        if line and (tied := across_rows(program, line) & outcomes):
            raise _tied(min(tied), term.at)
    for term in (each for each in model.terms if isinstance(each, Factor) and not each.is_constraint):
        used = names_used(program, line) if isinstance(line := line_at(term.at, program), s.Factor) else []
        if term.length == 1 and any(model.data[name].length > 1 for name in used if name in model.data):
            raise ModelError(
                "this line is one number for all its rows, so none can be left out. Write it row by row: the rows "
                "are added for you. If it is meant as a prior, write that in [prior].",
                term.at,
            )
