from pathlib import Path

import pytest

from engine.run import finish
from engine.settings import Settings
from models.compiler import compile_model
from models.model import Source


def _compiled(text, folder=Path()):
    return compile_model(Source(text, folder))


def _sampled(model, method="importance", **settings):
    model = _compiled(model) if isinstance(model, str) else model
    methods = ("rejection", "importance") if method == "both" else (method,)
    return finish(model, Settings(methods, **({"seed": 1, "threads": 1} | settings)))


@pytest.fixture(scope="session")
def compiled():
    """From text to model."""
    return _compiled


@pytest.fixture(scope="session")
def sampled():
    """From a model or its text to the last snapshot of a seeded run. The method may be "both"."""
    return _sampled


@pytest.fixture(scope="session")
def coin():
    """The text of a model whose posterior is Beta(16, 8)."""
    return "[data]\nheads = 14\n[prior]\ntheta ~ Beta(2, 2)\n[likelihood]\nheads ~ Binomial(20, theta)\n"


@pytest.fixture(scope="session")
def psis():
    """ArviZ's smoothed log weights and k. From 1.0 on it takes their negative, a log likelihood."""
    import arviz

    if hasattr(arviz, "psislw"):
        return lambda log_w: arviz.psislw(log_w.copy())
    from arviz_stats.base import array_stats

    return lambda log_w: array_stats.psislw(-log_w)
