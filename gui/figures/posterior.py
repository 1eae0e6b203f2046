"""Histograms and forest plots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.estimates.sample import Sample
from engine.explore.ask import Question
from engine.explore.phrases import chance_in_words
from engine.messages.digits import percent
from engine.messages.findings import Ending
from engine.plotdata.histograms import Bins, Curve, Overlays, choose_bins
from engine.snapshot import Result
from gui.figures.figure import Area, Axis, Dots, Figure, Layer, Numeral, Polyline, around, bars, stairs, up_to
from models.model import Model, Quantity

_FEW_TREES = 8
_MOST_MARKS = 25  # more values than this are joined by a line
_MOST_REMEMBERED = 2000
_PRIOR_HEADROOM = 1.5  # a taller prior is cut off, lest it flatten the posterior


class Outline(NamedTuple):
    """Another run, drawn over this one."""

    label: str
    colour: str
    result: Result


class Histograms:
    """Remembers each quantity's bins, so that they hold still from one frame, and one run, to the next."""

    def __init__(self, count: int = 60) -> None:
        self._count = count
        self._bins: dict[str, Bins] = {}
        self._overlays: Overlays | None = None

    def overlays(self, model: Model, is_preview: bool = False) -> Overlays:
        overlays = self._overlays
        if overlays is None or overlays.model is not model:
            overlays = self._overlays = Overlays(model, is_preview)
        return overlays

    def bins(self, model: Model, row: int, sample: Sample, others: Sequence[tuple[Sample, int]] = ()) -> Bins:
        name, marginals = model.names[row], [each.marginal(at) for each, at in ((sample, row), *others) if len(each)]
        found = self._bins[name] = choose_bins(
            marginals, self.overlays(model).bounds[row], self._bins.get(name), self._count
        )
        if len(self._bins) > _MOST_REMEMBERED:
            self._bins = {}
        return found

    def posterior(
        self, results: Mapping[str, Result], row: int, pins: Sequence[Outline], question: Question | None
    ) -> Figure:
        main = list(results.values())[-1]
        model, name = main.model, main.model.names[row]
        pinned = [(pin, pin.result.model.names.index(name)) for pin in pins if name in pin.result.model.names]
        if main.summaries[row].is_event and not (question and question.row == row):
            return _event(main, row, [(pin.label, pin.colour, pin.result, at) for pin, at in pinned])
        level, overlays = percent(main.settings.level), self.overlays(model, main.ending is Ending.PREVIEW)
        bins = self.bins(model, row, main.sample, [(pin.result.sample, at) for pin, at in pinned])
        heights = _density(bins, main.sample, row)
        layers: list[Layer] = [
            *bars(bins.edges, heights, main.method, "posterior" if len(results) == 1 else main.method, 0.16),
            Area(
                *stairs(bins.edges, heights * bins.within(main.summaries[row].region)),
                main.method,
                f"{level} region",
                0.36,
            ),
        ]
        others = [(Outline(method, method, each), row) for method, each in results.items() if each is not main] + pinned
        tops = [heights]
        for outline, at in others:
            tops.append(_density(bins, outline.result.sample, at))
            layers.append(Polyline(*stairs(bins.edges, tops[-1]), outline.colour, outline.label))
        prior, likelihood = overlays.curves(row, bins)
        if prior and heights.any():
            layers.append(_prior(prior, bins))
            tops.append(np.minimum(prior.y, _PRIOR_HEADROOM * heights.max()))
        if likelihood:
            layers.append(Polyline(likelihood.x, likelihood.y * heights.max(), "likelihood", "likelihood, scaled"))
        x, y = axes(name, bins, *tops)
        if question and question.row == row:
            layers += _asked(question, bins, heights, y)
        description = f"The posterior of {name}. The darker part is its {level} highest-density region."
        return Figure(x, y, layers, "" if heights.any() else "No finite value", row=row, description=description)

    def overlaid(self, outlines: Sequence[Outline], row: int) -> Figure:
        last = outlines[-1].result
        bins = self.bins(last.model, row, last.sample)
        heights = [_density(bins, each.result.sample, row) for each in outlines]
        layers = bars(
            bins.edges, heights[-1], outlines[-1].colour, outlines[-1].label, 0.2
        )  # two fills would make grey
        for each, y in zip(outlines[:-1], heights, strict=False):
            layers.append(Polyline(*stairs(bins.edges, y), each.colour, each.label, width=1.6))
        return Figure(
            *axes(last.model.names[row], bins, heights[-1], np.minimum(heights[0], 2 * heights[-1].max())), layers
        )


