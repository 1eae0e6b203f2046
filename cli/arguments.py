"""The command line's grammar."""

import argparse
import math
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from engine import VERSION
from engine.settings import (
    LEAST_LEVEL,
    METHODS,
    MOST_LEVEL,
    MOST_STORED,
    PROPOSALS,
    Method,
    Settings,
    core_count,
    new_seed,
)

_MOST_DRAWS = 10**18


def _number(least: float, most: float = math.inf, whole: bool = False) -> Callable[[str], float]:
    """Takes 1e6 for a whole number too."""
    wanted = f"a whole number from {least:,}" if whole else f"a number above {least:,}"
    wanted += f" to {most:,}" if most < math.inf else ""

    def is_valid(value: float) -> bool:
        return least <= value <= most and value < math.inf and (value % 1 == 0 if whole else value > least)

    def parse(text: str) -> float:
        with suppress(ValueError):
            if is_valid(value := int(text) if whole and text.isdigit() else float(text)):
                return int(value) if whole else value
        raise argparse.ArgumentTypeError(f'"{text}" is not {wanted}')

    return parse


def _level(text: str) -> float:
    """Takes 90, 90% and 0.9 alike."""
    with suppress(ValueError):
        number = float(text.removesuffix("%"))
        if LEAST_LEVEL <= (level := number / 100 if number > 1 else number) <= MOST_LEVEL:
            return level
    raise argparse.ArgumentTypeError(f'"{text}" is not a level from {LEAST_LEVEL:.0%} to {MOST_LEVEL:.0%}')


def _run_options() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    add = parser.add_argument
    add(
        "--proposal",
        choices=PROPOSALS,
        default="auto",
        help="auto: the written one, else the prior if efficient, else a fitted one",
    )
    add(
        "--ess",
        type=_number(0),
        default=Settings.ess,
        metavar="N",
        help="stop at this effective sample size (10000)",
    )
    add("--draws", type=_number(1, _MOST_DRAWS, whole=True), metavar="N", help="make exactly N proposals instead")
    add("--seconds", type=_number(0), default=Settings.seconds, metavar="S", help="stop by then in any case (60)")
    add("--seed", type=_number(0, whole=True), metavar="N", help="the same seed gives the same numbers")
    add("--threads", type=_number(1, 1024, whole=True), metavar="N", help="the default is one per core")
    add("--bound", type=_number(0), metavar="M", help="rejection with this M in place of the maximised one")
    add("--data", type=Path, metavar="FILE", help="read this file in place of the model's first read line")
    add("--json", action="store_true", help="print JSON instead of a table")
    return parser


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "posteriorlab",
        usage="posteriorlab [MODEL]          open the window\n       posteriorlab COMMAND ...",
        description="Explore a Bayesian posterior. MODEL is a .bayes file or the name of an example.",
        epilog="Exit status: 0 reliable, 2 refused, 3 printed but unreliable.",
    )
    parser.add_argument("--version", action="version", version=f"Posterior Lab {VERSION}")
    commands = parser.add_subparsers(
        dest="command", title="commands", prog="posteriorlab", metavar="COMMAND", required=True
    )
    new = commands.add_parser("new", help="write a model from a table and a formula")
    new.add_argument("table", metavar="DATA", help="a table, such as a CSV file or a workbook")
    new.add_argument("formula", metavar="FORMULA", help='as in R and lme4: "y ~ x + group + (1 | site)"')
    new.add_argument(
        "--family",
        metavar="NAME",
        help="normal, student, lognormal, bernoulli, binomial, poisson, negative_binomial or ordered. "
        "The default is bernoulli for an outcome with two values, and else normal",
    )
    new.add_argument("--out", dest="model", type=Path, metavar="MODEL", help="write it to this file")
    shared = [_run_options()]
    sample = commands.add_parser("sample", parents=shared, help="one run, and its summary")
    compare = commands.add_parser("compare", parents=shared, help="rejection and importance sampling side by side")
    rank = commands.add_parser("rank", parents=shared, help="compare models, by evidence or cross-validation")
    for each in (sample, compare, rank):
        each.add_argument(
            "models", nargs="+" if each is rank else 1, metavar="MODEL", help="a file, or an example's name"
        )
        each.add_argument(
            "--method",
            choices=METHODS,
            default="importance",
            help="the one to export" if each is compare else "the default is importance",
        )
    for each in (sample, compare):
        each.add_argument(
            "--out", type=Path, metavar="FILE", help="write the draws as .csv, .npz, .nc or .txt, or a report as .html"
        )
        each.add_argument("--summary", type=Path, metavar="FILE", help="write the summary table as CSV")
        each.add_argument("--level", type=_level, metavar="P", help="of every interval shown, in percent (95)")
        each.add_argument("--weighted", action="store_true", help="write the draws with their log weights")
        each.add_argument("--chains", type=_number(1, 1000, whole=True), metavar="N", help="split an .nc file into N")
        each.add_argument("--keep", type=_number(1, whole=True), metavar="N", help="write at most N equal-weight draws")
    sample.add_argument("--sensitivity", action="store_true", help="say how much the prior and the data matter")
    sample.add_argument("--loo", action="store_true", help="say how well each row is predicted from the others")
    rank.add_argument(
        "--by", choices=("evidence", "loo"), default="evidence", help="loo is leave-one-out cross-validation"
    )
    rank.add_argument("--shared-rows", action="store_true", help="fit each model to the rows that all of them can use")
    compare.add_argument(
        "--repeats", type=_number(2, 100_000, whole=True), metavar="R", help="study R independent runs of --draws each"
    )
    commands.add_parser("examples", help="list the examples, or print one").add_argument(
        "name", nargs="?", metavar="NAME"
    )
    commands.add_parser("shortcut", help="add Posterior Lab to the Linux applications menu")
    parser.set_defaults(out=None, summary=None, level=None, weighted=False, repeats=None, bound=None, ess=0, draws=None)
    parser.set_defaults(chains=None, keep=None)
    return parser


