"""What the two kinds of local parameter have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.distributions.real import Normal
from models.graph.cancellation import unless_cancelled
from models.graph.nodes import Node, add_all, operation, stack
from models.interrupts import checkpoint
from models.joint import Formula, Joint, Line, Parameter
from models.likelihood import Factor
from models.model import Model

_BLOCK = 360_000  # values in the tallest temporary. Fewer would suit the cache, but threads then wait for the GIL
_NARROWEST = 24
_EXCESS = 3  # for each local


class Locals(ABC):
    """The parameters of some lines, given all the others. Those are the top, with a row each in `top`."""

    is_exact: bool  # whether `draw` follows their posterior, so that a weight depends on the top alone
    height: int  # of the tallest temporary
    cost: float  # of `draw`

    def __init__(self, model: Model, lines: Sequence[Line]) -> None:
        self.model, self.lines = model, lines
        self.rows = np.concatenate([np.r_[line.parameter.rows] for line in lines])
        self.top_rows, self.size = np.setdiff1d(np.arange(model.size), self.rows), len(self.rows)
        self.top: list[Parameter] = []
        for each in model.parameters:
            if all(each is not line.parameter for line in lines):
                start = self.top[-1].rows.stop if self.top else 0
                self.top.append(replace(each, rows=slice(start, start + each.size)))
        own = [model.as_run(line.at, line.log_density) for line in lines]
        may_cancel = not all(isinstance(line.law, Normal) for line in lines)  # as a Beta does at a vast concentration
        self._own_prior = Formula([unless_cancelled(add_all(own)) if may_cancel else add_all(own)], model.parameters)

    @abstractmethod
    def _integrated(self, top: Floats) -> tuple[Floats, Floats]:
        """Typical values of the locals, and the log of the volume about those that the density would fill."""

    @abstractmethod
    def _draw(self, top: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Values of the locals, and the log of what their weight is to be divided by."""

    def inputs(self, top: Floats) -> list[Floats]:
        return [top[each.rows] for each in self.top]

    def _blocks(self, count: int) -> Iterator[slice]:
        width = max(_NARROWEST, _BLOCK // self.height)
        for start in range(0, count, width):
            checkpoint()
            yield slice(start, start + width)

    def _whole(self, top: Floats, rng: np.random.Generator | None) -> tuple[Floats, Floats]:
        points, logs = np.empty((self.model.size, top.shape[1])), np.empty(top.shape[1])
        points[self.top_rows] = top
        for block in self._blocks(top.shape[1]):
            part = np.ascontiguousarray(top[:, block])
            points[self.rows, block], logs[block] = self._draw(part, rng) if rng else self._integrated(part)
        return points, logs

    def typical(self, top: Floats) -> Floats:
        return self._whole(top, None)[0]

    def log_marginal(self, top: Floats) -> Floats:
        """The likelihood of the top, with the locals integrated out: by Laplace's method, or exactly."""
        points, log_volume = self._whole(top, None)
        log_mass = self._own_prior(points)[0] + log_volume  # a probability, roughly. Far above 1, it is only rounding
        return np.where(log_mass > _EXCESS * self.size, -np.inf, log_mass + self.model.log_likelihood(points))

    def draw(self, top: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Whole points, and the log of an unbiased estimate of that likelihood."""
        points, log_q = self._whole(top, rng)
        return points, self._own_prior(points)[0] + self.model.log_likelihood(points) - log_q

    def marginal_model(self, cost: float) -> Model:
        """A model of the top alone, which the rest of the engine treats as any other."""
        by_node = {each.node: each for each in self.top}
        kept = (line for line in self.model.prior.lines if line not in self.lines)
        lines = tuple(Line(by_node[line.parameter.node], line.law, line.at, self.top) for line in kept)
        node = operation(_Marginal(self, cost), [stack(list(by_node))], [False], 1) if self.top else Node(1, value=0.0)
        term = Factor(self.lines[0].at, np.zeros(1, np.intp), frozenset(["locals"]), node)
        careful = self.model.careful & {line.at for line in lines}
        return replace(
            self.model, prior=Joint(lines, tuple(self.top)), terms=(term,), reports=(), proposals=(), careful=careful
        )


class _Marginal:
    def __init__(self, local: Locals, cost: float) -> None:
        self._local, self.cost, self.height = local, cost, local.model.size

    def __call__(self, top: Floats) -> Floats:
        return self._local.log_marginal(top)[None]
