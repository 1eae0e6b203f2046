import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from cli import arguments, commands

MAIN = Path(__file__).parents[2] / "main.py"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def with_a_fixed_drawn_seed(monkeypatch):
    monkeypatch.setattr(arguments, "new_seed", lambda: 12345)


@pytest.fixture
def command(capsys):
    """Runs a command in this process. `model` is saved as m.bayes first."""

    def run(line, model=None):
        if model is not None:
            Path("m.bayes").write_text(model, encoding="utf-8")
        try:
            status = commands.main(line.split() if isinstance(line, str) else line)
        except SystemExit as ending:
            status = ending.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def process():
    """Starts a command as a real process."""
    started = []

    def start(line, env=None, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        started.append(
            subprocess.Popen(
                [sys.executable, MAIN, *line.split(), "--seed", "1"], env=os.environ | (env or {}), **streams
            )
        )
        return started[-1]

    yield start
    for each in started:
        with each:
            each.kill()
