"""The commands. Each returns its exit status."""

import sys
from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from cli import shortcut
from cli.arguments import parse, settings_of
from cli.running import Loaded, Refused, blaming, load, sampled
from cli.terminal import print_json, print_table, print_text, printable, status_line
from engine import exports, records
from engine.control import Control
from engine.explore import compare, rank, repeats, sensitivity
from engine.settings import METHODS, Method, Settings
from engine.snapshot import Result, Snapshot
from models.errors import did_you_mean
from models.examples import examples

RELIABLE, FAULT, REFUSED, UNRELIABLE, INTERRUPTED = 0, 1, 2, 3, 130


def main(words: list[str]) -> int:
    try:
        arguments = parse(words)
        status = _COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except Refused as refusal:
        return _complain(str(refusal), REFUSED)
    except MemoryError:
        return _complain("posteriorlab: there is not enough memory. Ask for fewer draws or quantities.", REFUSED)
    except KeyboardInterrupt:
        return _complain("posteriorlab: stopped before there was a result.", INTERRUPTED)
    except BrokenPipeError:
        sys.stdout = None  # else Python tries to flush it again on the way out
        return FAULT
    except Exception as error:
        return _complain(f"posteriorlab: something unexpected went wrong: {type(error).__name__}: {error}", FAULT)


def _complain(message: str, status: int) -> int:
    print(printable(message), file=sys.stderr)
    return status


def _status(snapshot: Snapshot) -> int:
    return RELIABLE if all(result.verdict.reliable for result in snapshot.results.values()) else UNRELIABLE


def _prepared(arguments: Namespace) -> tuple[Loaded, Settings]:
    loaded, settings = load(arguments.models[0], arguments), settings_of(arguments)
    if arguments.out:
        with blaming("posteriorlab"):
            protected = [loaded.path, *(file.path for file in loaded.model.files)]
            exports.check_destination(arguments.out, arguments.weighted, protected, 1000 * len(loaded.model.names))
    return loaded, settings


def _export(arguments: Namespace, loaded: Loaded, snapshot: Snapshot) -> None:
    """After the summary is printed, so that a failed export does not lose it."""
    method: Method = arguments.method if arguments.method in snapshot.results else snapshot.main.method
    if arguments.out and snapshot.results[method].store.size:
        with blaming("posteriorlab"), status_line(lambda: "Writing"):
            written = exports.export(snapshot, method, arguments.out, arguments.weighted, [loaded.path])
        print(printable(written), file=sys.stderr)
    elif arguments.out:
        print("There are no draws, so nothing was written.", file=sys.stderr)


def _timed(result: Result, control: Control) -> dict[str, Any]:
    return records.record(result) | {"seconds": control.elapsed}


def _print_verdict(result: Result, seconds: float) -> None:
    print_text(f"{result.verdict.word}. {records.headline(result, seconds)}")
    for finding in result.verdict.findings:
        print_text(finding.text + (f" ({finding.remedy.option})" if finding.remedy else ""), "  - ")


def _sample(arguments: Namespace) -> int:
    loaded, settings = _prepared(arguments)
    snapshot = sampled(loaded, settings)
    result = snapshot.main
    record = _timed(result, loaded.control)
    scaling = sensitivity.power_scaling(result) if arguments.sensitivity else None
    if arguments.json:
        if scaling:
            record["sensitivity"] = {row.name: asdict(row) | {"diagnosis": row.diagnosis} for row in scaling.rows}
        print_json(record)
    else:
        _print_result(result, record["seconds"])
        if scaling:
            print()
            print_table([sensitivity.HEADER, *(row.cells() for row in scaling.rows)])
            print_text(scaling.summary)
    _export(arguments, loaded, snapshot)
    return _status(snapshot)


def _print_result(result: Result, seconds: float) -> None:
    if result.model.title:
        print_text(result.model.title)
        print()
    print_table(records.summary_table(result))
    _print_verdict(result, seconds)
    print_text(records.details(result))


def _compare(arguments: Namespace) -> int:
    loaded, settings = _prepared(arguments)
    study = None
    if arguments.repeats:
        with blaming(loaded.name), status_line(lambda: loaded.control.stage):
            study = repeats.study(loaded.model, settings, arguments.repeats, loaded.control)
    snapshot = study.long_run if study else sampled(loaded, settings)
    if arguments.json:
        record: dict[str, Any] = dict.fromkeys(METHODS)
        record |= {method: _timed(result, loaded.control) for method, result in snapshot.results.items()}
        if snapshot.setup.refusal:
            record["refused"] = {"rejection": snapshot.setup.refusal.message}
            _complain(snapshot.setup.refusal.located(loaded.name), REFUSED)
        print_json(record | ({"study": study.record()} if study else {}))
    else:
        _print_comparison(snapshot, study)
    _export(arguments, loaded, snapshot)
    return _status(snapshot)


def _print_comparison(snapshot: Snapshot, study: repeats.Study | None) -> None:
    if study:
        for index, name in enumerate(study.targets):
            print_text(f"{name}: {study.sentence(index)}")
            print_table(
                [repeats.HEADER, *((estimator, *score.cells()) for estimator, score in study.scores(index).items())]
            )
        print("The long run:")
    print_table([compare.HEADER, *compare.table(snapshot)])
    for result in snapshot.results.values():
        _print_verdict(result, snapshot.seconds)
    print_text(compare.sentence(snapshot))


def _rank(arguments: Namespace) -> int:
    names = [
        name if name not in arguments.models[:index] else f"{name} ({index + 1})"
        for index, name in enumerate(arguments.models)
    ]
    models, settings = (
        {name: load(given, arguments) for name, given in zip(names, arguments.models, strict=True)},
        settings_of(arguments),
    )
    with blaming("posteriorlab"):
        rank.check_comparable({name: loaded.model for name, loaded in models.items()})
    results = {  # each has a seed of its own, so that their errors are independent
        name: sampled(loaded._replace(control=Control()), replace(settings, seed=settings.seed + index)).main
        for index, (name, loaded) in enumerate(models.items())
    }
    ranking = rank.rank(results)
    if arguments.json:
        entries = [entry._asdict() for entry in ranking.entries]
        print_json(
            {
                "format": records.FORMAT,
                "models": entries,
                "seed": settings.seed,
                "reliable": ranking.reliable,
                "warnings": ranking.warnings,
            }
        )
    else:
        print_table([rank.HEADER, *(entry.cells() for entry in ranking.entries)])
        print_text(f"{ranking.sentence} Seed {settings.seed}.")
        for warning in ranking.warnings:
            print_text(warning, "  - ")
    return RELIABLE if ranking.reliable else UNRELIABLE


def _examples(arguments: Namespace) -> int:
    if arguments.name is None:
        print_table((example.name, example.group, example.title) for example in examples().values())
        print("Open one with posteriorlab NAME, or run it with posteriorlab sample NAME.")
    elif example := examples().get(arguments.name.removesuffix(".bayes")):
        print(example.portable_text, end="")
    else:
        hint = did_you_mean(arguments.name, examples(), "Run posteriorlab examples to list them.")
        raise Refused(f'posteriorlab: no example is named "{arguments.name}".{hint}')
    return RELIABLE


def _shortcut(_: Namespace) -> int:
    with blaming("posteriorlab"):
        print(f'Wrote "{shortcut.install()}".')
    return RELIABLE


_COMMANDS = {"sample": _sample, "compare": _compare, "rank": _rank, "examples": _examples, "shortcut": _shortcut}
