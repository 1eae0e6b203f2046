"""One self-contained web page: the question, the answer, and all that a reader needs to judge it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from string import Template

import numpy as np

from engine import VERSION
from engine.explore import sensitivity
from engine.explore.answer import MainLine, answer
from engine.exports import drawings
from engine.exports.bundle import Bundle, Options
from engine.exports.methods import methods_paragraph
from engine.exports.records import headline, summary_table
from engine.messages.digits import percent, plain, with_error
from engine.plotdata.histograms import Overlays
from engine.plotdata.traces import traces
from engine.snapshot import Result
from models.arrays import Indices
from models.errors import Position, counted
from models.model import Model

_MOST_PLOTS = 120


def write_report(bundle: Bundle, path: Path) -> None:
    result, model, hardest = bundle.result, bundle.model, bundle.options.loo.hardest_rows if bundle.options.loo else {}
    line = MainLine.of(result, hardest)
    overlays, rows = Overlays(model), range(min(len(model.names), _MOST_PLOTS))
    criticism, scaling = result.criticism, sensitivity.power_scaling(result)
    page = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8")).substitute(
        title=escape(model.title or "Posterior"),
        answer=escape(answer(result, line)),
        fits="".join(_figures(result, line, hardest)),
        verdict=result.verdict.word,
        headline=escape(headline(result, bundle.snapshot.seconds)),
        warnings=_items(result.verdict.warnings),
        model_tone="Unreliable" if criticism.warnings else "" if criticism.why_not else "Reliable",
        model_verdict=criticism.word,
        model_sentence=escape(criticism.sentence),
        model_warnings=_items(criticism.warnings),
        summary=_table(summary_table(result)),
        quantiles=_table(list(_quantiles(result))),
        data=_items(_data(model)),
        level=percent(result.settings.level),
        plots="\n".join(drawings.histogram(result, overlays, row) for row in rows),
        left_out=f"Only the first {_MOST_PLOTS} quantities are drawn." if len(rows) < len(model.names) else "",
        sensitivity_summary=escape(scaling.summary),
        sensitivity=_table([sensitivity.HEADER, *(each.cells() for each in scaling.rows)]) if model.terms else "",
        prediction="".join(_prediction(bundle.options)),
        methods=escape(methods_paragraph(result)),
        trace=drawings.ess_trace(traces(bundle.snapshot)[result.method]),
        facts="".join(_row("td", fact) for fact in _facts(bundle)),
        model=escape(model.source.text),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def _figures(result: Result, line: MainLine | None, hardest: Mapping[Position, Indices]) -> Iterator[str]:
    for curve in line.curves(result) if line else ():
        note = curve.note + " Rings mark the rows that are hardest to predict." * bool(len(curve.points_of(hardest)[0]))
        yield f"<figure>{drawings.fit(curve, hardest)}<figcaption>{escape(note)}</figcaption></figure>\n"


def _prediction(options: Options) -> Iterator[str]:
    if loo := options.loo:
        yield f"<h2>How well does it predict?</h2>\n<p>{escape(loo.sentence)}</p>\n<ul>{_items(loo.doubts)}</ul>\n"
    if standings := options.standings:
        yield f"<h2>Which model predicts better?</h2>\n<p>{escape(standings.sentence)}</p>\n"
        yield f"<table>{_table(standings.table)}</table>\n<ul>{_items(standings.warnings)}</ul>\n"
        for name, result in standings.results.items():
            text = escape(result.model.source.text)
            yield f"<details><summary>The text of {escape(name)}</summary><pre>{text}</pre></details>\n"


def _quantiles(result: Result) -> Iterator[tuple[str, ...]]:
    """The columns of format 1, which do not follow the level."""
    yield "quantity", "mean ± error", "sd", "5%", "50%", "95%", "95% region"
    for each in result.summaries:
        _, _, sd, _, region, _ = replace(each, region=each.hdi).cells()
        yield (
            each.name,
            with_error(each.mean, each.mcse),
            sd,
            *map(each.rounded, (each.q05, each.q50, each.q95)),
            region,
        )


def _data(model: Model) -> Iterator[str]:
    for path, table in model.files:
        size = f"{counted(table.n_rows, 'row')} and {counted(len(table.columns), 'column')}"
        yield " ".join([f"{path.name}: {size}.", table.description, *table.notes])
    for term in model.observations:
        predictors = f", with {', '.join(sorted(term.predictors))}" * bool(term.predictors)
        yield f"{term.name}: {counted(len(term.rows), 'row')} used{predictors}."
    if not model.observations:
        yield "None."


def _facts(bundle: Bundle) -> Iterator[tuple[str, str]]:
    tally = bundle.result.tally
    yield "Log evidence", with_error(tally.weights.log_evidence, tally.weights.log_evidence_mcse)
    if bundle.result.method == "rejection":
        yield "Log M", plain(tally.log_bound, 6)
    elif tally.tail.k is not None:
        yield "Pareto k", f"{tally.tail.k:z.2f}"
    yield "To repeat this run", bundle.command
    yield "Made with", f"Posterior Lab {VERSION} and NumPy {np.__version__}"


def _items(texts: Iterable[str]) -> str:
    return "".join(f"<li>{escape(text)}</li>" for text in texts)


def _table(rows: Sequence[Sequence[str]]) -> str:
    return _row("th", rows[0]) + "".join(_row("td", cells) for cells in rows[1:])


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"