def _prior(curve: Curve, bins: Bins) -> Layer:
    if bins.whole and bins.count < _MOST_MARKS:
        return Dots(*curve, "prior", "prior", "d", 9, 1)
    return Polyline(*curve, "prior", "prior", dashed=True)


def _asked(question: Question, bins: Bins, heights: np.ndarray, y: Axis) -> list[Layer]:
    """The part of the histogram that is asked about. A whole number is in or out with its whole bar."""
    low, high = (np.floor(end) + 0.5 if bins.whole else end for end in (question.low, question.high))
    return [
        Area(*stairs(np.clip(bins.edges, low, high), heights), "asked", opacity=0.55),
        Polyline(np.repeat([low, high], 2), [*y.span, *y.span], "asked", in_pairs=True),
    ]


def _event(result: Result, row: int, pins: Sequence[tuple[str, str, Result, int]]) -> Figure:
    """A yes-or-no quantity is one number, over a gauge."""

    def words(result: Result, row: int) -> str:
        return chance_in_words(result.summaries[row].mean, result.ess, result.summaries[row].mcse)

    p, name, box = result.summaries[row].mean, result.model.names[row], np.array([0.26, 0.31, 0.31, 0.26])
    layers: list[Layer] = [
        Area(np.array([0, 0, 1, 1]), box, "line", opacity=1),
        Area(np.array([0, 0, p, p]), box, result.method, opacity=0.8),
        Numeral(words(result, row), result.method),
    ]
    for label, colour, pinned, at in pins:
        layers.append(
            Polyline([pinned.summaries[at].mean] * 2, [0.22, 0.35], colour, f"{label}: {words(pinned, at)}", width=2)
        )
    x, y = Axis(name, (-0.15, 1.15), bare=True, hidden=True), Axis("probability", (0, 1), bare=True, hidden=True)
    return Figure(x, y, layers, f"Probability of {name}")


def _density(bins: Bins, sample: Sample, row: int) -> np.ndarray:
    return bins.density(sample.values[row], sample.weights)


def axes(name: str, bins: Bins, *heights: np.ndarray) -> tuple[Axis, Axis]:
    room = 0.3 * (bins.whole and bins.count < 12)
    x = Axis(name, (bins.low - room, bins.high + room), whole=bins.whole)
    return x, Axis("probability" if bins.whole else "density", up_to(*heights))


def forest(result: Result, quantity: Quantity) -> Figure:
    """A long one is sorted by size, unless its elements are only numbered by position."""
    chosen, names = result.summaries[quantity.rows], quantity.labels
    order = np.arange(len(names))[::-1]
    if len(names) > _FEW_TREES and names != [str(place + 1) for place in range(len(names))]:
        order = np.argsort([each.q50 for each in chosen], kind="stable")
    parts = [(place, ends) for place, row in enumerate(order) for ends in chosen[row].region]
    ends, level = np.array([ends for _, ends in parts]).ravel(), percent(result.settings.level)
    layers: list[Layer] = [
        Polyline(ends, np.repeat([place for place, _ in parts], 2), result.method, f"{level} region", in_pairs=True),
        Dots([chosen[row].q50 for row in order], np.arange(len(order)), result.method, "median", size=6, opacity=1),
    ]
    y = Axis("", (-0.7, len(names) - 0.3), names=[names[row] for row in order])
    description = f"Each element of {quantity.name}: the posterior median and the {level} highest-density region."
    return Figure(Axis(quantity.name, around(ends)), y, layers, description=description)


def with_one_legend(figures: list[Figure]) -> list[Figure]:
    """Small plots have no room to repeat it, so each entry stands only where it first occurs."""
    seen, found = frozenset[str](), []
    for figure in figures:
        found.append(replace(figure, unlisted=seen, title=figure.title or " "))  # a blank title keeps the plots level
        seen |= {layer.label for layer in figure.layers}
    return found
