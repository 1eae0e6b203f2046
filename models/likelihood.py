"""The lines of a likelihood. Each holds only the rows that it uses, so missing values never reach a formula."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from models.arrays import Floats, Indices, Mask
from models.distributions import Distribution
from models.errors import Position
from models.graph.careful import can_saturate
from models.graph.nodes import Node, constant
from models.graph.rows import select_rows


def _cut(node: Node, keep: Mask) -> Node:
    return node if node.length == 1 or keep.all() else select_rows(node, np.flatnonzero(keep))


@dataclass(frozen=True, eq=False)
class Term:
    at: Position
    rows: Indices  # where its rows stand in the data, from 0
    sources: frozenset[str]  # the columns and lists that they come from
    length: int = field(default=1, kw_only=True)  # of those, with the rows that it does not use

    def only(self, keep: Mask) -> Self:
        """The same line for some of its rows, at least one."""
        raise NotImplementedError

    def pieces(self) -> list[tuple[Indices, Node]]:
        """Sets of rows, each with the log density of every row."""
        raise NotImplementedError

    def arguments(self) -> list[Node]:
        """The formulas that were written on the line."""
        raise NotImplementedError

    def can_saturate(self) -> bool:
        return can_saturate(self.arguments())


@dataclass(frozen=True, eq=False)
class Factor(Term):
    """`density(...)` or `logdensity(...)`"""

    log_value: Node
    is_constraint: bool = False  # whether it is only ever 1 or 0

    def only(self, keep: Mask) -> Self:
        return replace(self, rows=self.rows[keep], log_value=_cut(self.log_value, keep))

    def pieces(self) -> list[tuple[Indices, Node]]:
        return [(self.rows, self.log_value)]

    def arguments(self) -> list[Node]:
        return [self.log_value]


@dataclass(frozen=True, eq=False)
class Observation(Term):
    """`data ~ law`"""

    name: str
    values: Floats  # for a censored row, its limit, or the middle of its two
    law: Distribution
    censored: Mask  # the rows that are known only to lie above `lower` and at most at `upper`
    predictors: frozenset[str]  # the columns and lists that the law's arguments come from
    lower: Floats
    upper: Floats
    weights: Floats | None = None
    marginal: Distribution | None = None  # where `law` is given the components before it: the one that is not

    def only(self, keep: Mask) -> Self:
        return self if keep.all() else self.at_rows(np.flatnonzero(keep))

    def at_rows(self, places: Indices) -> Self:
        def cut(law: Distribution) -> Distribution:
            return law.mapped(lambda leaf: leaf if leaf.length == 1 else select_rows(leaf, places))

        arrays = {name: getattr(self, name) for name in ("rows", "values", "censored", "lower", "upper", "weights")}
        picked = {name: None if each is None else each[places] for name, each in arrays.items()}
        return replace(self, law=cut(self.law), marginal=self.marginal and cut(self.marginal), **picked)  # type: ignore[arg-type]

    @property
    def has_counts(self) -> bool:
        """Whether each row stands for a whole number of observations."""
        return self.weights is None or not np.any(self.weights % 1)

    def one_by_one(self, most: int, rng: np.random.Generator, including: Indices | None = None) -> Self:
        """With a row for each observation that its weights count, and a random `most` of them if there are more."""
        counts = self.weights if self.weights is not None and self.has_counts else np.ones(len(self.rows))
        if (total := int(min(counts.sum(), 2.0**62))) <= most and self.weights is None:
            return self
        chosen = np.arange(total) if total <= most else np.sort(rng.choice(total, most, replace=False))
        places = np.searchsorted(np.cumsum(counts), chosen, side="right")
        if including is not None:
            places = np.sort(np.r_[places, np.setdiff1d(np.flatnonzero(np.isin(self.rows, including)), places)])
        return replace(self.at_rows(places), weights=None)

    def pieces(self) -> list[tuple[Indices, Node]]:
        if not self.censored.any():
            return [(self.rows, self._log_density())]
        kinds = self.censored * (np.isfinite(self.lower) + 2 * np.isfinite(self.upper))
        return [(part.rows, part._log_density()) for part in (self.only(kinds == kind) for kind in np.unique(kinds))]

    def arguments(self) -> list[Node]:
        return self.law.leaves()

    def can_saturate(self) -> bool:
        return super().can_saturate() if self.censored.any() else self.law.can_saturate()

    def _log_density(self) -> Node:
        """Of rows that are all censored in the same way."""
        if not self.censored[0]:
            node = self.law.log_density(constant(self.values))
        elif np.isinf(self.upper[0]):
            node = self.law.log_sf(constant(self.lower))
        elif np.isinf(self.lower[0]):
            node = self.law.log_cdf(constant(self.upper))
        else:
            node = self.law.log_mass(constant(self.lower), constant(self.upper))
        node = node if node.length == len(self.rows) else node + np.zeros(len(self.rows))
        return node if self.weights is None else constant(self.weights) * node
