import numpy as np
import pytest
from pytest import approx

from models.compiler import compile_model
from models.curves import sweeps
from models.errors import Refusal
from models.model import Source

DATA = """
y = [1, 2, 3, 4, NA]
x = [1, 2, 4, 9, 14]
w = [5, 7, 6, 8, 8]
site = ["p", "q", "q", "q", "p"]
number = [1, 2, 2, 2, 1]
"""


def swept(mean, prior="b ~ Normal(0, 1)", point=(2,), data=DATA, rest=""):
    """For each predictor: its sweep, and the line's mean along it."""
    text = f"[data]\n{data}\n[prior]\n{prior}\n[likelihood]\ny ~ Normal({mean}, 1)\n{rest}"
    model, points = compile_model(Source(text)), np.array(point, float)[:, None]
    found = sweeps(model, model.observations[0], points)
    return {f"{each.along.name} {each.group}".strip(): (each, each.law_at(points).mean[:, 0]) for each in found}


def test_summaries_of_a_column_ignore_the_grid():
    sweep, mean = swept("b * (x - mean(x)) / sd(x) + length(x)")["x"]
    assert mean == approx(2 * (sweep.grid - 6) / np.std([1, 2, 4, 9, 14], ddof=1) + 5)


def test_a_dropped_row_is_not_shown():
    sweep, _ = swept("b * x")["x"]
    assert sweep.along.x.tolist() == [1, 2, 4, 9]
    assert sweep.grid[[0, -1]].tolist() == [1, 9]


def test_each_group_has_a_sweep_over_its_own_rows_with_the_rest_at_a_median():
    found = swept('b * x + w + 100 * (site == "q")')
    assert list(found) == ["x p", "x q", "w p", "w q", "site"]
    sweep, mean = found["x q"]
    assert (sweep.held, sweep.grid[[0, -1]].tolist()) == ({"w": "w = 6"}, [2, 9])
    assert mean == approx(2 * sweep.grid + 106)
    assert found["site"][1].tolist() == [10, 110]


@pytest.mark.parametrize(("size", "index"), [("site", "site"), ("number", "number"), ("2", "number")])
def test_a_column_of_groups_is_swept_only_over_its_levels(size, index):
    found = swept(f"a[{index}] + x", f"a[{size}] ~ Normal(0, 1)", (10, 20))
    sweep, mean = found["x q" if index == "site" else "x 2"]
    assert mean == approx(20 + sweep.grid)
    assert found[index][1].tolist() == [12, 22]


def test_the_members_of_a_hierarchy_give_way_to_a_typical_one():
    found = swept("a[site] + x", "m ~ Normal(0, 1)\na[site] ~ Normal(m, 1)", (7, 10, 20))
    assert list(found) == ["x"]
    sweep, mean = found["x"]
    assert mean == approx(7 + sweep.grid)


def test_a_predictor_is_followed_through_definitions():
    sweep, mean = swept("m", rest="m = b * u\nu = log(x)\n[report]\ngap = y - m + w")["x"]
    assert mean == approx(2 * np.log(sweep.grid))


def test_a_column_that_only_enters_a_sum_is_kept_in_step():
    sweep, mean = swept("b * x + sum(w * x)")["x"]
    assert mean == approx(2 * sweep.grid + 227)


def test_a_column_that_is_tested_for_equality_keeps_to_its_own_values():
    sweep, mean = swept("b * (x == 4)")["x"]
    assert sweep.along.levels == ("1", "2", "4", "9")
    assert mean.tolist() == [0, 0, 2, 0]


def test_at_most_six_predictors_are_swept():
    data = DATA + "".join(f"x{i} = [1, 2, 3, {i + 4}, 5]\n" for i in range(8))
    assert list(swept("b + " + " + ".join(f"x{i}" for i in range(8)), data=data)) == [f"x{i}" for i in range(6)]


def test_a_parameter_for_each_row_leaves_nothing_between_rows():
    with pytest.raises(Refusal):
        swept("a + x", "a[5] ~ Normal(0, 1)", range(5))


def test_a_line_that_the_grid_would_change_is_refused():
    with pytest.raises(Refusal):
        swept("a[number] + x * mean(number)", "a[2] ~ Normal(0, 1)", (10, 20))


def test_a_column_that_selects_rows_still_has_a_curve_over_those_rows():
    sweep, mean = swept("(b * x)[x > 1]")["x"]
    assert sweep.along.x.tolist() == [2, 4, 9]
    assert mean == approx(2 * sweep.grid)
