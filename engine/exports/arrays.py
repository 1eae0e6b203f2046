"""Each quantity as an array, and NumPy's .npz."""

import json
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.exports.bundle import Bundle, unique
from models.arrays import Floats
from models.interrupts import checkpoint
from models.model import Quantity


def arrays_of(
    quantities: Sequence[Quantity], values: Floats, reserved: set[str]
) -> Iterator[tuple[str, Quantity, Floats]]:
    """A row per draw, and for a vector a column per element."""
    for name, quantity in zip(unique([safe(each.name) for each in quantities], reserved), quantities, strict=True):
        checkpoint()
        yield name, quantity, values[quantity.rows].T if quantity.labels else values[quantity.rows][0]


def safe(name: str) -> str:
    """A slash would start a folder in either format, and NumPy would take x.npy for x."""
    return re.sub(r"[/\\\x00-\x1f]|^\.$|\.(?=npy$)", "_", name)


def write_npz(bundle: Bundle, path: Path) -> None:
    found = list(arrays_of(bundle.model.quantities, bundle.draws[0], {".run", ".log_weight"}))
    arrays: dict[str, Any] = {name: values for name, _, values in found}
    elements = {name: quantity.labels for name, quantity, _ in found if quantity.labels}
    arrays[".run"] = np.array(json.dumps(bundle.provenance | {"elements": elements}))
    if bundle.weighted:
        arrays[".log_weight"] = bundle.draws[1]
    with zipfile.ZipFile(path, "w") as archive:  # np.savez would take a quantity named "file" for its own argument
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, allow_pickle=False)
