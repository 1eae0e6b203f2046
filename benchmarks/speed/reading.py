"""Reading a million rows, beside pandas. Each read is the first in a process of its own."""

import json
import mmap
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks.speed.measuring import Figure, printed_by

_ROWS = 1_000_000


def reading() -> Iterator[Figure]:
    import pandas

    rng = np.random.default_rng(1)
    numbers = {"id": np.arange(_ROWS), "count": rng.poisson(20, _ROWS), "x": rng.normal(size=_ROWS).round(3)}
    labels = rng.choice(["north", "south", "east", "west"], _ROWS)
    frame = pandas.DataFrame(numbers | {"y": rng.normal(50, 10, _ROWS).round(2), "site": labels})
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(commas := Path(folder, "a.csv"), index=False)
        frame.to_csv(semicolons := Path(folder, "b.csv"), index=False, sep=";", decimal=",")
        frame.to_csv(spaces := Path(folder, "c.txt"), index=False, sep=" ")
        theirs, _ = _measured("pandas", commas)
        yield Figure("CSV, by `pandas.read_csv`", theirs, " s")
        yield Figure("CSV, against that, both without imports", _measured("warm", commas)[0] / theirs, "×", 3)
        frame.to_excel(
            workbook := Path(folder, "d.xlsx"), index=False, engine="xlsxwriter"
        )  # as Excel, it shares strings
        files = {"CSV": commas, "Semicolons and decimal commas": semicolons, "Spaces": spaces, "`.xlsx`": workbook}
        for name, path in files.items():
            seconds, megabytes = _measured("cold", path)
            yield Figure(name, seconds, " s", 5 if path is workbook else None)
            yield Figure(f"{name}, memory", megabytes, " MB")


def _measured(reader: str, path: Path) -> tuple[float, float]:
    runs = [printed_by("-m", __name__, reader, path) for _ in range(3)]
    return statistics.median(seconds for seconds, _ in runs), statistics.median(memory for _, memory in runs)


def _resident() -> float:
    """In megabytes, with the processes that this one has started. Linux only."""
    children = [pid for task in Path("/proc/self/task").glob("*/children") for pid in task.read_text().split()]
    pages = sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in ("self", *children))
    return pages * mmap.PAGESIZE / 1e6


def _read_once(reader: str, path: Path) -> None:
    read = import_module("pandas").read_csv if reader == "pandas" else import_module("models.tables").read_table
    if reader == "warm":
        import_module("models.tables.sources.arrow")
    sizes = [_resident()]

    def watch() -> None:
        while True:
            time.sleep(0.05)
            with suppress(OSError):
                sizes.append(_resident())

    threading.Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    table = read(path)
    print(json.dumps([time.perf_counter() - began, max(*sizes, _resident()) - sizes[0]]))
    del table


if __name__ == "__main__":
    _read_once(sys.argv[1], Path(sys.argv[2]))
