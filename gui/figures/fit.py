"""The data, with the fit in each group."""

from collections.abc import Mapping

import numpy as np

from engine.explore.curves import Curve
from engine.messages.digits import percent
from gui.figures.figure import Axis, Dots, Figure, Layer, Polyline, band
from models.arrays import Indices
from models.errors import Position

_CROWD = 400  # points, from which full dots would hide the fit


def fitted_curve(curve: Curve, colour: str, hardest: Mapping[Position, Indices] | None = None) -> Figure:
    rows, share = sum(len(each.y) for each in curve.groups), percent(curve.level)
    size, opacity = (5, 0.55) if rows < _CROWD else (4, 0.3)
    below, dots, above = list[Layer](), list[Layer](), list[Layer]()
    for place, group in enumerate(curve.groups):
        (x, grid), fit, is_cut = curve.spread_out(place), group.fit, group.censored
        shade, name = (f"group{place}", curve.name_of(group)) if curve.by else (colour, "")
        dots.append(
            Dots(
                x[~is_cut], group.y[~is_cut], shade if name else "muted", "" if name else "observed", "o", size, opacity
            )
        )
        if is_cut.any():
            dots.append(Dots(x[is_cut], group.y[is_cut], shade if name else "asked", "censored" * (not place), "t1", 8))
        if curve.levels:
            ends = np.column_stack([fit.low, fit.high]).ravel()
            above.append(
                Polyline(np.repeat(grid, 2), ends, shade, "" if name else f"{share} interval", in_pairs=True, width=2)
            )
            above.append(Dots(grid, fit.middle, shade, name or "fit", "s", 8, 1))
            continue
        if new := group.predictive:
            below.append(band(grid, new.low, new.high, shade, f"{share} of new data", 0.12))
        below.append(band(grid, fit.low, fit.high, shade, "" if name else f"{share} band", 0.25))
        above.append(Polyline(grid, fit.middle, shade, name or "fit", width=2))
    if hardest and len((marked := curve.points_of(hardest))[0]):
        above.append(Dots(*marked, "ink", "hardest to predict", "x", 11, 1))
    x_span, y_span = curve.spans
    x_axis, y_axis = Axis(curve.predictor, x_span, names=curve.levels), Axis(curve.y_label, y_span)
    return Figure(x_axis, y_axis, [*below, *dots, *above], description=curve.note)
