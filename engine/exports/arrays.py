"""The binary formats: NumPy's .npz, and netCDF as ArviZ lays it out."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from engine import VERSION
from engine.exports.bundle import Bundle, unique
from models.arrays import Floats
from models.interrupts import checkpoint
from models.likelihood import Observation
from models.model import Quantity


def _arrays(bundle: Bundle, reserved: set[str]) -> Iterator[tuple[str, Quantity, Floats]]:
    """A row per draw, and for a vector a column per element."""
    quantities = bundle.model.quantities
    for name, quantity in zip(unique([_safe(each.name) for each in quantities], reserved), quantities, strict=True):
        checkpoint()
        values = bundle.draws[0][quantity.rows]
        yield name, quantity, values.T if quantity.labels else values[0]


def _safe(name: str) -> str:
    """A slash would start a folder in either format, and NumPy would take x.npy for x."""
    return re.sub(r"[/\\\x00-\x1f]|^\.$|\.(?=npy$)", "_", name)


def write_npz(bundle: Bundle, path: Path) -> None:
    found = list(_arrays(bundle, {".run", ".log_weight"}))
    arrays: dict[str, Any] = {name: values for name, _, values in found}
    elements = {name: quantity.labels for name, quantity, _ in found if quantity.labels}
    arrays[".run"] = np.array(json.dumps(bundle.provenance | {"elements": elements}))
    if bundle.weighted:
        arrays[".log_weight"] = bundle.draws[1]
    with zipfile.ZipFile(path, "w") as archive:  # np.savez would take a quantity named "file" for its own argument
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, allow_pickle=False)


def write_netcdf(bundle: Bundle, path: Path) -> None:
    import h5netcdf  # slow to import, and seldom needed

    image = io.BytesIO()  # HDF5 crashes the process after a failed write, so it never meets the disk
    with h5netcdf.File(image, "w") as file:
        _write_posterior(file.create_group("posterior"), bundle)
        if bundle.model.observations:
            _write_observed(file.create_group("observed_data"), bundle.model.observations)
    path.write_bytes(image.getbuffer())


def _write_posterior(group: Any, bundle: Bundle) -> None:
    group.attrs["inference_library"] = "Posterior Lab"
    group.attrs["inference_library_version"] = VERSION
    group.attrs["run"] = json.dumps(bundle.provenance)
    _coordinate(group, "chain", np.arange(1))
    _coordinate(group, "draw", np.arange(len(bundle.draws[1])))
    arrays = list(_arrays(bundle, {"chain", "draw", "sample"}))
    for (name, quantity, values), axis in zip(arrays, _axes([name for name, _, _ in arrays]), strict=True):
        if quantity.labels:
            _coordinate(group, axis, _labels(quantity.labels))
        group.create_variable(name, ("chain", "draw", axis)[: values.ndim + 1], data=values[None])


def _write_observed(group: Any, observations: list[Observation]) -> None:
    names = unique([_safe(each.name) for each in observations], {"chain", "draw"})
    for name, axis, term in zip(names, _axes(names), observations, strict=True):
        _coordinate(group, axis, term.rows + 1)
        group.create_variable(name, (axis,), data=term.values)


def _axes(names: list[str]) -> list[str]:
    return unique([f"{name}_dim_0" for name in names], set(names))


def _labels(labels: list[str]) -> Any:
    counted = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label) for label in labels)
    return np.array(labels).astype(np.int64) if counted else np.array(labels, dtype=object)


def _coordinate(group: Any, name: str, values: Any) -> None:
    import h5py

    group.dimensions[name] = len(values)
    group.create_variable(name, (name,), h5py.string_dtype() if values.dtype == object else values.dtype, data=values)
