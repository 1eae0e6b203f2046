"""Priors from beliefs: the arguments that give a family a stated range, or a stated mean and sd.

A family on the real line is shifted and stretched into place. Any other is solved numerically, with its
arguments and its values mapped to the real line, where the equations are close to linear.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import Field, replace

import numpy as np
from scipy import special

from models.arrays import Floats, Numeric
from models.bisection import bisect
from models.distributions import Distribution
from models.distributions.base import PROBABILITY, REAL
from models.distributions.counts import Bernoulli, BetaBinomial, Binomial, Constant, DiscreteUniform, NegativeBinomial
from models.distributions.interval import Beta, Triangular, Uniform
from models.distributions.real import LocationScale, StudentT
from models.errors import Refusal
from models.intervals import Interval
from models.meaning import moments

Family = type[Distribution]
_CLOSE = 0.01  # how near a family with no freedom left must come: of an sd, or in probability
_FAR = 300.0  # the logarithm of the most extreme argument that is tried


def from_interval(family: Family, low: float, high: float, probability: float) -> dict[str, float]:
    """The member that has `probability` from `low` to `high`, ends included, and equal tails.

    One argument cannot also balance the tails, so such a family meets the probability alone. StudentT keeps its
    usual df, and Triangular is symmetric.
    """
    _check_family(family, low, high, probability)
    if not low < high:
        raise Refusal("The high end must be above the low end.")
    if not (0 < probability < 1 or (probability == 1 and "upper" in _names(family))):
        raise Refusal("The probability must be above 0% and below 100%. Try 90%.")
    _check_range(family, low, high)
    with np.errstate(all="ignore"):
        return _arguments(_within(family, np.float64(low), np.float64(high), probability))


def from_moments(family: Family, mean: float, sd: float) -> dict[str, float]:
    """The member with this mean and sd. Where the mean settles the sd, the two must agree."""
    _check_family(family, mean, sd)
    if not sd > 0:
        raise Refusal("The sd must be above 0. For a value that is known exactly, choose Constant.")
    if np.isnan(moments(_usual(family)).sd):
        raise Refusal(f"{family.__name__} has tails too heavy for a mean or an sd. Give a range instead.")
    lower, upper = _reach(family)
    if not lower < mean < upper:
        raise Refusal(f"The mean of {family.__name__} lies {_between(lower, upper)}. Change it, or choose Normal.")
    with np.errstate(all="ignore"):
        law = _with_moments(family, np.float64(mean), np.float64(sd))
        arguments, found = _arguments(law), moments(law)
    if not np.isfinite(found).all():
        raise Refusal(f"No {family.__name__} fits. Try less extreme numbers.")
    if not max(abs(found.mean - mean), abs(found.sd - sd)) <= _CLOSE * sd:
        raise Refusal(
            f"No {family.__name__} has both. The nearest has mean {found.mean:.6g} and sd {found.sd:.3g}. "
            f"Use those, or choose {_freer(family)}."
        )
    return arguments


def _check_family(family: Family, *numbers: float) -> None:
    if not family.arguments() or family is Constant or family.is_joint:
        raise Refusal(f"{family.__name__} has no centre and spread to set. Choose another family, such as Normal.")
    if family is BetaBinomial:
        raise Refusal("Two numbers cannot settle the three arguments of BetaBinomial. Try NegativeBinomial.")
    if not np.isfinite(numbers).all():
        raise Refusal("Every number must be finite.")


def _check_range(family: Family, low: float, high: float) -> None:
    name, (lower, upper) = family.__name__, _reach(family)
    if family in (Bernoulli, Binomial):
        raise Refusal(f"A range does not settle a {name}. Give a mean and sd, or choose Beta for the chance itself.")
    if _usual(family).discrete and (low % 1 or high % 1):
        raise Refusal(f"{name} takes whole numbers. Round both ends.")
    if low < lower or high > upper:
        raise Refusal(f"{name} has values only {_between(lower, upper)}. Change the range, or choose Normal.")
    if len(_names(family)) > 1 and (low == lower or high == upper):
        instead = "Uniform" if np.isfinite(upper) else "Geometric" if family.kind == "Counts" else "HalfNormal"
        raise Refusal(
            f"{name} has no values beyond {low if low == lower else high:g}, so that end leaves no room for a tail. "
            f"Move it inwards, or choose {instead}."
        )


def _within(family: Family, low: float, high: float, probability: float) -> Distribution:
    tails = np.array([1 - probability, 1 + probability]) / 2
    if standard := _standard(family):
        start, end = standard.quantile(tails)
        return _placed(standard, (start + end) / 2, end - start, (low + high) / 2, high - low)
    if family is DiscreteUniform:
        return _whole_range(low, high, probability)
    if family is NegativeBinomial:
        return _count_within(low, high, tails)
    if len(_names(family)) == 1:
        return _covering(family, low, high, probability)
    free = Interval(*_reach(family)).unconstrain
    wanted = _centre_and_width(free(np.array([low, high])))
    return _solved(_usual(family), lambda law: _centre_and_width(free(law.quantile(tails))) - wanted)


def _with_moments(family: Family, mean: float, sd: float) -> Distribution:
    if standard := _standard(family):
        return _placed(standard, *moments(standard), mean, sd)
    if family in (Binomial, NegativeBinomial, DiscreteUniform):
        return _count_with_moments(family, mean, sd)
    if family is Beta and sd >= (most := np.sqrt(mean * (1 - mean))):
        raise Refusal(f"With mean {mean:g}, the sd of a proportion is below {most:.3g}. Give a smaller sd.")
    free, usual = Interval(*_reach(family)).unconstrain, _usual(family)

    def misfit(law: Distribution) -> Floats:
        if law.discrete:
            return np.array([free(law.typical()) - free(mean)])
        found = moments(law)
        return np.array([free(found.mean) - free(mean), np.log(found.sd / sd)])[: len(_names(family))]

    return _solved(usual, misfit)


def _standard(family: Family) -> Distribution | None:
    """The member from which the others come by a shift and a stretch, if the family has one."""
    if family is Triangular:
        return Triangular(-1.0, 0.0, 1.0)
    return _usual(family) if issubclass(family, LocationScale | Uniform) else None


def _placed(law: Distribution, centre: float, width: float, new_centre: float, new_width: float) -> Distribution:
    stretch, centre = new_width / width, round(centre, 12)
    changes = {
        each.name: new_centre + (value - centre) * stretch if each.metadata["domain"] is REAL else value * stretch
        for each, value in zip(law.arguments(), law.leaves(), strict=True)
        if not (isinstance(law, StudentT) and each.name == "df")
    }
    return replace(law, **changes)


def _whole_range(low: float, high: float, probability: float) -> Distribution:
    inside = high - low + 1
    margin = np.round(inside * (1 / probability - 1) / 2)
    if abs((nearest := inside / (inside + 2 * margin)) - probability) > _CLOSE:
        raise Refusal(f"With whole-number ends, the nearest is {nearest:.0%} in this range. Use that, or widen it.")
    return DiscreteUniform(low - margin, high + margin)


def _count_within(low: float, high: float, tails: Floats) -> Distribution:
    """A count's quantiles move in steps, so the two tail probabilities are matched instead."""
    wanted = _centre_and_width(special.ndtri(tails))

    def misfit(law: Distribution) -> Floats:
        return _centre_and_width(special.ndtri(law.cdf(np.array([low - 1, high])))) - wanted

    advice = "It is never narrower than a Poisson. Widen the range, or choose Poisson or DiscreteUniform."
    spread = np.log((high + 0.5) / (low - 0.5)) / np.diff(special.ndtri(tails))[0]
    return _solved(NegativeBinomial(np.sqrt(low * high), 1 / spread**2), misfit, advice)


