"""Moves a bump from the peak to the bulk. In many dimensions the two can lie several sd apart.

Weights are then too uneven to learn from. But the posterior's slope and curvature, averaged over the bump, can be
read from the log density at pairs of opposite points, with little noise as long as it is nearly normal.
"""

from dataclasses import replace

import numpy as np

from engine.fitting.mixture import Mixture
from engine.fitting.target import Target

_STEPS = 4
_LONGEST = 4.0  # in sd


def centred(target: Target, bump: Mixture, rng: np.random.Generator) -> Mixture:
    count = min(300 + 4 * target.size, 1_000_000 // target.size)
    for _ in range(_STEPS):
        centre, frame, white = bump.centres.T, bump.frames[0], rng.standard_normal((target.size, count))
        offsets = frame @ white
        up, down, middle = target(centre + offsets), target(centre - offsets), target(centre)
        if not np.isfinite(up + down + middle).all():
            break
        stiffness = np.clip(np.median((2 * middle - up - down) / np.square(white).sum(axis=0)), 0.25, 4)
        slope = white @ (up - down) / (2 * count * stiffness)
        move = frame @ slope * min(1, _LONGEST / np.linalg.norm(slope))
        bump = replace(bump, centres=bump.centres + move, frames=bump.frames / np.sqrt(stiffness))
    return bump
