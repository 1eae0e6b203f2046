"""The report's plots, as inline SVG. Styles are attributes, which word processors and PDF printers keep."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from engine.explore.curves import Band, Curve
from engine.messages.digits import plain
from engine.plotdata.histograms import Bins, Overlays, choose_bins
from engine.plotdata.traces import Trace
from engine.snapshot import Result
from models.arrays import Floats, Indices, Numeric
from models.errors import Position
from models.interrupts import checkpoint

Span = tuple[float, float]
_HEADROOM = 1.15
_LEFT, _RIGHT, _BOTTOM = 54, 20, 36
_BLUE, _GREY = "#2b83c6", "#888"
_GROUPS = (_BLUE, "#d55e00", "#009e73", "#cc79a7", "#b58500", "#7a4fc9", "#00868f", "#8c5a3c")


class _Canvas:
    def __init__(self, x: Span, y: Span, size: tuple[int, int] = (300, 170), top: int = 6) -> None:
        self._x, self._y, (self._width, self._height), self._top = x, y, size, top
        self._floor, self._parts = self._height - _BOTTOM, list[str]()

    def _across(self, x: Numeric) -> Floats:
        return _LEFT + (x - self._x[0]) / (self._x[1] - self._x[0]) * (self._width - _LEFT - _RIGHT)

    def _down(self, y: Numeric) -> Floats:
        return self._floor - np.clip((y - self._y[0]) / (self._y[1] - self._y[0]), 0, 1) * (self._floor - self._top)

    def line(self, x: Floats, y: Floats, style: str) -> None:
        points = " ".join(
            f"{a:.1f},{b:.1f}" for a, b in zip(self._across(x), self._down(y), strict=True) if a + b < np.inf
        )
        self._parts.append(f'<polyline {style} points="{points}"/>')

    def band(self, x: Floats, band: Band, colour: str, opacity: float) -> None:
        self.line(np.r_[x, x[::-1]], np.r_[band.low, band.high[::-1]], f'fill="{colour}" fill-opacity="{opacity}"')

    def dots(self, x: Floats, y: Floats, colour: str, radius: float = 1.8, opacity: float = 0.55) -> None:
        self._circles(x, y, radius, f'fill="{colour}" fill-opacity="{opacity}"')

    def rings(self, x: Floats, y: Floats) -> None:
        self._circles(x, y, 5, 'fill="none" stroke="currentColor"')

    def _circles(self, x: Floats, y: Floats, radius: float, style: str) -> None:
        places = zip(self._across(x), self._down(y), strict=True)
        circles = "".join(f'<circle cx="{a:.1f}" cy="{b:.1f}" r="{radius}"/>' for a, b in places)
        self._parts.append(f"<g {style}>{circles}</g>")

    def legend(self, entries: Sequence[tuple[str, str]]) -> None:
        spans = "".join(f'<tspan dx="8" fill="{colour}">● {escape(label)}</tspan>' for label, colour in entries)
        self._parts.append(f'<text x="{_LEFT}" y="11" font-size="10">{spans}</text>')

    def svg(self, x_label: str, y_label: str, whole: bool = False, names: Sequence[str] = ()) -> str:
        floor, right = self._floor, self._width - _RIGHT
        ticks = list(enumerate(names)) or [(x, plain(x, 12)) for x in _ticks(*self._x, whole)]
        parts = [f'<path fill="none" stroke="{_GREY}" d="M{_LEFT} {self._top}V{floor}H{right}"/>', *self._parts]
        parts += [_text(name, self._across(x), floor + 13) for x, name in ticks]
        parts += [_text(plain(y, 12), _LEFT - 4, self._down(y) + 3, anchor="end") for y in _ticks(*self._y)]
        parts.append(_text(x_label, (_LEFT + right) / 2, self._height - 5, size=12))
        parts.append(f'<g transform="translate(9 {floor / 2}) rotate(-90)">{_text(y_label, 0, 0)}</g>')
        box = f"0 0 {self._width} {self._height}"
        return f'<svg viewBox="{box}" role="img" aria-label="{escape(x_label)}">{"".join(parts)}</svg>'


def _ticks(low: float, high: float, whole: bool = False) -> Floats:
    if not 0 < high - low < np.inf:
        return np.empty(0)
    steps = 10.0 ** np.floor(np.log10((high - low) / 4)) * np.array([1, 2, 5, 10])
    step = max(steps[np.argmax(steps >= (high - low) / 5)], 1 if whole else 0)
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def _text(words: str, x: Numeric, y: Numeric, size: int = 9, anchor: str = "middle") -> str:
    style = f'font-size="{size}" text-anchor="{anchor}" fill="currentColor"'
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def histogram(result: Result, overlays: Overlays, row: int) -> str:
    checkpoint()
    sample, summary = result.sample, result.summaries[row]
    marginal = sample.marginal(row)
    if not np.isfinite(marginal.values).any():
        return f"<p>{escape(summary.name)} has no finite values to draw.</p>"
    bins = choose_bins([marginal], overlays.bounds[row])
    heights = bins.density(sample.values[row], sample.weights)
    canvas = _Canvas((bins.low, bins.high), (0, _HEADROOM * heights.max() or 1))
    canvas.line(*_steps(bins, heights), f'fill="{_BLUE}" fill-opacity="0.2" stroke="{_BLUE}"')
    canvas.line(*_steps(bins, heights * bins.within(summary.region)), f'fill="{_BLUE}" fill-opacity="0.4"')
    if prior := overlays.curves(row, bins)[0]:
        canvas.line(*prior, f'fill="none" stroke="{_GREY}" stroke-dasharray="4 3"')
    return canvas.svg(summary.name, "probability" if bins.whole else "density", bins.whole)


def _steps(bins: Bins, heights: Floats) -> tuple[Floats, Floats]:
    return np.repeat(bins.edges, 2), np.r_[0, np.repeat(heights, 2), 0]


def ess_trace(trace: Trace) -> str:
    canvas = _Canvas((0, trace.proposed[-1]), (0, _HEADROOM * trace.ess.max() or 1))
    canvas.line(np.r_[0, trace.proposed], np.r_[0, trace.ess], f'fill="none" stroke="{_BLUE}"')
    return canvas.svg("proposals", "ESS", whole=True)


def fit(curve: Curve, hardest: Mapping[Position, Indices]) -> str:
    canvas, colours = _Canvas(*curve.spans, size=(460, 270), top=18), _GROUPS[: len(curve.groups)]
    for place, (group, colour) in enumerate(zip(curve.groups, colours, strict=True)):
        x, grid = curve.spread_out(place)
        canvas.dots(x, group.y, colour)
        if curve.levels:
            for at, low, high in zip(grid, group.fit.low, group.fit.high, strict=True):
                canvas.line(np.array([at, at]), np.array([low, high]), f'stroke="{colour}" stroke-width="2"')
            canvas.dots(grid, group.fit.middle, colour, 3.5, 1)
        else:
            if group.predictive:
                canvas.band(grid, group.predictive, colour, 0.1)
            canvas.band(grid, group.fit, colour, 0.3)
            canvas.line(grid, group.fit.middle, f'fill="none" stroke="{colour}" stroke-width="1.5"')
    canvas.rings(*curve.points_of(hardest))
    if curve.by:
        canvas.legend([(curve.name_of(group), colour) for group, colour in zip(curve.groups, colours, strict=True)])
    return canvas.svg(curve.predictor, curve.y_label, names=curve.levels)
