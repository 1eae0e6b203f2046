"""The commands. Each returns its exit status."""

import errno
import io
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from cli import output, shortcut
from cli.arguments import parse, settings_of
from cli.running import Loaded, Refused, load, located_in, sampled, studied, validated
from cli.terminal import discard, note, print_json, print_table, printable, status_line
from engine import exports
from engine.control import Control, Stopped
from engine.explore import rank, sensitivity
from engine.explore.comparable import check_comparable, check_same_observations, cut_to_shared_rows
from engine.explore.loo import Loo
from engine.explore.standings import standings
from engine.exports.bundle import Options
from engine.runtime.process import tune_process
from engine.settings import Method, Settings
from engine.snapshot import Result, Snapshot
from models.data_rows import DataRows
from models.errors import did_you_mean
from models.examples import examples
from models.files import check_writable

RELIABLE, FAULT, REFUSED, UNRELIABLE, INTERRUPTED = 0, 1, 2, 3, 130
_LEAST_BYTES = 1000  # of free disk for each quantity


def main(words: list[str]) -> int:
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()  # None when started without
    try:
        arguments = parse(words)
        tune_process()
        with np.errstate(all="ignore"):
            status = _COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except Refused as refusal:
        return _complain(str(refusal), REFUSED)
    except MemoryError:
        return _complain("posteriorlab: there is not enough memory. Ask for fewer draws or quantities.", REFUSED)
    except Stopped:
        return _complain("posteriorlab: stopped before there was a result.", INTERRUPTED)
    except KeyboardInterrupt:
        return _complain("posteriorlab: stopped.", INTERRUPTED)
    except OSError as error:
        discard(sys.stdout)
        is_closed_pipe = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
        return FAULT if is_closed_pipe else _complain(f"posteriorlab: {error.strerror or error}.", FAULT)
    except Exception as error:
        return _complain(f"posteriorlab: something unexpected went wrong: {type(error).__name__}: {error}", FAULT)


def _complain(message: str, status: int) -> int:
    note(message)
    return status


def _status(snapshot: Snapshot) -> int:
    return RELIABLE if all(result.verdict.reliable for result in snapshot.results.values()) else UNRELIABLE


def _prepared(arguments: Namespace) -> tuple[Loaded, Settings]:
    loaded, settings = load(arguments.models[0], arguments), settings_of(arguments)
    protected = [loaded.path, *(file.path for file in loaded.model.files)]
    with located_in("posteriorlab"):
        if arguments.out:
            exports.check_destination(
                arguments.out, arguments.weighted, protected, _LEAST_BYTES * len(loaded.model.names)
            )
        if arguments.summary:
            exports.check_not_protected([arguments.summary], protected)
            check_writable(arguments.summary, 0)
    return loaded, settings


@contextmanager
def _then_exporting(arguments: Namespace, loaded: Loaded, snapshot: Snapshot, loo: Loo | None = None) -> Iterator[None]:
    """The summary comes first, so that a failed export does not lose it. Nor does a failed summary lose the export."""
    try:
        yield
        sys.stdout.flush()
    finally:
        _export(arguments, loaded, snapshot, loo)


def _export(arguments: Namespace, loaded: Loaded, snapshot: Snapshot, loo: Loo | None) -> None:
    if not (arguments.out or arguments.summary):
        return
    method: Method = arguments.method
    if method not in snapshot.results:
        method = snapshot.main.method
        note("Rejection could not run, so the export is of importance sampling.")
    if arguments.summary:
        with located_in("posteriorlab"):
            note(exports.export_summary(snapshot.results[method], arguments.summary, [loaded.path]))
    if not arguments.out:
        return
    if not snapshot.results[method].store.size:
        note("There are no draws, so nothing was written.")
        return
    with located_in("posteriorlab"), status_line(lambda: "Writing"):
        options = Options(arguments.chains or 1, arguments.keep, loo)
        written = exports.export(snapshot, method, arguments.out, arguments.weighted, [loaded.path], options)
    note(written)


def _seconds(snapshot: Snapshot, control: Control) -> float:
    """With the summaries and both verdicts, which are worked out only when they are asked for."""
    for result in snapshot.results.values():
        _ = result.warnings
    return control.elapsed


