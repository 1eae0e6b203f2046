"""docs/language.md says what the code does."""

import re
from pathlib import Path

import numpy as np
import pytest

from models.compiler import compile_model
from models.distributions import FAMILIES, signature
from models.model import Source
from models.resolve.functions import FUNCTIONS

MANUAL = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")


def first_column(heading):
    section = MANUAL.partition(f"\n## {heading}\n")[2].partition("\n#")[0]
    return [
        name for cell in re.findall(r"^\| (`.*?) \|", section, re.MULTILINE) for name in re.findall("`(.*?)`", cell)
    ]


def test_the_manual_lists_exactly_the_distributions():
    assert first_column("Distributions") == [signature(family) for family in FAMILIES]


def test_the_manual_lists_exactly_the_functions():
    assert sorted(first_column("Functions")) == sorted(function.signature for function in FUNCTIONS)


@pytest.mark.parametrize("text", re.findall(r"```bayes\n(.*?)```", MANUAL, re.DOTALL), ids=lambda text: text[:25])
def test_each_model_in_the_manual_can_be_evaluated(text):
    model = compile_model(Source(text))
    source = model.proposals[0][1] if model.proposals else model.prior
    points = source.draw(np.random.default_rng(1), 200)
    assert np.isfinite(model.log_prior(points) + model.log_likelihood(points)).any()
    assert np.isfinite(model.values(points)).all()