def _count_with_moments(family: Family, mean: float, sd: float) -> Distribution:
    if family is DiscreteUniform:
        half = (np.sqrt(12 * sd**2 + 1) - 1) / 2
        return DiscreteUniform(np.round(mean - half), np.round(mean + half))
    excess = sd**2 - mean
    if family is NegativeBinomial and excess > 0:
        return NegativeBinomial(mean, mean**2 / excess)
    if family is Binomial and excess < 0:
        n = max(np.round(mean**2 / -excess), np.ceil(mean))
        return Binomial(n, mean / n)
    side, other = ("below", "NegativeBinomial") if family is Binomial else ("above", "Binomial")
    raise Refusal(
        f"With mean {mean:g}, the sd of {family.__name__} is {side} {np.sqrt(mean):.3g}. "
        f"Change the sd, or choose Poisson or {other}."
    )


def _covering(family: Family, low: float, high: float, probability: float) -> Distribution:
    """Of the one-argument members with this probability in the range, the one whose tails are more alike."""
    before = low - _usual(family).discrete

    def tails(free: Numeric) -> Floats:
        law = _member(family, [free])
        return np.array([law.cdf(before), law.sf(high)])

    def covers(free: Numeric) -> Numeric:
        return 1 - tails(free).sum(axis=0) >= probability

    if low == _reach(family)[0]:
        return _member(family, [_turning_point(covers, -_FAR, _FAR)])
    # Every answer lies between the members that have nearly everything below the range, and nearly everything above.
    ends = (
        _turning_point(lambda free: tails(free)[0] > 1 - probability / 100, -_FAR, _FAR),
        _turning_point(lambda free: tails(free)[1] > 1 - probability / 100, -_FAR, _FAR),
    )
    grid = np.linspace(*ends, 4001)
    outside = tails(grid).sum(axis=0)
    if not covers(best := grid[np.argmin(outside)]):
        most = np.floor(1000 * (1 - outside.min())) / 10
        raise Refusal(
            f"{family.__name__} has one argument, and can put at most {most:g}% from {low:g} to {high:g}. "
            f"Widen the range, or choose {_freer(family)}."
        )
    answers = [_turning_point(covers, best, end) for end in ends]
    return _member(family, [min(answers, key=lambda free: np.ptp(tails(free)))])


