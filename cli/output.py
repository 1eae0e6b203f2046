"""What each command prints, as text and as JSON."""

from dataclasses import asdict
from typing import Any

from cli.terminal import print_table, print_text
from engine.explore import compare, rank, repeats, sensitivity
from engine.explore.answer import MainLine, answer
from engine.explore.loo import Loo
from engine.explore.standings import Standings
from engine.exports import records
from engine.settings import METHODS
from engine.snapshot import Result, Snapshot

_BULLET = "  - "


def run_record(result: Result, seconds: float) -> dict[str, Any]:
    return records.record(result) | {"seconds": seconds}


def sensitivity_record(scaling: sensitivity.PowerScaling) -> dict[str, Any]:
    rows = {row.name: asdict(row) | {"diagnosis": row.diagnosis} for row in scaling.rows}
    return {"sensitivity": rows, "sensitivity_summary": scaling.summary}


def comparison_record(snapshot: Snapshot, seconds: float, study: repeats.Study | None) -> dict[str, Any]:
    record: dict[str, Any] = dict.fromkeys(METHODS)
    record |= {method: run_record(result, seconds) for method, result in snapshot.results.items()}
    if snapshot.setup.refusal:
        record["refused"] = {"rejection": snapshot.setup.refusal.message}
    if study:
        record["study"] = study.record()
    return record


def with_loo(record: dict[str, Any], loo: Loo) -> dict[str, Any]:
    verdict = {"reliable": record["reliable"] and not loo.doubts, "warnings": [*record["warnings"], *loo.doubts]}
    return record | verdict | {"loo": loo.record()}


def ranking_record(ranking: rank.Ranking | Standings, seed: int) -> dict[str, Any]:
    return {
        "format": records.FORMAT,
        "models": ranking.records,
        "seed": seed,
        "reliable": ranking.reliable,
        "warnings": ranking.warnings,
    }


def print_result(result: Result, seconds: float) -> None:
    if result.model.title:
        print_text(result.model.title)
        print()
    if words := answer(result, MainLine.of(result)):
        print_text(words)
        print()
    if result.summaries:
        print_table(records.summary_table(result))
    _print_verdict(result, seconds)
    print_text(records.details(result))
    _print_criticism(result)


def _print_verdict(result: Result, seconds: float) -> None:
    print_text(f"{result.verdict.word}. {records.headline(result, seconds)}")
    for finding in result.verdict.findings:
        print_text(finding.text + (f" ({finding.remedy.option})" if finding.remedy else ""), _BULLET)


def _print_criticism(result: Result) -> None:
    if result.model.terms:
        print_text(f"{result.criticism.word}. {result.criticism.sentence}")
    for warning in result.criticism.warnings:
        print_text(warning, _BULLET)


def print_sensitivity(scaling: sensitivity.PowerScaling) -> None:
    print()
    if scaling.rows:
        print_table([sensitivity.HEADER, *(row.cells() for row in scaling.rows)])
    print_text(scaling.summary)


def print_comparison(snapshot: Snapshot, study: repeats.Study | None) -> None:
    if study:
        _print_study(study)
        print("The long run:")
    print_table([compare.HEADER, *compare.table(snapshot)])
    for result in snapshot.results.values():
        _print_verdict(result, snapshot.seconds)
    print_text(compare.sentence(snapshot))
    _print_criticism(snapshot.main)


def _print_study(study: repeats.Study) -> None:
    for index, name in enumerate(study.targets):
        print_text(f"{name}: {study.sentence(index)}")
        rows = [(estimator, *score.cells()) for estimator, score in study.scores(index).items()]
        print_table([repeats.HEADER, *rows] if rows else [])


def print_loo(loo: Loo) -> None:
    print()
    print_text("Unreliable. " * bool(loo.doubts) + loo.sentence)
    for doubt in loo.doubts:
        print_text(doubt, _BULLET)


def print_ranking(ranking: rank.Ranking | Standings, seed: int) -> None:
    print_table(ranking.table)
    print_text(f"{ranking.sentence} Seed {seed}.")
    for warning in ranking.warnings:
        print_text(warning, _BULLET)
