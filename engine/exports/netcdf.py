"""netCDF, with the groups that ArviZ looks for."""

import io
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine import VERSION
from engine.exports.arrays import arrays_of, safe
from engine.exports.bundle import Bundle, unique
from engine.messages.digits import listed
from engine.runtime.seeds import Purpose, generator
from models.arrays import Floats
from models.curves import law_at
from models.data_rows import data_terms
from models.errors import Refusal
from models.graph.nodes import stack
from models.interrupts import checkpoint
from models.likelihood import Observation, Term
from models.model import Model

_RESERVED = {"chain", "draw", "sample"}
_MOST_BY_ROW = 25_000_000  # values in a group, or 200 MB
_PRIOR_DRAWS = 2000
_BLOCK = 1_000_000  # values predicted at a time
_BY_ROW = "log_likelihood", "posterior_predictive", "prior_predictive"


class _Variable(NamedTuple):
    name: str
    values: np.ndarray  # a row for each draw, except in observed_data
    axis: str
    labels: np.ndarray | None  # along its last axis


def most_draws_by_row(model: Model) -> int:
    """That a file can hold with its groups by row."""
    return _MOST_BY_ROW // max(1, sum(len(term.rows) for term in data_terms(model)))


def write_netcdf(bundle: Bundle, path: Path) -> str:
    try:
        import h5netcdf  # slow to import, and seldom needed
        import h5py  # noqa: F401
    except ImportError as error:
        raise Refusal(
            f"an .nc file needs the library {error.name}, which is not installed for this Python. Install it, or "
            "export .npz or .csv."
        ) from None
    groups = _Groups(bundle)
    image = io.BytesIO()  # HDF5 crashes the process after a failed write, so it never meets the disk
    with h5netcdf.File(image, "w") as file:
        for name, variables in groups.all():
            if variables:
                chains = 0 if name == "observed_data" else 1 if name.startswith("prior") else bundle.options.chains
                _write_group(file.create_group(name), variables, chains)
        file["posterior"].attrs["inference_library"] = "Posterior Lab"
        file["posterior"].attrs["inference_library_version"] = VERSION
        file["posterior"].attrs["run"] = json.dumps(bundle.provenance)
    path.write_bytes(image.getbuffer())
    return " ".join(groups.remarks)


class _Groups:
    def __init__(self, bundle: Bundle) -> None:
        self._model, self._values = bundle.model, bundle.draws[0]
        self._rng, self.remarks = generator(bundle.result.settings.seed, Purpose.PREDICTION), list[str]()
        model = self._model
        terms = [*model.observations, *(x for x in data_terms(model) if not isinstance(x, Observation))]
        names = unique([safe(getattr(x, "name", f"line_{x.at.line}")) for x in terms], {"chain", "draw"})
        self._lines = list(zip(terms, names, _axes(names), strict=True))

    def all(self) -> Iterable[tuple[str, list[_Variable]]]:
        """One at a time, so that only one is in memory."""
        model, count = self._model, self._values.shape[1]
        points, prior = self._values[: model.size], None
        yield "posterior", self._quantities(self._values)
        observed = {term: _whole(term.values, term) for term in model.observations}
        yield "observed_data", self._by_line(observed)
        lines = {line.parameter: model.as_run(line.at, line.terms) for line in model.prior.lines}
        yield "log_prior", self._quantities(model.formula(stack([lines[x] for x in model.parameters]))(points))
        if improper := model.prior.improper:
            self.remarks.append(
                f"It has no draws of the prior, because that of {improper[0].parameter.name} is improper."
            )
        else:
            prior = model.prior.draw(self._rng, min(count, _PRIOR_DRAWS, _MOST_BY_ROW // len(model.names)))
            prior = prior[:, ~np.isnan(prior).any(axis=0)]
            yield "prior", self._quantities(model.values(prior, self._rng.random(prior.shape[1:])))
        if count > (most := most_draws_by_row(model)):
            remedy = f"To get them, export at most {most:,} draws (--keep {most})." if most else ""
            self.remarks.append(f"{listed(list(_BY_ROW))} are left out: each would take over 200 MB. {remedy}".strip())
            return
        yield "log_likelihood", self._by_line({term: model.pointwise(term, points).T for term, _, _ in self._lines})
        yield "posterior_predictive", self._predicted(points)
        yield "prior_predictive", [] if prior is None else self._predicted(prior)

    def _quantities(self, values: Floats) -> list[_Variable]:
        """Those that `values` has rows for."""
        quantities = [each for each in self._model.quantities if each.rows.stop <= len(values)]
        arrays = list(arrays_of(quantities, values, _RESERVED))
        axes = _axes([name for name, _, _ in arrays])
        return [
            _Variable(name, x, axis, _labels(each.labels)) for (name, each, x), axis in zip(arrays, axes, strict=True)
        ]

    def _by_line(self, found: dict[Any, np.ndarray]) -> list[_Variable]:
        return [_Variable(name, found[term], axis, term.rows + 1) for term, name, axis in self._lines if term in found]

    def _predicted(self, points: Floats) -> list[_Variable]:
        found: dict[Term, np.ndarray] = {}
        for term in (each for each in self._model.observations if each.law.proper):
            values = np.empty((points.shape[1], len(term.rows)))
            for start in range(0, len(values), width := max(1, _BLOCK // len(term.rows))):
                checkpoint()
                law = law_at(
                    term.marginal or term.law, self._model.parameters, some := points[:, start : start + width]
                )
                values[start : start + width] = law.draw(self._rng, (len(term.rows), some.shape[1])).T
            found[term] = _whole(values, term)
        return self._by_line(found)


def _whole(values: Floats, term: Observation) -> np.ndarray:
    """ArviZ tells counts from measurements by their type."""
    is_whole = term.law.discrete and np.all((np.abs(values) < 2**53) & (values % 1 == 0))
    return values.astype(np.int64) if is_whole else values


def _write_group(group: Any, variables: list[_Variable], chains: int) -> None:
    draws = len(variables[0].values) // (chains or 1)
    for name, length in (("chain", chains), ("draw", draws)) if chains else ():
        _coordinate(group, name, np.arange(length))
    for name, values, axis, labels in variables:
        checkpoint()
        if labels is not None:
            _coordinate(group, axis, labels)
        axes = ("chain", "draw") * bool(chains) + (axis,) * (labels is not None)
        group.create_variable(name, axes, data=values.reshape(chains, draws, *values.shape[1:]) if chains else values)


def _axes(names: list[str]) -> list[str]:
    return unique([f"{name}_dim_0" for name in names], set(names))


def _labels(labels: list[str]) -> np.ndarray | None:
    if not labels:
        return None
    are_numbers = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label) for label in labels)
    return np.array(labels).astype(np.int64) if are_numbers else np.array(labels, dtype=object)


def _coordinate(group: Any, name: str, values: Any) -> None:
    import h5py

    group.dimensions[name] = len(values)
    group.create_variable(name, (name,), h5py.string_dtype() if values.dtype == object else values.dtype, data=values)
