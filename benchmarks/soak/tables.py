"""A new table of random data each time, in any format. Another process writes it, so that its memory is not counted."""

import random
import subprocess
import sys
from pathlib import Path

_ENDINGS = (".csv", ".csv.gz", ".xlsx", ".ods", ".sav", ".dta", ".parquet")


def written_table(folder: Path, rng: random.Random) -> Path:
    path = folder / f"table{rng.randrange(4)}{rng.choice(_ENDINGS)}"
    subprocess.run([sys.executable, __file__, str(path), str(rng.randrange(10**9))], check=True)
    return path


def _write(path: str, seed: int) -> None:
    import numpy as np
    import pandas
    import pyreadstat

    rng = np.random.default_rng(seed)
    site, x = rng.integers(rng.choice([3, 25]), size=(rows := rng.choice([30, 300, 1500]))), rng.normal(size=rows)
    table = pandas.DataFrame({"site": [f"site {each}" for each in site], "dose": np.where(x > 2, np.nan, x)})
    table["size"], table["count"] = x + rng.normal(size=25)[site] + rng.normal(size=rows), rng.poisson(np.exp(x / 2))
    table["cured"] = np.where(x + rng.logistic(size=rows) > 0, "yes", "no")
    if path.endswith(".sav"):
        pyreadstat.write_sav(table, path)
    elif path.endswith(".dta"):
        pyreadstat.write_dta(table, path)
    elif path.endswith(".parquet"):
        table.to_parquet(path)
    else:
        (table.to_csv if ".csv" in path else table.to_excel)(path, index=False)


if __name__ == "__main__":
    _write(sys.argv[1], int(sys.argv[2]))
