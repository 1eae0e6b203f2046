"""The distributions. The language, the form, the completer, the help and the docs all read `FAMILIES`."""

from models.distributions.base import Distribution
from models.distributions.built import Flat, Mixture, Truncated
from models.distributions.counts import (
    Bernoulli,
    BetaBinomial,
    Binomial,
    Categorical,
    Constant,
    DiscreteUniform,
    Geometric,
    NegativeBinomial,
    Poisson,
)
from models.distributions.formula import Density
from models.distributions.interval import Beta, LogUniform, Triangular, Uniform
from models.distributions.positive import (
    ChiSquared,
    Exponential,
    Gamma,
    HalfCauchy,
    HalfNormal,
    InverseGamma,
    LogNormal,
    Pareto,
    Weibull,
)
from models.distributions.real import Cauchy, Gumbel, Laplace, Logistic, Normal, StudentT

__all__ = ["FAMILIES", "Distribution", "Truncated", "family_named", "signature"]

FAMILIES: tuple[type[Distribution], ...] = (
    *(Normal, StudentT, Cauchy, Laplace, Logistic, Gumbel),
    *(HalfNormal, HalfCauchy, Exponential, Gamma, InverseGamma, LogNormal, Weibull, ChiSquared, Pareto),
    *(Uniform, LogUniform, Beta, Triangular),
    *(Bernoulli, Binomial, BetaBinomial, Poisson, NegativeBinomial, Geometric, DiscreteUniform, Categorical, Constant),
    *(Mixture, Flat, Density),
)
_BY_NAME = {family.__name__.lower(): family for family in FAMILIES}
_FREE_FORM = {Categorical: "[p1, p2, ...]", Mixture: "w1, D1, w2, D2, ...", Density: "formula"}


def family_named(name: str) -> type[Distribution] | None:
    return _BY_NAME.get(name.replace("_", "").lower())


def signature(family: type[Distribution]) -> str:
    return f"{family.__name__}({_FREE_FORM.get(family) or ', '.join(each.name for each in family.arguments())})"
