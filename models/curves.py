"""A likelihood line at values of a predictor that the data do not hold, for drawing a fitted curve.

The line is resolved again with a grid of rows appended to its data. Those rows are flagged as missing, so that
mean(x) and its kin stay as they were.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Mask
from models.compiler import scope_of
from models.distributions import Distribution
from models.errors import Refusal
from models.graph.careful import can_saturate, carefully
from models.graph.nodes import Node, constant
from models.interrupts import checkpoint
from models.joint import Formula, Line, Parameter
from models.language import syntax as s
from models.language.parser import parse
from models.likelihood import Observation
from models.model import Model
from models.predictors import Predictor, Uses, predictors_of
from models.resolve.terms import line_at, whole_term
from models.resolve.values import Value
from models.structure import hierarchy_members

MOST_PREDICTORS = 6
MOST_GROUPS = 8  # that get a curve each
_MOST_LEVELS = 30  # along an axis


class _Path(NamedTuple):
    """Along one predictor, within one level of another."""

    along: Predictor
    grid: Floats
    members: Mask  # the rows of the line that have that level
    by: Predictor | None = None
    level: int = 0

    def values_of(self, predictor: Predictor) -> Floats:
        if predictor is self.along:
            return self.grid
        return np.full(len(self.grid), self.level if predictor is self.by else predictor.typical)


@dataclass(frozen=True, eq=False)
class Sweep:
    """A line's distribution along one predictor, within one group, with the others held at typical values."""

    along: Predictor
    grid: Floats
    members: Mask  # the rows of the line that are in the group
    by: str  # the predictor that makes the groups, if there is one
    group: str
    held: dict[str, str]  # the other predictors, each in words such as "age = 40"
    adjusted: list[str]  # those of them that are not a number of trials
    line: Observation  # with a row for each point of the grid
    parameters: tuple[Parameter, ...]  # those that `line` is written in: the model's, resolved afresh
    averaged: tuple[Line, ...]  # the hierarchies whose typical member stands in for any real one

    def points(self, draws: Floats) -> Floats:
        points = draws.copy() if self.averaged else draws
        for line in self.averaged:
            points[line.parameter.rows] = line.given(points).typical()
        return points

    def law_at(self, draws: Floats) -> Distribution:
        return law_at(self.line.law, self.parameters, self.points(draws))


def law_at(law: Distribution, parameters: tuple[Parameter, ...], points: Floats) -> Distribution:
    """With arrays for arguments. Memory stays bounded even where an argument sums over a million rows."""

    def computed(leaf: Node) -> Floats:
        found = Formula([leaf], parameters, plain=True)(points)
        has_overflowed = np.isnan(found).any() and can_saturate([leaf])
        return Formula([carefully(leaf)], parameters, plain=True)(points) if has_overflowed else found

    varying = {leaf.serial: leaf for leaf in law.leaves() if not leaf.is_constant}
    values = {serial: computed(leaf) for serial, leaf in varying.items()}
    return law.mapped(lambda leaf: values.get(leaf.serial, leaf.value))


def sweeps(model: Model, term: Observation, probe: Floats) -> list[Sweep]:
    """For each predictor, one in each group. Raises Refusal where the line has no meaning away from its own rows.

    `term` may be cut to some of its rows. `probe` is a point at which the line must be unchanged by the grid.
    """
    if len(term.rows) < 2 or not term.predictors:
        return []
    program = parse(model.source.text)
    if not isinstance(line := line_at(term.at, program), s.Tilde) or (uses := Uses(program, line)).needs_other_rows:
        return []
    predictors = predictors_of(model, term, uses)
    if not (paths := list(_paths(predictors))):
        return []
    design = _Design(model, term, uses, {each.name: each for each in predictors}, paths)
    whole, parameters = design.resolved()
    if not _is_unchanged(model, term, whole, parameters, probe):
        raise Refusal("adding rows to the data changes this line")
    found, start = [], design.length
    for along, grid, members, by, level in paths:
        checkpoint()
        part = whole.only((whole.rows >= start) & (whole.rows < (start := start + len(grid))))
        others = [each for each in predictors if each not in (along, by)]
        is_averaged = not along.is_pooled and any(each.is_pooled for each in others)
        held = {
            each.name: f"a typical {each.name}"
            if each.is_pooled and is_averaged
            else f"{each.name} = {each.shown(each.typical)}"
            for each in others
        }
        names, averaged = (
            (by.name, by.levels[level]) if by else ("", ""),
            hierarchy_members(model) if is_averaged else [],
        )
        adjusted = [each.name for each in others if not each.is_trials]
        found.append(Sweep(along, grid, members, *names, held, adjusted, part, parameters, tuple(averaged)))
    return found


