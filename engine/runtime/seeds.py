"""Independent streams of random numbers from one seed."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """Each has a stream of its own, so that a change in one stage leaves the others' numbers as they were."""

    BATCH = 0
    PILOT = 1
    BOUND = 2
    FIT = 3
    REFERENCE = 4
    RESAMPLE = 5
    REPEAT = 6
    AUDIT = 7
    CRITICISM = 8
    REFIT = 9
    PREDICTION = 10


def generator(seed: int, purpose: Purpose, number: int = 0) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(purpose, number))))
