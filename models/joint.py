"""A distribution over all the parameters, one line each: the prior, or a written proposal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Floats
from models.distributions import Distribution
from models.errors import Position
from models.graph.nodes import Node, add_all, inputs_of, operation, reduce, stack, sum_rows
from models.graph.plan import Plan
from models.graph.sums import optimised
from models.interrupts import checkpoint
from models.predictions import SEEDS
from models.serial import in_turn

_BLOCK = 1_000_000  # values in the tallest temporary
_LOOP_WIDTH, _LOOP_BLOCK = 1024, 16_000_000  # the draws that make a pass through a loop worth its fixed cost


@dataclass(frozen=True, eq=False)
class Parameter:
    """One name of the prior. Its elements take up `rows` of a matrix of points."""

    name: str
    node: Node
    rows: slice
    names: tuple[str, ...]

    @property
    def size(self) -> int:
        """How many numbers it holds. The engine sees only this, and never how they are arranged."""
        return self.rows.stop - self.rows.start


class Formula:
    """Graph nodes as a function of a matrix of points, computed in blocks that bound memory."""

    def __init__(self, nodes: Sequence[Node], parameters: Sequence[Parameter], plain: bool = False) -> None:
        output = stack(nodes)
        used = inputs_of([output])
        self._parameters = [parameter for parameter in parameters if parameter.node in used]
        self._is_random = SEEDS in used
        inputs = [*(each.node for each in self._parameters), *[SEEDS] * self._is_random]
        self._plan = Plan([output if plain else optimised(output)], inputs)
        self.length = output.length
        self.cost = self._plan.cost

    def __call__(self, points: Floats, seeds: Floats | None = None) -> Floats:
        """`seeds` holds a random number for each point. Without them, each `draw(...)` gives a typical value."""
        result, width = np.empty((self.length, points.shape[1])), max(1, _BLOCK // self._plan.height)
        if self._plan.has_loop:
            width = max(width, min(_LOOP_WIDTH, _LOOP_BLOCK // self._plan.height))
        with np.errstate(all="ignore"):
            for start in range(0, points.shape[1], width):
                checkpoint()
                block = slice(start, start + width)
                inputs = [points[each.rows, block] for each in self._parameters]
                if self._is_random:
                    inputs.append(
                        np.full((1, result[:, block].shape[1]), np.nan) if seeds is None else seeds[None, block]
                    )
                result[:, block] = self._plan(*inputs)[0]
        return result


class Conditional:
    """A distribution whose arguments may depend on parameters."""

    def __init__(self, law: Distribution, parameters: Sequence[Parameter]) -> None:
        self.law = law
        self._varying = [leaf for leaf in law.leaves() if not leaf.is_constant]
        used = inputs_of(self._varying)
        self.parents = self._inputs = [parameter for parameter in parameters if parameter.node in used]
        self.fixed = None if self._varying or law.is_joint else law.mapped(lambda leaf: leaf.value)

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self._varying, [each.node for each in self._inputs])

    def given(self, points: Floats) -> Distribution:
        """With arrays for arguments, a column for each point."""
        if self.fixed:
            return self.fixed
        with np.errstate(all="ignore"):
            values = self._plan(*(points[each.rows] for each in self._inputs))
        known = {leaf.serial: value for leaf, value in zip(self._varying, values, strict=True)}
        return self.law.mapped(lambda leaf: known.get(leaf.serial, leaf.value))


class Line(Conditional):
    """`parameter ~ law`"""

    def __init__(self, parameter: Parameter, law: Distribution, at: Position, parameters: Sequence[Parameter]) -> None:
        super().__init__(law, parameters)
        self.parameter, self.at = parameter, at
        self.parents = [parent for parent in self.parents if parent is not parameter]
        self.is_serial = len(self.parents) < len(self._inputs)  # whether each element depends on those before it
        if self.is_serial:
            self._noise = Node(parameter.size)
            self._in_turn = Plan(
                [in_turn(parameter.node, law, self._noise)], [self._noise, *(x.node for x in self.parents)]
            )

    @cached_property
    def terms(self) -> Node:
        """Of the log density, one for each element."""
        if not self.law.is_joint:
            return self.law.log_density(self.parameter.node)

        def log_density(x: Floats, *leaves: Floats) -> Floats:
            return self.law.with_leaves(leaves).log_density(x)

        args = [self.parameter.node, *self.law.leaves()]
        return operation(log_density, args, [False] * len(args), self.parameter.size)

    @cached_property
    def log_density(self) -> Node:
        return reduce(sum_rows, self.terms)

    def draw(self, rng: np.random.Generator, points: Floats) -> Floats:
        shape = self.parameter.size, points.shape[1]
        if not self.is_serial:
            return self.given(points).draw(rng, shape)
        with np.errstate(all="ignore"):
            return self._in_turn(rng.random(shape) + 2.0**-55, *(points[each.rows] for each in self.parents))[0]


@dataclass(frozen=True, eq=False)
class Joint:
    lines: tuple[Line, ...]  # each after those that it depends on
    parameters: tuple[Parameter, ...]

    @property
    def size(self) -> int:
        return self.parameters[-1].rows.stop if self.parameters else 0

    @property
    def improper(self) -> list[Line]:
        return [line for line in self.lines if not line.law.proper]

    @property
    def flat(self) -> list[Line]:
        """The lines whose density is not normalised."""
        return [line for line in self.lines if line.law.is_flat]

    @cached_property
    def log_density(self) -> Node:
        return add_all([line.log_density for line in self.lines])

    @cached_property
    def log_volume(self) -> Node:
        """A bounded Flat keeps density 1, which is this much more than the density of its draws."""
        flats = [line for line in self.lines if line.law.is_flat and line.law.proper]
        ends = [(line.parameter.node.length, *line.law.support()) for line in flats]
        return add_all([reduce(sum_rows, np.log(upper - lower) + np.zeros(length)) for length, lower, upper in ends])

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        points = np.empty((self.size, count))
        for line in self.lines:
            points[line.parameter.rows] = line.draw(rng, points)
        return points
