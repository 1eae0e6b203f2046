"""Models with many groups: the race, and how time grows with the groups."""

from collections.abc import Iterator

from benchmarks.speed.measuring import Figure, model_file, sample
from benchmarks.speed.problems import MULTILEVEL
from benchmarks.speed.race import race, seconds_for


def multilevel(peers: str | None) -> Iterator[Figure | str]:
    yield from race(peers, MULTILEVEL, goal=10)
    yield Figure("A logistic model with five crossed groupings and 11,566 rows", seconds_for("poll"), " s", 15)
    yield Figure("100 groups with correlated effects", seconds_for("correlated"), " s", 5)
    with model_file("growth", 5 * 500) as few, model_file("growth", 5 * 5000) as many:
        small, large = (sample(path, "--seed", 1) for path in (few, many))
        yield Figure("5,000 groups of two effects", large["seconds"], " s")
        yield Figure("The same, against 500", large["seconds"] / small["seconds"], "×", 15)
        rejection = sample(few, "--seed", 1, "--method", "rejection")
        yield Figure(
            "Rejection's rate against importance sampling's", small["seconds"] / rejection["seconds"], "×", 0.33, True
        )
