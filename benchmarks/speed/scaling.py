"""How the engine's time and memory grow with rows, threads and draws."""

import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from scipy import special, stats

from benchmarks.speed.measuring import ROOT, Figure, compiled, least_time, model_file
from benchmarks.speed.problems import PROBLEMS
from engine.run import finish
from engine.settings import ProposalChoice, Settings
from models.arrays import Floats
from models.model import Model


def _seconds_per_draw(model: Model, draws: int, proposal: ProposalChoice = "fitted", threads: int = 2) -> float:
    settings = Settings(proposal=proposal, draws=draws, seed=1, threads=threads)
    return min(finish(model, settings).sampling_seconds for _ in range(3)) / draws


def _logistic_rows(coefficients: Floats) -> Floats:
    """The log likelihood of each draw and row, as one would write it with scipy.stats."""
    *predictors, y = PROBLEMS["logistic"].columns().values()
    return stats.bernoulli.logpmf(y, special.expit(coefficients @ np.array([np.ones(len(y)), *predictors])))


def _against_scipy() -> Iterator[Figure]:
    draws, rng, model = 5000, np.random.default_rng(1), compiled(PROBLEMS["logistic"])
    theirs = least_time(lambda: _logistic_rows(stats.norm.rvs(0, 10, (draws, 5), random_state=rng)).sum(axis=1)) / draws
    what = "Proposals a second from the prior, against the same in `scipy.stats`"
    yield Figure(what, theirs / _seconds_per_draw(model, 500_000, "prior"), "×", 15, at_least=True)
    yield Figure("The same, on one thread", theirs / _seconds_per_draw(model, 500_000, "prior", 1), "×")


def _rows() -> Iterator[Figure]:
    few, many = (_seconds_per_draw(compiled(PROBLEMS["regression"], rows), 1_000_000) for rows in (1000, 1_000_000))
    yield Figure("Cost of a draw with sufficient statistics, 1,000,000 rows against 1,000", many / few, "×", 1.5)
    few, many = (_seconds_per_draw(compiled(PROBLEMS["logistic"], rows), 10_000) for rows in (10_000, 100_000))
    yield Figure("Cost of a draw without them, 100,000 rows against 10,000", many / few, "×", 11)


def _machine() -> Figure:
    """Two virtual cores may be less than two real ones."""
    x = -np.random.default_rng(1).random(200_000)

    def seconds(threads: int) -> float:
        with ThreadPoolExecutor(threads) as pool:
            return least_time(lambda: list(pool.map(lambda _: np.exp(x).size, range(2000))), 3)

    return Figure("The same for `np.exp` alone", seconds(1) / seconds(2), "×")


def _threads() -> Figure:
    model = compiled(PROBLEMS["logistic"], 10_000)
    one, two = (_seconds_per_draw(model, 50_000, threads=threads) for threads in (1, 2))
    return Figure("Two threads against one, on 10,000 rows", one / two, "×", 1.7, at_least=True)


def peak_megabytes(path: Path, *options: str) -> float:
    """A process of its own starts it, since a child inherits the peak of a large parent."""
    command = [sys.executable, "main.py", "sample", os.fspath(path), *options, "--seconds", "600"]
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True, check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", watcher, *command], cwd=ROOT)) / 1024


def _memory() -> Iterator[Figure]:
    with model_file("regression") as path:
        fewer, more = (peak_megabytes(path, "--draws", str(draws)) for draws in (10**7, 10**8))
    yield Figure("Peak memory, 10⁸ draws against 10⁷", more / fewer, "×", 1.2)
    yield Figure("Peak memory at 10⁸ draws", more, " MB", 500)


def scaling() -> Iterator[Figure]:
    yield from _against_scipy()
    yield from _rows()
    yield _threads()
    yield _machine()
    yield from _memory()