def _paths(predictors: Sequence[Predictor]) -> Iterator[_Path]:
    varying = [each for each in predictors if len(each.grid(each.x)) > 1 and len(each.levels) <= _MOST_LEVELS]
    plain = [each for each in varying if not each.is_pooled]
    for along in (plain if any(not each.is_trials for each in plain) else varying)[:MOST_PREDICTORS]:
        by = next((each for each in plain if each is not along and 0 < len(each.levels) <= MOST_GROUPS), None)
        for level in range(len(by.levels) if by else 1):
            members = by.x == level if by else np.ones(len(along.x), bool)
            if len(grid := along.grid(along.x[members])):
                yield _Path(along, grid, members, by, level)


@dataclass(frozen=True, eq=False)
class _Design:
    """The rows to append: each path in turn."""

    model: Model
    term: Observation
    uses: Uses
    predictors: dict[str, Predictor]
    paths: list[_Path]

    @property
    def length(self) -> int:
        return self.model.data[self.paths[0].along.name].length

    def _extended(self, name: str) -> Value:
        value, predictor = self.model.data[name], self.predictors.get(name)
        added = np.full(sum(len(path.grid) for path in self.paths), self.term.rows[0])
        wanted = np.concatenate([path.values_of(predictor) for path in self.paths]) if predictor else None
        if predictor and wanted is not None and predictor.levels:
            added, wanted = predictor.row_of(wanted), None
        rows = np.r_[np.arange(self.length), added]
        numbers, extended = value.numbers, value.with_labels_at(rows)
        missing = np.zeros(len(rows), bool) if value.missing is None else value.missing[rows]
        # An index by position picks the first element wherever it is flagged, so numbered groups go unflagged.
        missing[self.length :] = isinstance(numbers, str) or name not in self.uses.groups
        if isinstance(numbers, Node):
            numbers = constant(np.r_[numbers.column, numbers.column[added] if wanted is None else wanted])
        extended = extended if wanted is None else replace(extended, written=None)
        return replace(extended, numbers=numbers, missing=missing if missing.any() else None)

    def resolved(self) -> tuple[Observation, tuple[Parameter, ...]]:
        try:
            return self._resolved_with(self.term.sources)
        except Refusal:  # as in sum(w * x), where w meets a predictor without being one
            return self._resolved_with(self.uses.all)

    def _resolved_with(self, longer: Iterable[str]) -> tuple[Observation, tuple[Parameter, ...]]:
        given = self.model.data
        data = given | {
            name: self._extended(name) for name in longer if name in given and given[name].length == self.length
        }
        scope, _ = scope_of(self.model.source, self.uses.program, lambda name, value: data.get(name, value))
        whole = whole_term(self.term.at, self.uses.program, scope.expressions)
        assert isinstance(whole, Observation)
        return replace(whole, law=whole.marginal or whole.law), tuple(scope.parameters.values())


def _is_unchanged(
    model: Model, term: Observation, whole: Observation, parameters: tuple[Parameter, ...], probe: Floats
) -> bool:
    if [each.names for each in parameters] != [each.names for each in model.parameters]:
        return False
    again = whole.at_rows(term.rows)
    before, after = law_at(term.marginal or term.law, model.parameters, probe), law_at(again.law, parameters, probe)
    pairs = zip(before.leaves(), after.leaves(), strict=True)
    return all(np.allclose(old, new, rtol=1e-7, atol=0, equal_nan=True) for old, new in pairs)
