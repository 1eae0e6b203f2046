import numpy as np
import pytest
from scipy import stats

from models.compiler import compile_model
from models.model import Source
from models.structure import likelihood_ceiling

DATA = (
    "[data]\ny = [1, 4, 2]\ns = [1, 2, 3]\nc = [0, 1, 0]\n[prior]\nm[3] ~ Normal(2, "
    "2)\nt ~ HalfNormal(2)\n[likelihood]\n"
)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("y ~ Normal(m, s)", stats.norm.logpdf(0, 0, [1, 2, 3]).sum()),
        ("y ~ Normal(m, s, censored=c)", stats.norm.logpdf(0, 0, [1, 3]).sum()),
        ("y ~ StudentT(3, m * t, 2)", 3 * stats.t.logpdf(0, 3, 0, 2)),
        ("y ~ Gumbel(m, 2)", 3 * stats.gumbel_r.logpdf(0, 0, 2)),
        ("y ~ Poisson(t)", 0),
        ("y ~ Normal(m, t)", np.inf),
        ("y ~ Normal(1, t)", np.inf),
        ("y ~ Normal(t, t)", np.inf),
        ("y ~ Normal(m, 1, lower=0)", np.inf),
        ("density(t)", np.inf),
    ],
)
def test_no_draw_exceeds_the_ceiling_of_a_likelihood(line, expected):
    model = compile_model(Source(DATA + line))
    assert likelihood_ceiling(model) == pytest.approx(expected)
    assert model.log_likelihood(model.prior.draw(np.random.default_rng(1), 5000)).max() <= expected
