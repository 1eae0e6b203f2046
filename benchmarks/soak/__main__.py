"""Runs the soak, and prints what it measured."""

import argparse
import faulthandler
import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from benchmarks.soak.session import HANG, Soak, Usage
from gui import application
from gui.window.window import Window


def _report(soak: Soak, seed: int, failures: list[str]) -> None:
    print(*soak.growth(), sep="\n")
    print(
        f"Seed {seed}: {soak.done.total():,} steps ({', '.join(f'{name} {n}' for name, n in soak.done.most_common())})"
    )
    print(f"Longest wait for the event loop: {soak.longest_stall:.2f} s")
    for name, values in zip(Usage._fields, zip(*soak.usages, strict=True), strict=True):
        print(f"{name:>10}:", *(f"{value:.0f}" for value in values))
    print(f"{len(failures)} failures")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description="Work the window at random.")
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app, end = QApplication([]), time.perf_counter() + 60 * options.minutes

    def is_over() -> bool:
        faulthandler.dump_traceback_later(2 * HANG, exit=True)  # for a GUI thread that never comes back
        return time.perf_counter() > end

    with tempfile.TemporaryDirectory() as name:
        application.prepare(app, folder := Path(name))
        (window := Window(folder)).showNormal()
        failures = (soak := Soak(window, folder, options.seed)).run(is_over)
    _report(soak, options.seed, failures)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
