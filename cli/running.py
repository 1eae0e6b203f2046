"""From a name on the command line to a finished run."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from cli.terminal import bar, status_line, stopped_by_ctrl_c
from engine.control import Control
from engine.digits import count, duration
from engine.findings import Unworkable
from engine.run import run
from engine.settings import Settings
from engine.snapshot import Snapshot
from models.compiler import compile_model
from models.errors import Refusal
from models.examples import locate
from models.files import read_model
from models.model import Model, Source


class Refused(Exception):
    """A refusal as it is printed."""


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        option = f" ({refusal.remedy.option})" if isinstance(refusal, Unworkable) else ""
        raise Refused(refusal.located(name) + option) from None


class Loaded(NamedTuple):
    name: str
    path: Path
    model: Model
    control: Control  # its clock has run since the text was read


def load(name: str, arguments: Namespace) -> Loaded:
    with blaming(name):
        path = locate(name)
        text = read_model(path)
        control = Control()
        return Loaded(name, path, compile_model(Source(text, path.parent, arguments.data)), control)


def sampled(loaded: Loaded, settings: Settings) -> Snapshot:
    latest: Snapshot | None = None

    def status() -> str:
        if latest is None:
            return loaded.control.stage
        left = min(latest.seconds_left, settings.seconds - latest.seconds)
        text = f"{bar(latest.progress)}  ESS {count(latest.least_ess)} from {count(latest.tally.proposed)} proposals"
        return text + (f", {duration(math.log(left))} left" if left > 2 else "")

    with blaming(loaded.name), stopped_by_ctrl_c(loaded.control), status_line(status):
        for snapshot in run(loaded.model, settings, loaded.control):
            latest = snapshot
    if latest is None:
        raise KeyboardInterrupt
    return latest
