"""Seconds from model text to an ESS of 10,000, each in a new process. Compiling counts, and imports do not."""

from collections.abc import Collection, Iterator
from statistics import geometric_mean, median

from benchmarks.speed.measuring import Figure, model_file, printed_by, sample
from benchmarks.speed.peers import PEERS
from benchmarks.speed.problems import PROBLEMS

_SEEDS = range(1, 6)


def seconds_for(problem: str) -> float:
    with model_file(problem) as path:
        runs = [sample(path, "--seed", seed) for seed in _SEEDS]
    if not all(run["reliable"] and run["ess"] >= 10_000 for run in runs):
        raise RuntimeError(f"a run of {problem} was unreliable, or stopped short")
    return median(run["seconds"] for run in runs)


def race(peers_python: str | None, problems: Collection[str] = PROBLEMS, goal: float = 30) -> Iterator[Figure | str]:
    ours = [seconds_for(problem) for problem in problems]
    yield f"| Seconds | {' | '.join(problems)} |"
    yield f"| Posterior Lab | {' | '.join(f'{each:.2g}' for each in ours)} |"
    if not peers_python:
        return
    timings = []
    for peer in PEERS:
        timings.append(
            [printed_by("-m", "benchmarks.speed.peers", peer, problem, python=peers_python) for problem in problems]
        )
        yield (
            f"| {peer} | "
            f"{' | '.join(f'{compiling + sampling:.2g} ({sampling:.2g})' for compiling, sampling in timings[-1])} |"
        )
    by_problem = list(zip(ours, *timings, strict=True))
    leads = [min(map(sum, theirs)) / own for own, *theirs in by_problem]
    yield Figure("Lead over the fastest peer, geometric mean", geometric_mean(leads), "×", goal, at_least=True)
    yield Figure("Lead over the fastest peer, at worst", min(leads), "×", 1, at_least=True)
    uncompiled = [min(sampling for _, sampling in theirs) / own for own, *theirs in by_problem]
    yield Figure("Lead with the peers' compiling left out, geometric mean", geometric_mean(uncompiled), "×")