def _sample(arguments: Namespace) -> int:
    loaded, settings = _prepared(arguments)
    if arguments.loo:
        _check_rows(loaded)
    result = (snapshot := sampled(loaded, settings)).main
    try:
        loo = validated(loaded, result) if arguments.loo else None
    except Stopped:
        loo = None
        note("Stopped before the rows were cross-validated.")
    with _then_exporting(arguments, loaded, snapshot, loo):
        seconds = _seconds(snapshot, loaded.control)
        scaling = sensitivity.power_scaling(result) if arguments.sensitivity else None
        if arguments.json:
            record = output.run_record(result, seconds) | (output.sensitivity_record(scaling) if scaling else {})
            print_json(output.with_loo(record, loo) if loo else record)
        else:
            output.print_result(result, seconds)
            if scaling:
                output.print_sensitivity(scaling)
            if loo:
                output.print_loo(loo)
    return UNRELIABLE if loo and loo.doubts else _status(snapshot)


def _check_rows(loaded: Loaded) -> None:
    """Refuses cross-validation before anything is sampled."""
    with located_in(loaded.name):
        DataRows(loaded.model)


def _compare(arguments: Namespace) -> int:
    loaded, settings = _prepared(arguments)
    study = studied(loaded, settings, arguments.repeats) if arguments.repeats else None
    snapshot = study.long_run if study else sampled(loaded, settings)
    with _then_exporting(arguments, loaded, snapshot):
        if arguments.json:
            if snapshot.setup.refusal:
                note(snapshot.setup.refusal.located(loaded.name))
            print_json(output.comparison_record(snapshot, _seconds(snapshot, loaded.control), study))
        else:
            output.print_comparison(snapshot, study)
    return _status(snapshot)


def _rank(arguments: Namespace) -> int:
    models: dict[str, Loaded] = {}
    for number, name in enumerate(arguments.models, 1):
        models[f"{name} ({number})" if name in models else name] = load(name, arguments)
    with located_in("posteriorlab"):
        compiled = {name: loaded.model for name, loaded in models.items()}
        compiled = cut_to_shared_rows(compiled) if arguments.shared_rows else compiled
        (check_same_observations if arguments.by == "loo" else check_comparable)(compiled)
    models = {name: loaded._replace(model=compiled[name]) for name, loaded in models.items()}
    for loaded in models.values() if arguments.by == "loo" else ():
        _check_rows(loaded)
    settings = settings_of(arguments)
    results, loos = _each_sampled(models, settings, arguments.by == "loo")
    with located_in("posteriorlab"):
        ranking = standings(results, loos) if loos else rank.rank(results)
    if arguments.json:
        print_json(output.ranking_record(ranking, settings.seed))
    else:
        output.print_ranking(ranking, settings.seed)
    return RELIABLE if ranking.reliable else UNRELIABLE


def _each_sampled(
    models: dict[str, Loaded], settings: Settings, with_loo: bool
) -> tuple[dict[str, Result], dict[str, Loo]]:
    """Each has a seed of its own, so that their errors are independent. A ranking needs every model."""
    results, loos = {}, {}
    for index, (name, loaded) in enumerate(models.items()):
        loaded = loaded._replace(control=Control())
        results[name] = sampled(loaded, replace(settings, seed=settings.seed + index)).main
        if with_loo:
            loos[name] = validated(loaded, results[name])
        if loaded.control.stopped and len(results) < len(models):
            raise Stopped
    return results, loos


def _new(arguments: Namespace) -> int:
    from cli import building  # no other command needs it

    building.new(arguments)
    return RELIABLE


def _examples(arguments: Namespace) -> int:
    if arguments.name is None:
        print_table((example.name, example.group, example.title) for example in examples().values())
        print("Open one with posteriorlab NAME, or run it with posteriorlab sample NAME.")
    elif example := examples().get(arguments.name.removesuffix(".bayes")):
        print(printable(example.portable_text), end="")
    else:
        hint = did_you_mean(arguments.name, examples(), "Run posteriorlab examples to list them.")
        raise Refused(f'posteriorlab: no example is named "{arguments.name}".{hint}')
    return RELIABLE


def _shortcut(_: Namespace) -> int:
    with located_in("posteriorlab"):
        print(f'Wrote "{shortcut.install()}".')
    return RELIABLE


_COMMANDS = {
    "new": _new,
    "sample": _sample,
    "compare": _compare,
    "rank": _rank,
    "examples": _examples,
    "shortcut": _shortcut,
}
