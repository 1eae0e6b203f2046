"""What holds for any text."""

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from models.compiler import compile_model
from models.distributions import FAMILIES
from models.errors import ModelError
from models.language.document import SECTIONS, Document
from models.model import Source
from models.resolve.functions import FUNCTIONS

repeatable = settings(
    derandomize=True, deadline=None, database=None, max_examples=150, suppress_health_check=list(HealthCheck)
)

START = '[data]\ny = [1, NA, 3]\ng = ["a", "b", "a"]\n[prior]\na ~ Normal(0, 1)\nu[g] ~ Gamma(2, 1)\n'
ATOMS = ["a", "u", "y", "g", "u[g]", "0", "1", "2", "0.5", "-1", "inf", "NA", "1e308", '"a"']
SIGNS = ["+", "-", "*", "/", "^", "<", "==", "and"]
PIECES = [*ATOMS, *SIGNS, *"()[],=~#`\"' \n\r", "Normal(", "lower=", *(f"\n[{name}]\n" for name in SECTIONS)]


def calls(names, arguments, counts):
    return st.sampled_from(names).flatmap(
        lambda name: st.tuples(*[arguments] * counts[name]).map(lambda parts: f"{name}({', '.join(parts)})")
    )


ARITY = {function.name: len(function.arguments) for function in FUNCTIONS}
SIZES = {family.__name__: len(family.arguments()) for family in FAMILIES} | {"Categorical": 1, "Density": 1}
expressions = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from(SIGNS), inner),
        st.builds("[{}, {}]".format, inner, inner),
        st.builds("{}[{}]".format, inner, inner),
        calls(list(ARITY), inner, ARITY),
    ),
    max_leaves=4,
)
laws = calls(list(SIZES), expressions, SIZES)
lines = st.one_of(
    st.builds("x ~ {}".format, laws),
    st.builds("[likelihood]\ny ~ {}".format, laws),
    st.builds("[likelihood]\ny ~ Mixture(1, {}, 2, {}, lower={})".format, laws, laws, expressions),
    st.builds("[likelihood]\ndensity({})".format, expressions),
    st.builds("[report]\nr = {}".format, expressions),
)
scraps = st.lists(st.sampled_from(PIECES) | st.characters(), max_size=20).map("".join)


def assert_runs_or_is_placed(text):
    try:
        model = compile_model(Source(text))
    except ModelError as error:
        rows = text.split("\n")
        assert 1 <= error.at.line <= len(rows)
        assert 1 <= error.at.column <= len(rows[error.at.line - 1]) + 1
        return
    points = np.ones((model.size, 3)) if model.prior.improper else model.prior.draw(np.random.default_rng(1), 3)
    assert model.log_prior(points).shape == model.log_likelihood(points).shape == (3,)
    assert model.values(points).shape == (len(model.names), 3)


@repeatable
@given(st.sampled_from(["", START]), scraps)
def test_any_text_gives_a_model_or_a_placed_error(start, text):
    assert_runs_or_is_placed(start + text)


@repeatable
@given(lines)
def test_any_grammatical_line_gives_a_model_or_a_placed_error(line):
    assert_runs_or_is_placed(START + line)


@repeatable
@given(scraps)
def test_opening_and_saving_changes_nothing(text):
    document = Document.of(text)
    assert document.saved_text == text
    assert document.edited("prior", document["prior"]).saved_text == text


HEADERS = ["[data]", "[Prior]", "[prior] # why", "[proposal 0.3]", "[proposal]", "[report]"]


@repeatable
@given(st.lists(st.sampled_from([*HEADERS, "", "# a comment", "  x = 1  # kept", "y ~ Flat()"]), max_size=12))
def test_an_edit_keeps_the_other_sections_with_their_comments(rows):
    before = Document.of("\n".join(rows))
    saved = before.edited("likelihood", "density(x)").saved_text
    after = Document.of(saved)
    assert after["likelihood"] == "density(x)"
    assert sorted(row for row in saved.split("\n") if "#" in row) == sorted(row for row in rows if "#" in row)
    assert all(after[name].strip() == before[name].strip() for name in ("notes", "data", "prior", "proposal", "report"))


def test_a_line_of_the_run_text_is_traced_to_its_editor():
    document = Document.of("# Title\n[report]\nr = x\n[prior]\n# belief\nx ~ Flat()\n")
    rows = document.text.split("\n")
    assert document.locate(rows.index("x ~ Flat()") + 1) == ("prior", 1)
    assert document.locate(rows.index("r = x") + 1) == ("report", 0)