def _conflict(arguments: argparse.Namespace) -> str | None:
    limit = f"at most {MOST_STORED:,} draws can be stored."
    is_weighted = arguments.weighted or (arguments.out and arguments.out.suffix.lower() == ".txt")
    if arguments.weighted and not arguments.out:
        return "--weighted needs --out FILE."
    if arguments.chains and not (arguments.out and arguments.out.suffix.lower() == ".nc"):
        return "--chains needs --out FILE.nc."
    if arguments.keep and (is_weighted or not arguments.out):
        return "--keep needs --out FILE, with equal-weight draws."
    if arguments.summary and arguments.out and arguments.summary.absolute() == arguments.out.absolute():
        return "--summary and --out name the same file."
    if arguments.repeats and not arguments.draws:
        return "--repeats needs --draws N, the size of each run."
    if arguments.command == "rank" and len(arguments.models) < 2:
        return "rank needs at least two models."
    if arguments.ess > MOST_STORED:
        return f"{limit} Lower --ess, or use --draws, which summarises any number."
    if is_weighted and arguments.method == "importance" and (arguments.draws or 0) > MOST_STORED:
        return f"{limit} Lower --draws, or export equal-weight draws."
    return None


def parse(words: list[str]) -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_args(words)
    if conflict := _conflict(arguments):
        parser.exit(2, f"posteriorlab: {conflict}\n")
    if arguments.bound and arguments.command != "compare" and arguments.method != "rejection":
        print("Importance sampling uses no bound. Add --method rejection to use --bound.", file=sys.stderr)
    return arguments


def settings_of(arguments: argparse.Namespace) -> Settings:
    methods: tuple[Method, ...] = METHODS if arguments.command == "compare" else (arguments.method,)
    return Settings(
        methods=methods,
        proposal=arguments.proposal,
        ess=arguments.ess,
        draws=arguments.draws,
        seconds=arguments.seconds,
        seed=new_seed() if arguments.seed is None else arguments.seed,
        threads=arguments.threads or core_count(),
        bound=arguments.bound,
        exporting=bool(arguments.out),
        level=arguments.level or Settings.level,
    )
