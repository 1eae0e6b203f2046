"""Whether two models are of the same data, on the same scale. Only then can they be compared."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, combinations

import numpy as np

from engine.messages.digits import listed, plain
from engine.runtime.seeds import Purpose, generator
from engine.transforms.transform import Transform
from models.arrays import Floats, Mask
from models.curves import law_at
from models.data_rows import DataRows, row_numbers
from models.distributions.built import is_point_mass
from models.errors import Refusal, counted
from models.likelihood import Factor, Observation, Term
from models.model import Model
from models.shared_rows import on_shared_rows

_Columns = dict[str, Floats]
_MOST_REPEATED = 5_000_000
_PROBES = 20  # draws of the prior, at which to look for point masses
_ROUGH = (
    "One model gives the data probabilities, and another densities. They compare only roughly, "
    "and only for data in whole units."
)


class DifferentRows(Refusal):
    """The models could be compared on the rows that they share."""


def check_comparable(models: Mapping[str, Model]) -> list[str]:
    """By their evidence. Refuses before anything is sampled, and returns a warning for what cannot be checked."""
    for name, model in models.items():
        for line in model.prior.flat:
            raise Refusal(
                f"{name} cannot be ranked by its evidence: {line.parameter.name} has a Flat prior, which is "
                "improper or not normalised, so its evidence is arbitrary. Give it a proper prior, such as Normal or "
                "Uniform, or rank by cross-validation."
            )
    return check_same_observations(models)


def check_same_observations(models: Mapping[str, Model]) -> list[str]:
    doubts = []
    for (first, one), (second, other) in combinations(models.items(), 2):
        opening = f"{first} and {second} cannot be ranked, because"
        if difference := _difference(one, other):
            is_mendable = _have_shared_rows(one, other)
            advice = " Or compare them on the rows that they share." * is_mendable
            raise (DifferentRows if is_mendable else Refusal)(
                f"{opening} their observations differ: {difference}{advice}"
            )
        if _are_close(_observed(one), _observed(other)):
            doubts += _compare_scales(one, other, opening)
    if unchecked := [name for name, model in models.items() if _written(model)]:
        doubts.append(
            f"A density(...) or logdensity(...) line, as in {listed(unchecked)}, does not say which data it is of. The "
            "ranking holds only if every model is of the same data, on the same scale, with every constant included."
        )
    return list(dict.fromkeys(doubts))


def cut_to_shared_rows(models: Mapping[str, Model]) -> dict[str, Model]:
    """Unless they have the same observations already, however those are arranged."""
    differ = any(_difference(one, other) for one, other in combinations(models.values(), 2))
    return on_shared_rows(models) if differ else dict(models)


def _have_shared_rows(one: Model, other: Model) -> bool:
    try:
        return not _difference(*on_shared_rows({"one": one, "other": other}).values())
    except Refusal:
        return False


def row_keys(rows: DataRows) -> Floats:
    """A number for each row, equal where its observed values are. NaN where a written density stands for them."""
    keys = np.zeros(len(rows))
    for term, places in rows.terms:
        recorded = _recorded(replace(term, weights=None)) if isinstance(term, Observation) else np.full(1, np.nan)
        keys[places] += recorded.real + np.pi * recorded.imag
    return keys


def _observed(model: Model) -> Floats:
    """In an order that does not depend on how the lines or the rows are arranged."""
    return np.sort(_in_line_order(model))


def _in_line_order(model: Model) -> Floats:
    return np.concatenate([np.empty(0), *map(_recorded, model.observations)])


def _recorded(term: Observation) -> Floats:
    """Each value, with an imaginary part that tells how it is censored. A row that counts for several is repeated."""
    width = np.where(
        np.isinf(term.upper), 1, np.where(np.isinf(term.lower), -1, 2 + np.arctan(term.upper - term.lower))
    )
    weights = 0 if term.weights is None or _is_countable(term) else term.weights
    return _repeated(term, term.values + 1j * (term.censored * width + 4 * weights))


def _is_countable(term: Observation) -> bool:
    return term.weights is None or (term.has_counts and term.weights.sum() <= _MOST_REPEATED)


def _repeated(term: Observation, by_row: np.ndarray) -> np.ndarray:
    return by_row if term.weights is None or not _is_countable(term) else np.repeat(by_row, term.weights.astype(int))


def _by_row(model: Model) -> Floats:
    """Each observed value with the row that it comes from, whatever the order of the lines."""
    by_line = (row_numbers(model, term) + 1j * term.values for term in model.observations)
    return np.sort(np.concatenate([np.empty(0), *by_line]))


def _are_close(one: Floats, other: Floats) -> bool:
    return len(one) == len(other) and bool(np.allclose(one, other, rtol=1e-12, atol=0))


def _subject(model: Model) -> str:
    return listed(sorted({term.name for term in model.observations}) or ["no data"])


def _written(model: Model) -> list[Factor]:
    """The factors that may be a likelihood written by hand. A constraint is not."""
    return [term for term in model.terms if isinstance(term, Factor) and not term.is_constraint]


def _difference(one: Model, other: Model) -> str | None:
    if _written(one) or _written(other):
        return next(chain(_unshared(one, other), _unshared(other, one)), None)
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


def _columns(model: Model, term: Term) -> _Columns:
    """The numbers that a line reads, in the rows that it uses."""
    values = {name: model.data[name].numbers for name in sorted(term.sources)}
    return {
        name: x.column[term.rows] if x.length > term.rows[-1] else x.column
        for name, x in values.items()
        if not isinstance(x, str)
    }


def _unshared(one: Model, other: Model) -> Iterator[str]:
    """The lines of one model whose data the other cannot be using. A written factor may be of any column in it."""
    theirs: list[_Columns] = [{term.name: term.values} for term in other.observations]
    theirs += [_columns(other, term) for term in _written(other)]
    if not all(theirs):  # a factor of plain numbers may be of any data
        return

    def is_used(name: str, values: Floats) -> bool:
        """As a whole or split among several lines, and under the same name if the other model has that."""
        parts = [each[name] for each in theirs if name in each] or [x for each in theirs for x in each.values()]
        pool, (distinct, counts) = np.sort(np.concatenate([np.empty(0), *parts])), np.unique(values, return_counts=True)
        margin = 1e-12 * np.abs(distinct)
        return bool(
            np.all(pool.searchsorted(distinct + margin, "right") - pool.searchsorted(distinct - margin) >= counts)
        )

    for term in one.observations:
        if not is_used(term.name, term.values):
            yield f"only one of them models these values of {term.name}. Use the same data in both."
    for factor in _written(one):
        used = {name: is_used(name, values) for name, values in _columns(one, factor).items()}
        if changed := [name for name in used if not used[name] and any(name in each for each in theirs)]:
            yield f"they have other values or other rows of {listed(changed)}. Use the same data in both."
        elif used and not any(used.values()):
            yield (
                f"line {factor.at.line} of one of them has a factor for each row of {listed(list(used))}, "
                "which the other does not model. Use the same data in both."
            )


def _compare_scales(one: Model, other: Model, opening: str) -> list[str]:
    """A density has units and a probability has none. Only for whole numbers, a unit apart, are the two alike."""
    (mine, my_counts), (theirs, their_counts) = _point_masses(one), _point_masses(other)
    values = _observed(one)
    differs = (mine != theirs) & (values.imag == 0)  # a censored row has a probability in any model
    if not differs.any():
        return []
    if not (unlike := differs & ~(my_counts | their_counts)).any():
        return [_ROUGH]
    raise Refusal(
        f"{opening} one gives the value {plain(values.real[unlike][0], 12)} a probability, as a point mass, and the "
        "other a density. Their ratio would change with the units of the data. Give both a point mass, or neither."
    )


def _point_masses(model: Model) -> tuple[Mask, Mask]:
    """For each of `_observed`: whether it has a probability, and whether that is as one of the whole numbers."""

    def has_probability(term: Observation) -> Mask:
        if term.law.discrete or not term.law.has_atoms:
            return np.full(len(term.rows), term.law.discrete)
        with np.errstate(all="ignore"):
            transform = Transform(model)
            points = transform.points(transform.reference(generator(0, Purpose.PILOT), _PROBES))
            law = law_at(term.law, model.parameters, points)
        return is_point_mass(law, term.values[:, None]).any(axis=1)

    order, none = np.argsort(_in_line_order(model), kind="stable"), np.empty(0, bool)
    masses = np.concatenate([none, *(_repeated(term, has_probability(term)) for term in model.observations)])
    counts = np.concatenate(
        [none, *(_repeated(term, np.full(len(term.rows), term.law.discrete)) for term in model.observations)]
    )
    return masses[order], counts[order]
