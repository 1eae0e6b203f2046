"""What a run is asked to do."""

import math
import os
import secrets
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

Method = Literal["rejection", "importance"]
ProposalChoice = Literal["auto", "prior", "written", "fitted"]
METHODS: tuple[Method, ...] = get_args(Method)
PROPOSALS: tuple[ProposalChoice, ...] = get_args(ProposalChoice)
METHOD_NAMES: dict[Method, str] = {"rejection": "Rejection", "importance": "Importance sampling"}

LEAST_ESS = 400  # below this, the errors are themselves too uncertain to report
MOST_STORED = 10_000_000
USUAL_ESS = 10_000
USUAL_LEVEL = 0.95
LEAST_LEVEL, MOST_LEVEL = 0.5, 0.99
_ROOMY_DRAWS, _ENDLESS_DRAWS, _ROOMY_VALUES = 250_000, 1_000_000, 6_000_000
_MANY_QUANTITIES = 2_000  # beyond which the store takes no more memory, and so holds fewer draws


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    """All methods share one stream of proposals. An infinite `ess` and `seconds` mean: until stopped."""

    methods: tuple[Method, ...] = ("importance",)
    proposal: ProposalChoice = "auto"
    ess: float = USUAL_ESS
    draws: int | None = None  # exactly so many proposals, whatever the ESS
    seconds: float = 60
    seed: int = field(default_factory=new_seed)
    threads: int = field(default_factory=core_count)
    bound: float | None = None
    exporting: bool = False  # store every one of `draws`, not only enough to summarise them
    level: float = USUAL_LEVEL  # of every interval that is shown. It does not change the sampling

    def bounded(self) -> "Settings":
        """With the usual target and time limit in place of endless ones."""
        return replace(self, ess=USUAL_ESS, seconds=Settings.seconds) if math.isinf(self.ess) else self

    def capacity(self, quantities: int) -> int:
        """How many draws to store."""
        if self.draws and self.exporting:
            return min(self.draws, MOST_STORED)
        target = USUAL_ESS if self.draws or self.ess > MOST_STORED else self.ess
        roomy = min(
            max(_ENDLESS_DRAWS if self.ess > MOST_STORED else _ROOMY_DRAWS, 5 * target),
            _ROOMY_VALUES / (quantities or 1),
        )
        wanted = min(max(roomy, 1.5 * target), MOST_STORED)
        if quantities <= _MANY_QUANTITIES:
            return int(wanted)
        return int(max(wanted * _MANY_QUANTITIES / quantities, 2 * LEAST_ESS))
