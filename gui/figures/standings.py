"""How far each model lies behind the one that predicts best."""

import numpy as np

from engine.explore.standings import Standings
from gui.figures.figure import Axis, Dots, Figure, Polyline, around


def differences(standings: Standings) -> Figure:
    scores = sorted(standings.scores, key=lambda each: each.difference)
    gaps, errors = np.array([(each.difference, each.difference_se) for each in scores]).T
    places, ends = np.arange(len(scores)), np.column_stack([gaps - 2 * errors, gaps + 2 * errors]).ravel()
    y = Axis("", (-0.7, len(scores) - 0.3), names=[each.model for each in scores])
    layers = [
        Polyline([0, 0], y.span, "muted", dashed=True),
        Polyline(ends, np.repeat(places, 2), "importance", "± 2 standard errors", in_pairs=True, width=2),
        Dots(gaps, places, "importance", size=8, opacity=1),
    ]
    description = (
        "Each model's expected log predictive density, less that of the best, by leaving out one row at a time."
    )
    return Figure(Axis("elpd, against the best", around(ends, -4, 1)), y, layers, description=description)  # type: ignore[arg-type]
