"""The data against a predictor, with the fit and its bands in each group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from engine.messages.digits import listed, percent
from models.arrays import Floats, Indices, Mask, Numeric
from models.curves import Sweep
from models.distributions import Distribution, Truncated
from models.distributions.counts import Bernoulli, BetaBinomial, Binomial
from models.errors import Position
from models.interrupts import checkpoint
from models.likelihood import Observation

_MOST_ROWS = 2_000
_GOLDEN = 0.618  # its multiples spread dots evenly, with no random numbers
_NEW_DRAWS = 2_000  # at each point of a curve


class Band(NamedTuple):
    low: Floats
    middle: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Group:
    """Its rows, and the median and the central interval along `grid`."""

    label: str
    x: Floats
    y: Floats
    censored: Mask
    rows: Indices  # in the data
    grid: Floats
    fit: Band  # of the typical value: the median, or the mean for a count
    predictive: Band | None  # of a new observation


@dataclass(frozen=True, eq=False)
class Curve:
    predictor: str
    levels: tuple[str, ...]  # the names of x = 0, 1, 2 and so on, unless it is a number
    y_label: str
    by: str  # the predictor that makes the groups
    groups: list[Group]
    level: float
    note: str  # a whole caption
    held: str  # only what it says of the other predictors
    at: Position  # of the line

    def name_of(self, group: Group) -> str:
        return group.label if speaks_for_itself(group.label) else f"{self.by} {group.label}"

    def spread_out(self, place: int) -> tuple[Floats, Floats]:
        """Where a group's rows and its grid are drawn. Within a level, the rows form a cloud beside the estimate."""
        group, room = self.groups[place], 0.8 / len(self.groups)
        if not self.levels:
            return group.x, group.grid
        centre = room * (place + 0.5) - 0.4
        return group.x + centre + room * (
            0.45 * (np.arange(len(group.x)) * _GOLDEN % 1) - 0.35
        ), group.grid + centre + 0.24 * room

    def points_of(self, rows: Mapping[Position, Indices]) -> tuple[Floats, Floats]:
        """Where some rows of each line are drawn."""
        marks = [np.isin(group.rows, rows.get(self.at, [])) for group in self.groups]
        x = [self.spread_out(place)[0][mark] for place, mark in enumerate(marks)]
        return np.concatenate(x), np.concatenate([each.y[mark] for each, mark in zip(self.groups, marks, strict=True)])

    @property
    def spans(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Of x and y. They hold all rows, and the bands unless those would flatten the rows."""
        y = np.concatenate([each.y for each in self.groups])
        ends = np.concatenate([end for each in self.groups for end in each.predictive or each.fit])
        room = np.ptp(y) / 2 if len(y) else 0
        y = np.r_[y, ends.clip(y.min() - room, y.max() + room) if room else ends]
        x = np.concatenate([each.grid for each in self.groups])
        return (-0.6, len(self.levels) - 0.4) if self.levels else _padded(x, 0.03), _padded(y, 0.05)


def speaks_for_itself(label: str) -> bool:
    """Whether it can be understood without the name of its column."""
    return label[:1].isalpha() and len(label) > 2 and label.lower() not in ("yes", "true", "false")


def _padded(values: Floats, margin: float) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    room = margin * np.ptp(values) or abs(values[0]) / 10 or 1
    return float(values.min() - room), float(values.max() + room)


def some_rows(term: Observation, rng: np.random.Generator, including: Indices | None = None) -> Observation:
    """As the data are shown: each observation on a row of its own, and each component without regard to the others."""
    term = term.one_by_one(_MOST_ROWS, rng, including)
    return replace(term, law=term.marginal) if term.marginal else term


def by_predictor(found: Sequence[Sweep]) -> list[list[Sweep]]:
    return [list(each) for _, each in groupby(found, lambda sweep: sweep.along.name)]


def fitted_curves(
    term: Observation, found: Sequence[Sweep], posterior: Floats, level: float, rng: np.random.Generator | None
) -> list[Curve]:
    """Numbers come before levels. Without `rng`, no new data are predicted."""
    curves = []
    for own in sorted(by_predictor(found), key=lambda own: bool(own[0].along.levels)):
        groups = list(filter(None, (_group(term, each, posterior, level, rng) for each in own)))
        # A column such as the number of trials leaves the curve flat, and would hide the one that explains the data.
        if groups and not ((own[0].held or own[0].by) and all(_is_flat(each.fit) for each in groups)):
            along, is_share = own[0].along, _varying_trials(term.law) is not None
            y_label = f"{term.name}, as a proportion" if is_share else term.name
            note = _note(term, own[0], groups[0].predictive is not None, level)
            curves.append(
                Curve(along.name, along.levels, y_label, own[0].by, groups, level, note, _held(own[0]), term.at)
            )
    return curves


def _is_flat(band: Band) -> bool:
    return all(np.allclose(each, each[0], rtol=1e-9, atol=0) for each in band)


def _group(
    term: Observation, sweep: Sweep, posterior: Floats, level: float, rng: np.random.Generator | None
) -> Group | None:
    checkpoint()
    law, shape = sweep.law_at(posterior), (len(sweep.grid), posterior.shape[1])
    trials = _varying_trials(term.law)
    divisor = 1 if trials is None else trials_of(law)
    typical = np.broadcast_to(np.where(law.valid(), law.typical(), np.nan) / divisor, shape)
    x, y = sweep.along.x, term.values if trials is None else term.values / trials
    seen, drawn = sweep.members & np.isfinite(x) & np.isfinite(y), np.isfinite(typical).mean(axis=1) > 0.5
    if drawn.sum() < min(2, len(drawn)):
        return None
    new = None
    if (
        rng and not (sweep.by or sweep.along.levels) and not isinstance(law, Bernoulli)
    ):  # such bands would cover each other, or everything
        new = _central_band((_new_data(law, shape, rng) / divisor)[drawn], level)
    fit = _central_band(typical[drawn], level)
    return Group(sweep.group, x[seen], y[seen], term.censored[seen], term.rows[seen], sweep.grid[drawn], fit, new)


def trials_of(law: Distribution) -> Numeric:
    base = law.base if isinstance(law, Truncated) else law
    return base.n if isinstance(base, Binomial | BetaBinomial) else None


def _varying_trials(law: Distribution) -> Floats | None:
    """The trials in each row, where they differ, so that only proportions can be compared."""
    n = trials_of(law)
    return n.column if n is not None and n.is_constant and np.ptp(n.column) > 0 else None


def _new_data(law: Distribution, shape: tuple[int, int], source: np.random.Generator) -> Floats:
    """Every point of the grid uses the same random numbers, which keeps the band smooth."""
    rng, size = np.random.default_rng(source.integers(2**63)), (-(-_NEW_DRAWS // shape[1]), shape[1])
    start = rng.bit_generator.state

    def at(row: int) -> Floats:
        def pick(leaf: Numeric) -> Numeric:
            return leaf[row % len(leaf)] if np.ndim(leaf) else leaf

        checkpoint()
        rng.bit_generator.state = start
        return law.mapped(pick).draw(rng, size).ravel()

    return np.array([at(row) for row in range(shape[0])])


def _central_band(values: Floats, level: float) -> Band:
    """Along each row, skipping NaN, which sorts last."""
    ordered, last = np.sort(values, axis=1), np.sum(~np.isnan(values), axis=1) - 1
    shares = (1 - level) / 2, 0.5, (1 + level) / 2
    return Band(*(ordered[np.arange(len(last)), np.rint(p * last).astype(np.intp)] for p in shares))


def _held(sweep: Sweep) -> str:
    held = [sweep.held[name] for name in sweep.adjusted]
    return f"The fit is for {listed(held, 6)}, so the points may scatter more than it suggests." if held else ""


def _note(term: Observation, sweep: Sweep, has_new_data: bool, level: float) -> str:
    """It serves as a figure's caption."""
    share = percent(level)
    marks = "Bars show the typical value" if sweep.along.levels else "Lines show the fit"
    notes = [
        f"{term.name} against {sweep.along.name}{f', for each {sweep.by}' if sweep.by else ''}.",
        f"{marks}, as the posterior median with a {share} credible interval.",
        f"The pale band holds {share} of new observations." * has_new_data,
        "Counts are shown as proportions, because the number of trials varies."
        * (_varying_trials(term.law) is not None),
        _held(sweep),
        f"The true value of a censored point lies {'above' if np.isinf(term.upper).all() else 'near or beyond'} it."
        * bool(term.censored.any()),
    ]
    return " ".join(filter(None, notes))
