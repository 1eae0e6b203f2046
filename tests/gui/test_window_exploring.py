"""Live priors, beliefs, questions, checks, sensitivity, rows, pins and comparisons, each against an exact answer."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from pytest import approx
from scipy import special, stats

LEFT = Qt.MouseButton.LeftButton
TOSSES = "[data]\ny = [1, 1, 1, 1, 0, 0, 0, 0, 0, 0]\n[prior]\np ~ Beta(1, 1)\n[likelihood]\ny ~ Bernoulli(p)\n"


def first_argument(user):
    return float(user.lab.document["prior"].partition("(")[2].partition(",")[0])


def test_a_dragged_number_previews_its_posterior_and_is_one_undo_step(coin):
    editor, before = coin.window.panel.prior, coin.lab.document["prior"]
    cursor = editor.textCursor()
    cursor.setPosition(before.index("2"))
    start = editor.cursorRect(cursor).center() + QPoint(2, 0)
    QTest.mousePress(editor.viewport(), LEFT, pos=start)
    for distance in (20, 35, 50):
        QTest.mouseMove(editor.viewport(), start + QPoint(distance, 0))
    coin.wait(lambda: coin.lab.snapshot.model.source == coin.lab.source and coin.tab.is_current)
    coin.wait(lambda: coin.status.word == "Preview")
    a = first_argument(coin)
    assert a > 4
    assert coin.histogram_mean() == approx((a + 14) / (a + 22), abs=0.005)
    assert not coin.lab.can_pin
    QTest.mouseRelease(editor.viewport(), LEFT, pos=start + QPoint(50, 0))
    coin.settle()
    assert coin.status.word == "Reliable"
    assert coin.is_near("theta", (a + 14) / (a + 22))
    coin.command("Undo")
    assert coin.lab.document["prior"] == before


def test_a_slider_changes_its_number_and_goes_when_that_is_undone(coin):
    coin.command("Slider for a prior's number")
    bar = coin.window.panel.prior.bar
    for _ in range(3):
        QTest.keyClick(bar.slider, Qt.Key.Key_PageUp)
    coin.settle()
    a = first_argument(coin)
    assert a > 4
    assert coin.is_near("theta", (a + 14) / (a + 22))
    coin.command("Undo")
    assert first_argument(coin) == 2
    assert bar.isHidden()


def test_a_belief_becomes_a_prior_of_few_digits(user):
    user.command("Add a prior")
    form = user.dialog
    user.type(form.name, "mass")
    form.beliefs.kind.setCurrentIndex(1)
    user.type(form.beliefs.low, "3000")
    user.type(form.beliefs.high, "5,500")
    user.accept_form()
    assert user.lab.document["prior"] == f"mass ~ Normal(4250, {1250 / stats.norm.ppf(0.95):.1f})"


def test_a_belief_that_no_member_fits_says_why(user):
    user.command("Add a prior")
    form = user.dialog
    form.family.setCurrentIndex(form.family.findText("Cauchy", Qt.MatchFlag.MatchStartsWith))
    form.beliefs.kind.setCurrentIndex(2)
    for box, text in ((form.name, "x"), (form.beliefs.mean, "5"), (form.beliefs.sd, "2")):
        user.type(box, text)
    user.wait(lambda: "tails too heavy" in form.message.text())
    assert not form.add.isEnabled()


def test_a_range_dragged_on_the_plot_becomes_a_report_line(coin):
    plot, ask = coin.tab.plots[0], coin.tab.ask
    QTest.mousePress(plot.viewport(), LEFT, pos=coin.place(plot, 0.6))
    QTest.mouseMove(plot.viewport(), coin.place(plot, 0.8))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=coin.place(plot, 0.8))
    coin.settle()
    _, low, high = ask.question
    assert (low, high) == approx((0.6, 0.8), abs=0.011)
    before = float(ask.answer.text().partition("Before the data: ")[2].split()[0])
    assert before == approx(np.diff(stats.beta(2, 2).cdf([low, high]))[0], abs=0.015)
    coin.press("Add to report")
    coin.settle()
    assert coin.is_near("theta_between", np.diff(stats.beta(16, 8).cdf([low, high]))[0])


def test_checks_predict_the_beta_binomial(coin):
    coin.open_tab("Checks")
    assert coin.histogram_mean("predicted", plot=0) == approx(10, abs=0.8)
    assert coin.histogram_mean("predicted", plot=1) == approx(20 * 16 / 24, abs=0.5)
    assert list(coin.drawn("observed", plot=1)[0]) == [14, 14]


def test_sensitivity_draws_the_power_scaled_posterior(coin):
    tab = coin.open_tab("Sensitivity")
    x, y = coin.drawn("stronger, power 1.25", plot=1)
    exact = stats.beta(2 + 1.25 * 14, 2 + 1.25 * 6)
    mean = np.average(x, weights=y)
    assert (mean, np.average((x - mean) ** 2, weights=y) ** 0.5) == approx((exact.mean(), exact.std()), abs=0.003)
    assert [row[0] for row in tab.table.rows[1:]] == ["theta", "biased"]


def test_the_rows_slider_shows_the_posterior_so_far(user):
    user.model(TOSSES)
    for rows, mean in ((0, 1 / 2), (4, 5 / 6), (10, 5 / 12)):
        user.tab.rows.setValue(rows)
        user.settle()
        assert user.is_near("p", mean)
        assert user.status.text.startswith("With only the first") == (rows < 10)
        assert user.window.menus.actions["Export"].isEnabled() == (rows == 10)


def test_a_pin_keeps_its_outline_is_ranked_and_comes_back(coin):
    text = coin.lab.document.text
    coin.press("Pin")
    coin.write("prior", "theta ~ Beta(50, 50)")
    coin.settle()
    assert coin.histogram_mean("Pin A") == approx(16 / 24, abs=0.01)
    odds = np.exp(special.betaln(16, 8) - special.betaln(2, 2) - special.betaln(64, 56) + special.betaln(50, 50))
    assert float(coin.open_tab("Models").table.rows[1][-1]) == approx(odds / (1 + odds), abs=0.01)
    coin.write("data", "n = 20\nheads = 3")
    coin.settle()
    assert "observations differ" in coin.tab.page.answer
    coin.open_tab("Posterior")
    coin.press("Restore Pin A")
    assert coin.lab.document.text == text
    coin.press("Remove Pin A")
    assert coin.open_tab("Models").page.answer.startswith("Add another model")


@pytest.mark.parametrize("mode", range(3))
def test_each_comparison_centres_on_the_exact_mean(coin, mode):
    tab = coin.open_tab("Compare")
    coin.press("Run both methods")
    tab.repeats.setValue(10)
    tab.mode.setCurrentIndex(mode)
    coin.settle()
    tab.quantity.setCurrentText("theta")
    coin.settle()
    labels = [("rejection", "importance"), ("prior as proposal", "fitted proposal"), ()][mode]
    means = [coin.histogram_mean(label) for label in labels] or [coin.drawn("long run")[0][0]]
    assert means == approx([16 / 24] * len(means), abs=0.005)
    assert len(tab.table.rows) > 2


def test_stop_ends_a_long_repeat_study(coin):
    tab = coin.open_tab("Compare")
    tab.repeats.setValue(tab.repeats.maximum())
    tab.draws.setValue(tab.draws.maximum())
    tab.mode.setCurrentText("Repeat study")
    coin.wait(lambda: tab.is_labouring and coin.window.menus.actions["Stop"].isEnabled())
    coin.command("Stop")
    coin.settle()
    assert tab.page.text.startswith("This was stopped")


def test_a_model_with_no_parameter_opens_in_every_tab_and_can_be_ranked(user):
    user.model("[data]\nheads = 14\n[likelihood]\nheads ~ Binomial(20, 0.5)\n")
    assert (user.status.word, "Log evidence -3.2977" in user.status.text) == ("Reliable", True)
    for title in ("Pairs", "Diagnostics", "Compare", "How it works", "Sensitivity", "Posterior"):
        assert "has no parameter" in user.open_tab(title).page.text
    user.press("Pin")
    assert user.open_tab("Checks").page.figures
    user.write("prior", "p ~ Uniform(0, 1)")
    user.write("likelihood", "heads ~ Binomial(20, p)")
    user.settle()
    assert user.open_tab("Posterior").page.figures
    assert user.open_tab("Models").table.rows[1][-2].startswith("1.29 ")
