"""The columns that a likelihood line depends on, and the part that each plays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from models.arrays import Floats, Indices
from models.distributions import family_named
from models.distributions.counts import BetaBinomial, Binomial
from models.graph.nodes import Node
from models.language import syntax as s
from models.language.spelling import write_number
from models.likelihood import Observation
from models.model import Model
from models.resolve.functions import COMPARISONS, bound_arguments
from models.resolve.values import Value
from models.structure import hierarchy_members

_ACROSS_ROWS = ("previous", "cumsum", "impute", "is_missing")  # a new row would not be like those of the data
_GRID_POINTS = 60
_FEW_VALUES = 12  # of a number that is tested for equality, up to which they count as levels


class _Definitions:
    def __init__(self, program: s.Program) -> None:
        self._defined = {each.name: each.value for each in program.statements() if isinstance(each, s.Definition)}

    def is_condition(self, x: s.Expression) -> bool:
        if isinstance(x, s.Name):
            return x.name in self._defined and self.is_condition(self._defined[x.name])
        operator = x.operators[0] if isinstance(x, s.Chain) else x.operator if isinstance(x, s.Unary) else None
        return operator in (*COMPARISONS, "and", "or", "not")

    def reached(self, roots: Iterable[s.Expression]) -> list[s.Expression]:
        found, seen = [part for root in roots for part in root.walk()], set()
        for part in found:  # grows as definitions are opened
            if isinstance(part, s.Name) and part.name in self._defined and part.name not in seen:
                seen.add(part.name)
                found.extend(self._defined[part.name].walk())
        return found


def names_used(program: s.Program, line: s.Factor) -> list[str]:
    return _names(_Definitions(program).reached([line.value]))


def across_rows(program: s.Program, line: s.Tilde | s.Factor, by_index: bool = True) -> set[str]:
    """The names whose values reach a row of this line from other rows."""
    known = _Definitions(program)
    parts = known.reached([line.distribution if isinstance(line, s.Tilde) else line.value])
    calls = [each for each in parts if isinstance(each, s.Call) and each.name in ("previous", "cumsum")]
    lagged = [each.value for call in calls for each in call.arguments if not each.keyword or each.keyword.name != "by"]
    picked = [each.vector for each in parts if isinstance(each, s.Index) and not known.is_condition(each.index)]
    return set(_names(known.reached(lagged + picked * by_index)))


class Uses(_Definitions):
    """The names that a line reaches through its definitions, and in what role."""

    def __init__(self, program: s.Program, line: s.Tilde) -> None:
        super().__init__(program)
        self._program = program
        self._declared = [each.left for each in program.statements("prior") if isinstance(each, s.Tilde)]
        parts = self.reached([line.left, line.distribution, *self._declared])
        self.all = _names(parts)
        indices = [each.index for each in parts if isinstance(each, s.Index) and not self.is_condition(each.index)]
        self.groups = set(_names(self.reached(indices)))
        calls = [each for each in self.reached([line.distribution]) if isinstance(each, s.Call)]
        self.needs_other_rows = any(call.name in _ACROSS_ROWS for call in calls)
        equations = [bound_arguments(call) for call in calls if call.name == "ode"]
        series = set(_names(self.reached(each["by"] for each in equations if "by" in each)))
        times = set(_names(self.reached(each["time"] for each in equations)))
        self.groups |= series
        # Within an equation, the other columns are only the constants of a group.
        self.fixed = set(_names(self.reached(x for each in equations for x in each.values()))) - times - series
        self.compared = set(_names(self.reached(side for each in parts for side in _sides_of_equality(each))))
        self.trials = set(_names(self.reached(count for each in parts for count in _trials(each))))

    @property
    def program(self) -> s.Program:
        """Without the definitions that the line does not need, which the extra rows might not fit."""

        def needed(statement: s.Statement) -> bool:
            return not isinstance(statement, s.Definition) or statement.name in self.all

        sections = [replace(each, statements=tuple(filter(needed, each.statements))) for each in self._program.sections]
        return replace(self._program, sections=tuple(sections))


def _names(parts: Iterable[s.Expression]) -> list[str]:
    return list(dict.fromkeys(part.name for part in parts if isinstance(part, s.Name)))


def _sides_of_equality(part: s.Expression) -> tuple[s.Expression, ...]:
    return part.operands if isinstance(part, s.Chain) and {"==", "!="}.intersection(part.operators) else ()


def _trials(part: s.Expression) -> Iterator[s.Expression]:
    if isinstance(part, s.Call) and family_named(part.name) in (Binomial, BetaBinomial):
        named = (each for each in part.arguments if each.keyword and each.keyword.name == "n")
        yield next(named, part.arguments[0]).value


@dataclass(frozen=True, eq=False)
class Predictor:
    name: str
    x: Floats  # in each row of the line: its number, or the place of its level
    rows: Indices  # where those rows stand in the data
    levels: tuple[str, ...] = ()  # sorted. None if it is a number
    is_stepped: bool = False  # whether it has no meaning between the values that occur
    is_pooled: bool = False  # whether its levels are the members of a hierarchy
    is_trials: bool = False

    def row_of(self, x: Floats | float) -> Indices:
        """For each of these values, which must occur, a row of the data that holds it."""
        order = np.argsort(self.x, kind="stable")
        return self.rows[order[np.searchsorted(self.x[order], x)]]

    @property
    def typical(self) -> float:
        """The median, or the commonest level."""
        known = np.sort(self.x[np.isfinite(self.x)])
        return float(np.bincount(known.astype(int)).argmax() if self.levels else known[(len(known) - 1) // 2])

    def shown(self, x: float) -> str:
        return self.levels[int(x)] if self.levels else write_number(x, 4)

    def grid(self, among: Floats) -> Floats:
        distinct = np.unique(among[np.isfinite(among)])
        if self.levels or len(distinct) < 2:
            return distinct
        if self.is_stepped:
            return np.unique(np.quantile(distinct, np.linspace(0, 1, _GRID_POINTS), method="nearest"))
        even = np.linspace(distinct[0], distinct[-1], _GRID_POINTS)
        if distinct[0] > 0 and distinct[-1] > 20 * distinct[0]:  # doses that double do most of their work near 0
            return np.union1d(even, np.geomspace(distinct[0], distinct[-1], _GRID_POINTS // 2))
        return even


def predictors_of(model: Model, term: Observation, uses: Uses) -> list[Predictor]:
    """In the order in which the line names them."""
    length = max(model.data[name].length for name in term.sources)
    pooled = {line.parameter.size for line in hierarchy_members(model)}
    names = [name for name in uses.all if name in term.predictors - uses.fixed and model.data[name].length == length]
    found = [_predictor(name, model.data[name], term, uses, pooled) for name in names]
    return [each for each in found if np.isfinite(each.x).any()]


def _predictor(name: str, value: Value, term: Observation, uses: Uses, pooled: set[int]) -> Predictor:
    rows, numbers = term.rows, value.numbers.column[term.rows] if isinstance(value.numbers, Node) else None
    if numbers is not None and name not in uses.groups:
        count = len(np.unique(numbers))
        if name in uses.trials or not (count == 2 or (name in uses.compared and count <= _FEW_VALUES)):
            return Predictor(
                name, numbers, rows, (), name in uses.compared | uses.trials, is_trials=name in uses.trials
            )
    words = value.as_words(term.at)
    codes, first = np.unique(words.codes[rows], return_index=True)
    codes, first = codes[codes >= 0], first[codes >= 0]
    codes = codes[np.argsort([words.levels[code].casefold() for code in codes] if numbers is None else numbers[first])]
    places = np.full(len(words.levels) + 1, np.nan)
    places[codes] = np.arange(len(codes))
    is_pooled = name in uses.groups and len(words.levels) in pooled
    return Predictor(
        name, places[words.codes[rows]], rows, tuple(words.levels[code] for code in codes), True, is_pooled
    )
