"""What an export holds, whatever its format."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine import VERSION
from engine.digits import count
from engine.job import Purpose, generator
from engine.records import record
from engine.sample import Sample
from engine.snapshot import Result, Snapshot
from engine.weights import effective_size, normalised
from models.arrays import Floats
from models.model import Model


@dataclass(frozen=True, eq=False)
class Bundle:
    snapshot: Snapshot
    result: Result
    weighted: bool

    @property
    def model(self) -> Model:
        return self.result.model

    @cached_property
    def draws(self) -> tuple[Floats, Floats]:
        """A column per draw, and log weights whose largest is 0."""
        store = self.result.store
        values = store.draws.values
        if self.result.method == "rejection" or np.all(store.log_weights == store.log_weights[0]):
            return values, np.zeros(store.size)
        if self.weighted:
            return values, store.log_weights - store.log_weights.max()
        size = max(1, int(min(self.result.ess, effective_size(normalised(store.log_weights)))))
        rng = generator(self.result.settings.seed, Purpose.RESAMPLE)
        return Sample.of(values, store.log_weights).resampled(size, rng), np.zeros(size)

    @property
    def description(self) -> str:
        """What the draws are, as the end of a sentence."""
        result, size = self.result, count(len(self.draws[1]))
        thinned = result.store.log_threshold > -np.inf
        if result.method == "rejection":
            return f"{size} exact draws" + f", a random part of the {count(result.ess)} accepted" * thinned
        if self.weighted:
            return f"{size} weighted draws" + ", thinned at random with the weights adjusted to match" * thinned
        resampled = self.draws[0] is not result.store.draws.values
        return (
            f"{size} equal-weight draws" + ", resampled by weight and shuffled: as many as the ESS supports" * resampled
        )

    @property
    def command(self) -> str:
        """Repeats the run exactly, however it ended."""
        settings, source = self.result.settings, self.model.source
        verb = "compare" if len(settings.methods) > 1 else f"sample --method {self.result.method}"
        options = (
            f"--proposal {self.result.setup.proposal.kind} --draws {self.result.tally.proposed} --seed {settings.seed}"
        )
        options += f" --bound {settings.bound!r}" * bool(settings.bound) + (
            f' --data "{source.data.name}"' if source.data else ""
        )
        return f"posteriorlab {verb} {options} MODEL"

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return {
            "program": f"Posterior Lab {VERSION}",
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
