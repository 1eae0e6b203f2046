"""Choosing between regressions by mouse alone, on generated data."""

import h5netcdf
import numpy as np
import pytest
from pytest import approx
from scipy import stats

RNG = np.random.default_rng(5)
X, Z = RNG.normal(size=(2, 80)).round(2)
Y = (X + Z + RNG.normal(0, 0.5, 80) + 6 * (np.arange(80) == 30)).round(2)
GAPS = np.where(np.arange(80) < 5, "", RNG.normal(size=80).round(2).astype(str))


def least_squares_elpd(y, *columns):
    """Each row's Student-t prediction from the others, as under flat priors."""
    design = np.column_stack([np.ones(len(y)), *columns])
    hat, df = design @ np.linalg.pinv(design), len(y) - design.shape[1] - 1
    residuals, rest = y - hat @ y, 1 - np.diag(hat)
    scale = np.sqrt((residuals @ residuals - residuals**2 / rest) / df / rest)
    return stats.t.logpdf(residuals / rest, df, scale=scale).sum()


@pytest.fixture
def asked(coin):
    coin.open_table("t.csv", x=X, z=Z, gappy=GAPS, y=Y)
    coin.choose("y", "outcome")
    coin.choose("x", "predictor")
    coin.open_tab("Models")
    return coin


def add_variant(user, text):
    (menu := user.tab.add_variant.menu()).aboutToShow.emit()
    next(each for each in menu.actions() if each.text() == text).trigger()
    user.settle()


def test_a_variant_is_compared_and_goes_into_the_report(asked):
    add_variant(asked, "With z")
    _, variant, current = asked.tab.table.rows
    assert float(variant[1]) == approx(least_squares_elpd(Y, X, Z), abs=1.5)
    assert float(current[1]) == approx(least_squares_elpd(Y, X), abs=1)
    assert asked.tab.page.answer.startswith("A (with z) predicts")
    asked.command("Save the report", path := asked.folder / "r.html")
    asked.wait(path.exists)
    assert "A (with z) predicts" in (report := path.read_text(encoding="utf-8"))
    assert "Rings mark the rows" in report


def test_a_variant_with_gaps_is_offered_the_shared_rows(asked):
    add_variant(asked, "With gappy")
    assert "observations differ" in asked.tab.page.answer
    asked.press("Only the shared rows")
    asked.settle()
    assert float(asked.tab.table.rows[2][1]) == approx(least_squares_elpd(Y[5:], X[5:]), abs=1)


def test_the_hardest_row_is_marked_on_the_fit_and_in_the_table(asked):
    asked.open_tab("Posterior")
    assert (X[30], Y[30]) in zip(*asked.drawn("hardest to predict"), strict=True)
    table = asked.open_tab("Data")
    asked.press("Show the hardest rows")
    assert (table.view.currentIndex().row(), table.hardest.text()[:15]) == (30, "Shaded: rows 32")


def test_a_file_is_added_or_its_fault_is_named(asked):
    (path := asked.folder / "flat.bayes").write_text(
        '[data]\nread "t.csv"\n[prior]\nm ~ Flat()\n[likelihood]\ny ~ Normal(mm, 2)'
    )
    asked.desk.answers += [path, path]
    asked.press("Add a file")
    asked.settle()
    assert "(flat), on line 6: " in asked.tab.note.text()
    path.write_text(path.read_text().replace("mm", "m"))
    asked.press("Add a file")
    asked.settle()
    assert "there is no Bayes factor" in asked.tab.page.answer


def test_a_recursion_is_ranked_by_its_evidence_alone(user):
    user.model(
        f"[data]\ny = {Y.tolist()}\n[prior]\nb ~ Normal(0, 1)\n[likelihood]\ny ~ Normal(b * previous(y, 0), 2)\n"
    )
    user.open_tab("Models")
    user.press("Add this model")
    user.write("prior", "b ~ Normal(0, 5)")
    user.settle()
    assert "There is no cross-validation" in user.tab.page.answer
    assert user.tab.table.rows[0][1] == "log evidence"


def test_an_export_for_arviz_can_have_chains(coin):
    coin.command("Export", path := coin.folder / "draws.nc")
    coin.dialog.format.setCurrentText("ArviZ (.nc)")
    coin.dialog.chains.setCurrentText("4")
    coin.press("Export…", coin.dialog)
    coin.wait(path.exists)
    with h5netcdf.File(path) as file:
        assert file["posterior"]["theta"].shape[0] == 4


def test_a_pinned_run_with_no_draws_spoils_no_plot(coin):
    coin.write("prior", "theta ~ Beta(2, 40)")
    coin.lab.configure(methods=("rejection",), proposal="prior", draws=3)
    coin.settle()
    coin.command("Pin this run")
    coin.lab.configure(methods=("importance",), proposal="auto", draws=None)
    coin.settle()
    assert (coin.lab.pins[0].snapshot.main.ess, len(coin.tab.page.figures)) == (0, 2)
