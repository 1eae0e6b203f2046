"""What cross-validation adds to a run."""

from collections.abc import Iterator
from statistics import median

from benchmarks.speed.measuring import Figure, model_file, sample
from benchmarks.speed.problems import PROBLEMS
from benchmarks.speed.scaling import peak_megabytes


def cross_validation() -> Iterator[Figure]:
    for problem in (name for name, each in PROBLEMS.items() if each.rows > 1):
        with model_file(problem) as path:
            pairs = [[sample(path, "--seed", seed, *option) for option in ([], ["--loo"])] for seed in range(1, 6)]
        refits = median(sum(validated["loo"]["refitted"]) for _, validated in pairs)
        ratio = median(validated["seconds"] / plain["seconds"] for plain, validated in pairs)
        yield Figure(f"With --loo against without: {problem}, {refits} refits", ratio, "×", None if refits else 2)
    with model_file("regression", 100_000) as path:
        yield Figure("Peak memory of --loo on 100,000 rows", peak_megabytes(path, "--loo"), " MB", 1000)
