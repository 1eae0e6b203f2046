"""Whole analyses, from an empty window to an answer."""

import h5netcdf
import numpy as np
import openpyxl
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from pytest import approx
from scipy import stats


def test_a_student_reads_a_probability_using_the_forms_alone(user):
    user.command("New")
    user.add("prior", "rate", "Beta", "1", "1")
    user.add("likelihood", "successes", "Binomial", "25", values="7")
    assert user.lab.document["likelihood"] == "successes ~ Binomial(25, rate)"
    plot = user.tab.plots[0]
    QTest.mouseClick(plot.viewport(), Qt.MouseButton.LeftButton, pos=user.place(plot, 0.2))
    assert float(user.tab.ask.low.text()) == approx(0.2, abs=0.005)
    user.type(user.tab.ask.low, "0.2")
    user.settle()
    words = user.tab.ask.answer.text().split()
    assert words[:4] == ["P(rate", ">", "0.2)", "is"]
    assert float(words[4]) == approx(stats.beta(8, 19).sf(0.2), abs=4 * float(words[8].rstrip(").")))


def _spreadsheet(path):
    """Returns the rows that have no missing cell."""
    rng, book = np.random.default_rng(1), openpyxl.Workbook()
    x = rng.uniform(-2, 2, 40).round(2)
    y = (3 + 2 * x + rng.normal(0, 0.5, 40)).round(2)
    for row in (["Field season"], [], ["dose", "Mass (g)"], *zip(x, y, strict=True), [None, 1], [1, "NA"]):
        book.active.append(list(row))
    book.save(path)
    return x, y


def _drop(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(9, 9), *how))
    user.wait(lambda: user.lab.overview)


def _exact_slope(x, y, prior_sd):
    design = np.column_stack([np.ones_like(x), x])
    return np.linalg.solve(design.T @ design / 0.25 + np.diag([10.0**-2, prior_sd**-2]), design.T @ y / 0.25)[1]


def test_a_scientist_goes_from_a_spreadsheet_to_arviz_and_a_report(user):
    x, y = _spreadsheet(path := user.folder / "trial.xlsx")
    user.command("New")
    _drop(user, path)
    assert user.tab.title == "Data"
    assert user.tab.view.model().columns[1].about.endswith(", 1 missing")
    user.write("prior", "a ~ Normal(0, 10)\nb ~ Normal(0, 10)")
    user.settle()
    user.add("likelihood", "Mass (g)", "Normal", "a + b * dose", "0.5")
    assert user.is_near("b", _exact_slope(x, y, 10))
    assert user.status.notes == ("Line 1 of Likelihood leaves out 2 rows of 42 with a missing value.",)

    user.open_tab("Checks")
    assert sorted(user.drawn("observed", plot=2)[1]) == sorted(y)
    grid, fit = user.tab.plots[2].drawn[-1].getData()
    assert np.polyfit(grid, fit, 1)[0] == approx(_exact_slope(x, y, 10), abs=0.03)

    user.command("Pin this run")
    user.write("prior", "a ~ Normal(0, 10)\nb ~ Normal(0, 0.2)")
    user.settle()
    assert user.is_near("b", slope := _exact_slope(x, y, 0.2))
    assert "Pin A: Line 1 of Likelihood leaves out" in user.open_tab("Models").page.text

    with h5netcdf.File(user.export("draws.nc")) as file:
        assert file["posterior"]["b"][...].mean() == approx(slope, abs=0.005)
    report = user.export("report.html").read_text(encoding="utf-8")
    assert "Normal(0, 0.2)" in report
    assert "Reliable" in report