def _turning_point(test: Callable[[Numeric], Numeric], start: float, end: float) -> float:
    """Where a test changes its answer."""
    low, high = sorted((start, end))
    at_low = test(low)
    return float(bisect(lambda free: test(free) != at_low, low, high))


def _solved(start: Distribution, misfit: Callable[[Distribution], Floats], advice: str = "") -> Distribution:
    from scipy.optimize import least_squares  # loading it would slow the launch

    family = type(start)

    def error_at(free: Floats) -> Floats:
        law = _member(family, free)
        return misfit(law) if law.valid() else np.full(len(free), np.nan)

    free = np.array([_domain(each).unconstrain(getattr(start, each.name)) for each in family.arguments()])
    with suppress(ValueError):  # the start, or a slope on the way, cannot be measured
        free = least_squares(error_at, free, xtol=1e-14, ftol=1e-14, gtol=None).x
    if not np.abs(error_at(free)).max() < 1e-6:
        raise Refusal(f"No {family.__name__} fits. {advice or 'Try less extreme numbers, or another family.'}")
    return _member(family, free)


def _domain(argument: Field[Numeric]) -> Interval:
    domain = argument.metadata["domain"]
    return Interval(-np.inf if domain is REAL else 0.0, 1.0 if domain is PROBABILITY else np.inf)


def _member(family: Family, free: Numeric) -> Distribution:
    return family(*(_domain(each).constrain(x)[0] for each, x in zip(family.arguments(), free, strict=True)))


def _usual(family: Family) -> Distribution:
    return family(*(np.float64(each.metadata["example"]) for each in family.arguments()))


def _centre_and_width(ends: Floats) -> Floats:
    return np.array([ends.mean(), np.log(ends[1] - ends[0])])


def _reach(family: Family) -> tuple[float, float]:
    """The values that some member of the family can take."""
    if _standard(family) or family is DiscreteUniform:
        return -np.inf, np.inf
    return 0.0, 1.0 if family in (Beta, Bernoulli) else np.inf


def _between(lower: float, upper: float) -> str:
    return f"between {lower:g} and {upper:g}" if np.isfinite(upper) else f"above {lower:g}"


def _freer(family: Family) -> str:
    if family is Bernoulli:
        return "Beta"
    return "NegativeBinomial" if family.kind == "Counts" else "LogNormal" if family.kind == "Positive" else "Normal"


def _names(family: Family) -> list[str]:
    return [each.name for each in family.arguments()]


def _arguments(law: Distribution) -> dict[str, float]:
    if not (np.isfinite(law.leaves()).all() and law.valid()):
        raise Refusal(f"No {type(law).__name__} fits. Try less extreme numbers.")
    return {name: float(getattr(law, name)) for name in _names(type(law))}
