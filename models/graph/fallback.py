"""A quick formula that serves most draws, with a careful one behind it for the rest."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.graph.nodes import Node, inputs_of, operation
from models.graph.plan import Plan


@dataclass(frozen=True, eq=False)
class _Fallback:
    careful: Plan

    @property
    def cost(self) -> float:
        return self.careful.cost

    def __call__(self, quick: Floats, *inputs: Floats) -> Floats:
        if (served := np.isfinite(quick[0])).all():
            return quick
        draws, result = np.flatnonzero(~served), quick.copy()
        result[:, draws] = self.careful(*(each.take(draws, axis=1) for each in inputs))[0]
        return result


def or_else(quick: Node, careful: Node) -> Node:
    """Two forms of one value per draw. `careful` is computed only at the draws where `quick` is not finite."""
    inputs = sorted(inputs_of([careful]), key=hash)
    return operation(_Fallback(Plan([careful], inputs)), [quick, *inputs], [False] * (1 + len(inputs)), 1)
