"""Signs that a posterior does not exist, or lies where floating-point numbers cannot follow it."""

from collections.abc import Iterator

import numpy as np

from engine.findings import Finding
from engine.fitting.adapt import Trial
from engine.fitting.target import Target
from engine.search.newton import Peaks, climb
from engine.weights import normalised
from models.arrays import Floats, Indices
from models.errors import ModelError
from models.joint import Line

_ADVICE = "Give it a proper prior, such as a wide Normal, or add data that pin it down."
_MOST_PROBED = 12


def _flat_rows(target: Target) -> dict[int, Line]:
    lines = target.model.prior.improper
    return {row: line for line in lines for row in range(line.parameter.rows.start, line.parameter.rows.stop)}


def refuse_if_improper(target: Target, modes: Peaks) -> None:
    """A mode that has run off to infinity, or has no end in some direction."""
    flat = _flat_rows(target)
    for z, frame in zip(modes.z[:8], modes.frames, strict=False) if flat else ():
        widths = np.linalg.norm(frame, axis=1)
        point = target.chart.points(z[:, None])[:, 0]
        loose = (widths > 1e25) | (np.abs(point) > 1e40) | _on_ridge(frame / widths[:, None])
        for row in sorted(flat.keys() & set(np.flatnonzero(loose))):
            raise ModelError(
                f"the posterior is improper: {target.model.names[row]} has a Flat prior, and the data do not keep it "
                f"from growing without end. {_ADVICE}",
                flat[row].at,
            )


def _on_ridge(frame: Floats) -> Floats:
    """The coordinates that are correlated with others to within rounding."""
    directions, lengths, _ = np.linalg.svd(np.nan_to_num(frame))
    return (np.abs(directions[:, lengths < 1e-8 * lengths[0]]) > 0.01).any(axis=1)


def far_tails(target: Target, mode: Peaks) -> Iterator[Finding]:
    """Holds each Flat coordinate far out, and then much farther. A proper posterior has less mass there."""
    flat = _flat_rows(target)
    rows = np.array(list(flat)[: _MOST_PROBED if target.size <= 30 else 1], dtype=np.intp)
    if not len(rows):
        return
    is_log = np.array([bool(flat[row].law.leaves()) for row in rows])
    rows, signs = np.r_[rows, rows[~is_log]], np.r_[np.ones(len(rows)), -np.ones((~is_log).sum())]
    is_log = np.r_[is_log, is_log[~is_log]]
    widths = np.linalg.norm(mode.frames[0], axis=1)
    unit = widths[rows] + np.abs(mode.z[0, rows])
    z, masses = np.repeat(mode.z[:1], len(rows), axis=0), []
    for distance in (1e2, 1e4, 1e7):
        z[np.arange(len(rows)), rows] = mode.z[0, rows] + np.where(is_log, np.log(distance), signs * distance * unit)
        z, log_slices = _slices(target, z, rows, widths)
        masses.append(log_slices + np.where(is_log, 0, np.log(distance)))
    stays = np.isfinite(masses[2]) & (masses[2] > masses[1] - 0.3) & (masses[2] > masses[0] - 3)
    for row in np.unique(rows[stays])[:1]:
        name = target.model.names[row]
        yield Finding(
            f"The posterior looks improper: {name} has a Flat prior, and its tail never dies away. {_ADVICE}", True
        )


def _slices(target: Target, z: Floats, rows: Indices, widths: Floats) -> tuple[Floats, Floats]:
    """The best point of each slice with one coordinate held, and the slice's log mass."""
    frames = np.tile(np.diag(widths), (len(rows), 1, 1))
    frames[np.arange(len(rows)), rows] = 0
    peaks = climb(target, Peaks(z, target(z.T), frames, np.ones(len(rows))), 1e-3, 50, merge=False)
    lengths = np.linalg.svd(np.nan_to_num(peaks.frames), compute_uv=False)[:, :-1]
    return peaks.z, peaks.heights + np.log(lengths).sum(axis=1)


def beyond_precision(target: Target, trial: Trial) -> Iterator[Finding]:
    """Mass so close to the end of a range that the numbers there are all rounded to one."""
    if not np.any(np.abs(trial.z) > 25) and not target.chart.sites:
        return
    points, weights = target.chart.points(trial.z), normalised(trial.log_w)
    for line in target.chart.lines:
        law, x = line.given(points), points[line.parameter.rows]
        ends = [law.inside(np.full_like(x, end)) for end in (-np.inf, np.inf)]
        if not law.has_atoms and weights[((x <= ends[0]) | (x >= np.minimum(ends[1], 1e290))).any(axis=0)].sum() > 2e-4:
            yield Finding(
                f"Part of the posterior of {line.parameter.name} lies closer to the end of its range than a computer "
                "can tell apart. Choose a less extreme prior for it, or use the prior as proposal.",
                True,
            )
            return
