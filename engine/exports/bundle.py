"""What an export holds, whatever its format."""

import math
import shlex
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine import VERSION
from engine.estimates.sample import Sample
from engine.estimates.store import Store
from engine.explore.loo import Loo
from engine.explore.standings import Standings
from engine.exports.records import record
from engine.messages.digits import count
from engine.messages.findings import Ending
from engine.runtime.seeds import Purpose, generator
from engine.settings import MOST_STORED, Settings
from engine.snapshot import Result, Snapshot
from models.arrays import Floats
from models.errors import Refusal, counted
from models.model import Model

_SLOWER_MACHINE = 10


class Options(NamedTuple):
    chains: int = 1
    keep: int | None = None  # at most so many equal-weight draws
    loo: Loo | None = None  # for the report
    standings: Standings | None = None


@dataclass(frozen=True, eq=False)
class Bundle:
    snapshot: Snapshot
    result: Result
    weighted: bool
    suffix: str = ".csv"
    options: Options = Options()  # noqa: RUF009 (it is immutable)

    @property
    def model(self) -> Model:
        return self.result.model

    @cached_property
    def draws(self) -> tuple[Floats, Floats]:
        """A column per draw, and log weights whose largest is 0."""
        (values, log_weights), chains = self._all_draws, self.options.chains
        size = min(len(log_weights), self.options.keep or MOST_STORED)
        if size < chains:
            raise Refusal(f"{counted(size, 'draw')} cannot make {chains:,} chains. Ask for fewer chains.")
        return values[:, : size - size % chains], log_weights[: size - size % chains]

    @cached_property
    def _all_draws(self) -> tuple[Floats, Floats]:
        values, log_weights = self._store.draws.values, self._store.log_weights
        if self._is_equal:
            return values, np.zeros(len(log_weights))
        if self.weighted:
            return values, log_weights - log_weights.max()
        sample = Sample.of(values, log_weights)
        size = max(1, int(min(self.result.ess, sample.ess)))
        return sample.resampled(size, generator(self.result.settings.seed, Purpose.RESAMPLE)), np.zeros(size)

    @cached_property
    def _store(self) -> Store:
        return self.result.store.thinned(MOST_STORED)

    @cached_property
    def _is_equal(self) -> bool:
        return self.result.method == "rejection" or not np.ptp(self._store.log_weights)

    @property
    def _is_thinned(self) -> bool:
        return self._store.log_threshold > -np.inf

    @property
    def description(self) -> str:
        """What the draws are, as the end of a sentence."""
        size = len(self.draws[1])
        if self.options.keep or self.options.chains > 1:
            return counted(size, "equal-weight draw") + f" in {self.options.chains:,} chains" * (
                self.options.chains > 1
            )
        if self.result.method == "rejection":
            part = f", a random part of the {count(self.result.ess)} accepted"
            return counted(size, "exact draw") + (part if self._is_thinned else "")
        if self.weighted:
            part = ", thinned at random with the weights adjusted to match"
            return counted(size, "weighted draw") + (part if self._is_thinned else "")
        how = ", resampled by weight and shuffled: as many as the ESS supports"
        return counted(size, "equal-weight draw") + ("" if self._is_equal else how)

    @property
    def command(self) -> str:
        """Repeats the run, however it ended, with MODEL standing for the model's file."""
        result, settings, data = self.result, self.result.settings, self.model.source.data
        words = ["posteriorlab", "compare" if len(settings.methods) > 1 else "sample", "MODEL"]
        words += ["--method", result.method, "--proposal", result.setup.proposal.kind]
        words += [*self._target(), "--seed", str(settings.seed)]
        if (seconds := self._seconds_needed()) > Settings.seconds:
            words += ["--seconds", str(seconds)]
        if settings.level != Settings.level:
            words += ["--level", f"{100 * settings.level:g}"]
        if settings.bound:
            words += ["--bound", repr(float(settings.bound))]
        if data:
            words.append(f"--data={data.name}")
        if not (self.weighted and "--draws" in words and result.tally.proposed > MOST_STORED):  # else it is refused
            words += ["--out", f"repeat{self.suffix}", *(["--weighted"] if self.weighted else [])]
            words += ["--chains", str(self.options.chains)] * (self.options.chains > 1)
            words += ["--keep", str(self.options.keep)] * bool(self.options.keep)
        return shlex.join(words)

    def _target(self) -> list[str]:
        """The number of proposals fixes every sum. Which draws a full store kept depends on the target too."""
        settings = self.result.settings
        by_ess = self.result.ending is Ending.REACHED and not settings.draws and settings.ess <= MOST_STORED
        if by_ess and self._is_thinned:
            return ["--ess", repr(float(settings.ess)).removesuffix(".0")]
        return ["--draws", str(self.result.tally.proposed)]

    def _seconds_needed(self) -> int:
        return math.ceil(_SLOWER_MACHINE * self.snapshot.seconds)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return {
            "program": f"Posterior Lab {VERSION}",
            "numpy": np.__version__,  # its random numbers may change between versions
            "model": self.model.source.text,
            "data_files": [file.path.name for file in self.model.files],
            "command": self.command,
            "result": record(self.result),
        }


def unique(names: list[str], reserved: set[str]) -> list[str]:
    """The same names, with underscores added to any that is reserved or repeated."""
    wanted, taken, found = set(names), set(reserved), []
    for name in names:
        if name in taken:
            while name in taken or name in wanted:
                name += "_"
        taken.add(name)
        found.append(name)
    return found


def as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula. A leading apostrophe keeps it text."""
    return f"'{cell}" if cell.lstrip(" ")[:1] in tuple("=+-@\t\r") else cell
