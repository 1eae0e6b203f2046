"""Prints the tables of docs/speed.md. The exit status is 1 if a target is missed."""

import argparse
import sys

from benchmarks.speed.early_rejection import early_rejection
from benchmarks.speed.loo import cross_validation
from benchmarks.speed.measuring import Figure
from benchmarks.speed.multilevel import multilevel
from benchmarks.speed.race import race
from benchmarks.speed.reading import reading
from benchmarks.speed.scaling import scaling
from benchmarks.speed.sequences import sequences
from benchmarks.speed.window import responsiveness
from engine.runtime.process import tune_process


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--only", choices=("race", "engine", "early", "window", "reading", "sequences", "multilevel", "loo")
    )
    parser.add_argument("--peers", metavar="PYTHON", help="a Python with the peers extra; JAGS must be on the path")
    arguments = parser.parse_args()
    tune_process()
    parts = {"race": race(arguments.peers), "engine": scaling(), "early": early_rejection(), "window": responsiveness()}
    parts |= {"reading": reading(), "sequences": sequences(arguments.peers), "multilevel": multilevel(arguments.peers)}
    parts["loo"] = cross_validation()
    missed = False
    for name, lines in parts.items():
        for line in lines if arguments.only in (None, name) else ():
            print(line, flush=True)
            missed |= isinstance(line, Figure) and not line.is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
