"""A compiled model: functions of a matrix of points, with a row per parameter and a column per draw."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Indices
from models.errors import Position
from models.graph.cancellation import unless_cancelled
from models.graph.careful import can_saturate, carefully
from models.graph.identities import of_a_chance
from models.graph.nodes import Node, add_all, rebuild, reduce, stack, sum_rows
from models.graph.some_draws import plus_unless_ruled_out
from models.graph.sums import optimised
from models.joint import Formula, Joint, Parameter
from models.likelihood import Factor, Observation, Term
from models.resolve.reading import DataFile
from models.resolve.values import Value


class Source(NamedTuple):
    """A model's text, the folder that its read lines start from, and any file that replaces the first of them."""

    text: str
    folder: Path = Path()
    data: Path | None = None


class Quantity(NamedTuple):
    """A parameter or a reported value, and where its elements stand among all the quantities."""

    name: str
    rows: slice
    names: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        """What stands between each element's brackets. A single value has none."""
        return [each[len(self.name) + 1 : -1] for each in self.names if each != self.name]


class Report(NamedTuple):
    name: str
    node: Node
    names: tuple[str, ...]
    at: Position


@dataclass(frozen=True, eq=False)
class Model:
    source: Source
    title: str
    prior: Joint
    terms: tuple[Term, ...]
    reports: tuple[Report, ...]
    proposals: tuple[tuple[float, Joint], ...]  # with weights that add up to 1
    data: dict[str, Value]
    files: tuple[DataFile, ...]
    warnings: tuple[str, ...]
    careful: frozenset[Position] = frozenset()  # the lines that are run in careful arithmetic

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.prior.parameters

    @property
    def size(self) -> int:
        return self.prior.size

    @property
    def observations(self) -> list[Observation]:
        return [term for term in self.terms if isinstance(term, Observation)]

    @cached_property
    def quantities(self) -> tuple[Quantity, ...]:
        found, start = [], 0
        named: list[Parameter | Report] = [*self.parameters, *self.reports]
        for each in named:
            found.append(Quantity(each.name, slice(start, start := start + len(each.names)), each.names))
        return tuple(found)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of every element of every quantity. The parameters come first."""
        return tuple(name for quantity in self.quantities for name in quantity.names)

    def formula(self, *nodes: Node, plain: bool = False) -> Formula:
        return Formula(nodes, self.parameters, plain)

    @cached_property
    def fragile(self) -> dict[Position, Node]:
        """The lines in which floats might saturate, each with its log density by row, or its reported values."""
        found = {line.at: line.log_density for line in self.prior.lines if line.law.can_saturate()}
        found |= {term.at: stack([node for _, node in term.pieces()]) for term in self.terms if term.can_saturate()}
        return found | {report.at: report.node for report in self.reports if can_saturate([report.node])}

    def with_care(self, lines: Iterable[Position]) -> "Model":
        return replace(self, careful=self.careful.union(lines))

    def is_report(self, at: Position) -> bool:
        return any(report.at == at for report in self.reports)

    def careful_form(self, at: Position, node: Node, coarse: bool = False) -> Node:
        return carefully(node if self.is_report(at) else unless_cancelled(node), coarse)

    def as_run(self, at: Position, node: Node) -> Node:
        return self.careful_form(at, node) if at in self.careful else node

    def _summed(self, terms: Sequence[Term]) -> Node:
        return add_all([reduce(sum_rows, self.as_run(term.at, node)) for term in terms for _, node in term.pieces()])

    @property
    def plain_likelihood(self) -> Node:
        """The log likelihood as written, before any rewrite."""
        return self._summed(self.terms)

    @cached_property
    def likelihood(self) -> Node:
        """Constraints and other factors without data come first, since they may spare a draw the rows."""
        factors = [term for term in self.terms if isinstance(term, Factor) and not term.sources]
        rest = optimised(self._summed([term for term in self.terms if term not in factors]))
        return plus_unless_ruled_out(optimised(self._summed(factors)), rest) if factors else rest

    @cached_property
    def _log_likelihood(self) -> Formula:
        return self.formula(self.likelihood, plain=True)

    @cached_property
    def _log_prior(self) -> Formula:
        return self.formula(add_all([self.as_run(line.at, line.log_density) for line in self.prior.lines]))

    @cached_property
    def _reported(self) -> Formula:
        return self.formula(*(self.as_run(report.at, report.node) for report in self.reports))

    def log_likelihood(self, points: Floats) -> Floats:
        return self._log_likelihood(points)[0]

    def by_row(self) -> Iterator[tuple[Term, Indices, Formula]]:
        """The log likelihood before it is summed: sets of a line's data rows, each with a formula for their terms."""
        for term in self.terms:
            for rows, node in term.pieces():
                yield term, rows, self.formula(self.as_run(term.at, node), plain=True)

    def pointwise(self, term: Term, points: Floats) -> Floats:
        """The log likelihood of each of a line's rows, with care where floats saturate."""
        parts = []
        for rows, node in term.pieces():
            found = self.formula(rebuild(self.as_run(term.at, node), of_a_chance))(points)
            if not np.isfinite(found.sum()) and term.at not in self.careful and can_saturate([node]):
                found = self.formula(self.careful_form(term.at, node), plain=True)(points)
            parts.append((rows, found))
        if len(parts) == 1:
            return parts[0][1]
        return np.vstack([found for _, found in parts])[np.argsort(np.concatenate([rows for rows, _ in parts]))]

    def log_prior(self, points: Floats) -> Floats:
        return self._log_prior(points)[0]

    def values(self, points: Floats, seeds: Floats | None = None) -> Floats:
        """A row for each of `names`. Predictions are random only with `seeds`, a random number for each point."""
        return np.vstack([points, self._reported(points, seeds)]) if self.reports else points

    @property
    def cost(self) -> float:
        """Rough nanoseconds per draw. It is counted, not timed, so what is sized by it repeats exactly."""
        return self._log_likelihood.cost + (self._reported.cost if self.reports else 0) + 50 * self.size + 50

    @property
    def is_normalised(self) -> bool:
        """Whether the target is known to integrate to 1."""
        return not self.terms and not self.prior.flat

    @property
    def row_count(self) -> int:
        return max((int(term.rows[-1]) + 1 for term in self.terms if term.sources), default=0)

    def first_rows(self, count: int) -> "Model":
        """Given only the first rows of the data. Lines that have no data rows, such as constraints, stay."""
        terms = [term for term in self.terms if not term.sources or term.rows[0] < count]
        return replace(self, terms=tuple(term.only(term.rows < count) if term.sources else term for term in terms))
