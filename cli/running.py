"""From a name on the command line to a finished run."""

import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from cli.terminal import bar, note, status_line, stopped_by_ctrl_c
from engine.control import Control, Stopped
from engine.explore import repeats
from engine.explore.comparable import DifferentRows
from engine.explore.loo import Loo, cross_validate
from engine.messages.digits import count, duration
from engine.messages.findings import Ending, Unworkable
from engine.run import run
from engine.settings import Settings
from engine.snapshot import Result, Snapshot
from models.compiler import compile_model
from models.errors import Refusal, counted
from models.examples import locate
from models.files import read_model
from models.model import Model, Source


class Refused(Exception):
    """A refusal as it is printed."""


@contextmanager
def located_in(name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        option = f" ({refusal.remedy.option})" if isinstance(refusal, Unworkable) else ""
        option += " (--shared-rows)" * isinstance(refusal, DifferentRows)
        raise Refused(refusal.located(name) + option) from None


class Loaded(NamedTuple):
    name: str
    path: Path
    model: Model
    control: Control  # its clock has run since the text was read


def load(name: str, arguments: Namespace) -> Loaded:
    with located_in(name):
        path = locate(name)
        text = read_model(path)
        control = Control()
        return Loaded(name, path, compile_model(Source(text, path.parent, arguments.data)), control)


def _progress(snapshot: Snapshot) -> str:
    proposed, seconds = snapshot.tally.proposed, snapshot.settings.seconds
    text = f"{bar(snapshot.progress)}  ESS {count(snapshot.least_ess)} from {count(proposed)} proposals"
    left = min(seconds - snapshot.seconds, snapshot.seconds_left)
    return text + (f", {duration(math.log(left))} left" if left > 2 else "")


def sampled(loaded: Loaded, settings: Settings) -> Snapshot:
    latest: Snapshot | None = None

    def status() -> str:
        return _progress(latest) if latest else loaded.control.stage

    with located_in(loaded.name), stopped_by_ctrl_c(loaded.control), status_line(status):
        for snapshot in run(loaded.model, settings, loaded.control):
            latest = snapshot
    if latest is None:
        raise Stopped
    if latest.ending is Ending.STOPPED:
        note(f"{loaded.name}: stopped after {counted(latest.tally.proposed, 'proposal')}.")
    return latest


def validated(loaded: Loaded, result: Result) -> Loo:
    control = loaded.control
    with located_in(loaded.name), stopped_by_ctrl_c(control), status_line(lambda: control.stage):
        return cross_validate(result, control)


def studied(loaded: Loaded, settings: Settings, wanted: int) -> repeats.Study:
    control = loaded.control
    with located_in(loaded.name), stopped_by_ctrl_c(control), status_line(lambda: control.stage):
        study = repeats.study(loaded.model, settings, wanted, control)
    if study.repeats < wanted:
        note(f"{'Stopped' if control.stopped else 'The time ran out'} after {study.repeats:,} of {wanted:,} runs.")
    return study
