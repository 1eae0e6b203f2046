"""One self-contained web page, with its plots as inline SVG."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from engine import VERSION
from engine.digits import plain, with_error
from engine.exports.bundle import Bundle
from engine.records import headline
from engine.summaries import COLUMNS
from engine.views.histograms import Curve, Overlays, choose_bins
from engine.views.traces import traces
from models.arrays import Floats
from models.interrupts import checkpoint

_MOST_PLOTS = 120
_WIDTH, _HEIGHT, _LEFT, _BOTTOM = 300, 170, 50, 36


def write_report(bundle: Bundle, path: Path) -> None:
    result, model, weights = bundle.result, bundle.model, bundle.result.tally.weights
    overlays, rows = Overlays(model), range(min(len(model.names), _MOST_PLOTS))
    facts = [("Log evidence", with_error(weights.log_evidence, weights.log_evidence_mcse))]
    if result.method == "rejection":
        facts.append(("Log M", plain(result.tally.log_bound, 6)))
    elif result.tally.tail.k is not None:
        facts.append(("Pareto k", f"{result.tally.tail.k:.2f}"))
    facts += [("Data", f"{file.path.name}: {file.table.description}") for file in model.files]
    facts += [("To repeat this run", bundle.command), ("Made with", f"Posterior Lab {VERSION}")]
    page = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        title=escape(model.title or "Posterior"),
        verdict=result.verdict.word,
        headline=escape(headline(result, bundle.snapshot.seconds)),
        warnings="".join(f"<li>{escape(text)}</li>" for text in result.verdict.warnings),
        summary=_row("th", COLUMNS) + "".join(_row("td", each.cells()) for each in result.summaries),
        plots="\n".join(_histogram(bundle, overlays, row) for row in rows),
        left_out=f"Only the first {_MOST_PLOTS} quantities are drawn." * (len(rows) < len(model.names)),
        trace=_trace(bundle),
        facts="".join(_row("td", fact) for fact in facts),
        model=escape(model.source.text),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"


def _histogram(bundle: Bundle, overlays: Overlays, row: int) -> str:
    checkpoint()
    sample, summary = bundle.result.sample, bundle.result.summaries[row]
    bins = choose_bins(sample.marginal(row), overlays.bounds[row])
    heights = bins.density(sample.values[row], sample.weights)
    inside = bins.within(summary.hdi)
    curves = {
        kind: Curve(np.repeat(bins.edges, 2), np.r_[0, np.repeat(y, 2), 0])
        for kind, y in (("posterior", heights), ("region", heights * inside))
    }
    prior = overlays.curves(row, bins)[0]
    return _plot(
        curves | ({"prior": prior} if prior else {}),
        summary.name,
        "probability" if bins.whole else "density",
        1.15 * heights.max(),
    )


def _trace(bundle: Bundle) -> str:
    trace = traces(bundle.snapshot)[bundle.result.method]
    return _plot(
        {"trace": Curve(np.r_[0, trace.proposed], np.r_[0, trace.ess])}, "proposals", "ESS", 1.1 * trace.ess.max()
    )


def _ticks(low: float, high: float) -> Floats:
    steps = 10.0 ** np.floor(np.log10((high - low) / 4)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax(steps >= (high - low) / 5)]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def _plot(curves: dict[str, Curve], x_label: str, y_label: str, top: float) -> str:
    (low, high), top = next(iter(curves.values())).x[[0, -1]], top or 1.0
    floor = _HEIGHT - _BOTTOM

    def across(x: Floats) -> Floats:
        return _LEFT + (x - low) / (high - low) * (_WIDTH - _LEFT - 12)

    def down(y: Floats) -> Floats:
        return floor - np.minimum(y / top, 1) * (floor - 6)

    parts = [f'<path class="axis" d="M{_LEFT} 6V{floor}H{_WIDTH - 12}"/>']
    for kind, curve in curves.items():
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(across(curve.x), down(curve.y), strict=True))
        parts.append(f'<polyline class="{kind}" points="{points}"/>')
    parts += [f'<text x="{across(x):.1f}" y="{floor + 13}">{plain(x, 8)}</text>' for x in _ticks(low, high)]
    parts += [f'<text class="y" x="{_LEFT - 4}" y="{down(y) + 3:.1f}">{plain(y)}</text>' for y in _ticks(0, top)]
    parts.append(f'<text class="name" x="{(_WIDTH + _LEFT) / 2}" y="{_HEIGHT - 5}">{escape(x_label)}</text>')
    parts.append(f'<text transform="translate(9 {floor / 2}) rotate(-90)">{y_label}</text>')
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(x_label)}">{"".join(parts)}</svg>'
