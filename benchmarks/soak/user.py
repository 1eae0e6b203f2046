"""What a person could do to the window, at random."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QComboBox, QWidget

from benchmarks.soak.tables import written_table
from gui.editor.form import AddForm
from gui.session.question import Role
from gui.tabs import TABS
from gui.tabs.models import ModelsTab
from gui.tabs.posterior import PosteriorTab
from gui.widgets.theme import SCHEMES, ZOOMS, theme
from gui.window.exporting import ExportDialog
from gui.window.figure_dialog import FigureDialog
from gui.window.window import Window
from models.examples import examples
from models.language.document import SECTIONS

_SCRAPS = ("(", ")", "\n", "~", "0", "9", "-", "e99", ", 1", " * 2", "#", "`<b>`", "θ", '"', "[", "\nq = 1 / 0")
_LINES = {
    "prior": ("extra ~ Cauchy(0, 1)", "count ~ Poisson(3)", "many[12] ~ Normal(0, 1)", "loose ~ Flat()"),
    "report": ("nothing = log(-1)", "one = 1", "`=1+1` = 2"),
    "likelihood": ("density(0)", "logdensity(-1e6)"),
}
_COMMANDS = (
    *("Run", "Pause", "Stop", "Step", "Keep going", "Slow motion", "Pin this run", "Run after each edit"),
    *("Undo", "Redo", "Save", "Save as", "Copy the summary", "Copy the plots"),
)


class User:
    """Each act is one thing that a person could do."""

    def __init__(self, window: Window, folder: Path) -> None:
        self.window, self.lab, self.folder, self.rng = window, window.lab, folder, random.Random()
        self.acts: dict[Callable[[], object], int] = {  # with how often
            self.open_example: 3,
            self.change_a_digit: 3,
            self.type_a_scrap: 1,
            self.add_a_line: 1,
            self.use_the_form: 1,
            self.command: 8,
            self.configure: 3,
            self.open_tab: 5,
            self.choose: 4,
            self.slide: 2,
            self.explore: 3,
            self.export: 2,
            self.restyle: 1,
            self.open_table: 1,
            self.build: 4,
            self.compare_models: 3,
        }

    def choose_file(self, parent: QWidget, title: str, start: Path, *_: object, **__: object) -> Path:
        if title == "Add a model":
            return self.rng.choice(list(examples().values())).path
        folder = self.folder / self.rng.choice("ab")
        folder.mkdir(exist_ok=True)
        return folder / f"file{start.suffix or self.rng.choice(['.png', '.svg', '.pdf'])}"

    def open_example(self) -> None:
        self.window.open_example(self.rng.choice(list(examples().values())))

    def _cursor(self, wanted: Callable[[str], bool]) -> QTextCursor:
        """Around some character."""
        editor = self.window.panel.editor(self.rng.choice(SECTIONS[:3]))
        cursor, places = editor.textCursor(), [place for place, sign in enumerate(editor.text) if wanted(sign)]
        cursor.setPosition(self.rng.choice(places or [0]))
        cursor.movePosition(QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def change_a_digit(self) -> None:
        if (cursor := self._cursor(str.isdigit)).selectedText().isdigit():
            cursor.insertText(self.rng.choice("123456789"))

    def type_a_scrap(self) -> None:
        self._cursor(bool).insertText(self.rng.choice(_SCRAPS))

    def add_a_line(self) -> None:
        section = self.rng.choice(list(_LINES))
        self.window.panel.editor(section).appendPlainText(self.rng.choice(_LINES[section]))

    def use_the_form(self) -> None:
        self.window.entering.add("prior")
        form = self.window.findChildren(AddForm)[-1]
        form.name.setCurrentText(f"new{self.rng.randrange(9)}")
        form.family.setCurrentIndex(self.rng.randrange(form.family.count()))
        form.accept()

    def command(self) -> None:
        self.window.menus.actions[self.rng.choice(_COMMANDS)].trigger()

    def configure(self) -> None:
        bar = self.window.run_bar
        self.rng.choice(list(bar.methods.values())).click()
        self._pick(self.rng.choice([bar.proposal, bar.unit]))

    def _pick(self, box: QComboBox) -> None:
        box.setCurrentIndex(int(self.rng.random() * box.count()))

    def open_tab(self) -> None:
        self.window.book.open(self.rng.choice(TABS).title)

    def choose(self) -> None:
        if boxes := [box for box in self.window.book.current.findChildren(QComboBox) if box.isVisible()]:
            self._pick(self.rng.choice(boxes))

    def slide(self) -> None:
        prior = self.window.panel.prior
        if prior.bar.isHidden():
            prior.offer_slider()
        prior.bar.slider.setValue(self.rng.randint(-100, 100))

    def explore(self) -> None:
        tab, share = self.window.book.open("Posterior"), self.rng.random()
        assert isinstance(tab, PosteriorTab)
        acts: list[Callable[[], object]] = [
            lambda: tab.rows.setValue(int(share * tab.rows.maximum())),
            tab.ask.keep.click,
        ]
        for plot in tab.grid.plots[:1]:
            low, high = plot.figure.x.span if plot.figure else (0, 1)
            acts.append(partial(tab.ask.press, plot, low + share * (high - low)))
        for pin in self.lab.pins[:1]:
            acts += [partial(self.lab.restore, pin.name), partial(self.lab.unpin, pin.name)]
        self.rng.choice(acts)()

    def export(self) -> None:
        self.window.menus.actions[
            self.rng.choice(["Export", "Export", "Save a figure", "Save the report", "Save the summary"])
        ].trigger()
        for dialog in self.window.findChildren(ExportDialog):
            if dialog.isVisible():
                self._pick(dialog.format)
                self._pick(dialog.draws)
                dialog.accept()
        for figure_dialog in self.window.findChildren(FigureDialog):
            if figure_dialog.isVisible():
                self._pick(figure_dialog.which)
                figure_dialog.across.setValue(60)
                figure_dialog.down.setValue(40)
                figure_dialog.accept()

    def open_table(self) -> None:
        self.window.open(written_table(self.folder, self.rng))

    def build(self) -> None:
        builder, overview = self.window.panel.builder, self.lab.overview
        if overview and builder.isVisible():
            role = self.rng.choice([*Role, Role.PREDICTOR]) if builder.question.outcome else Role.OUTCOME
            builder.roles.toggled.emit(self.rng.choice(overview.columns).name, role)
            if self.rng.random() < 0.1:
                self._pick(builder.kind)

    def compare_models(self) -> None:
        tab = self.window.book.open("Models")
        assert isinstance(tab, ModelsTab)
        (menu := tab.add_variant.menu()).aboutToShow.emit()
        variants = [each.trigger for each in menu.actions()[:4] if tab.add_variant.isEnabled()]
        self.rng.choice([tab.add_current.click, tab.add_file.click, tab.share.click, *variants])()

    def restyle(self) -> None:
        self.window.resize(self.rng.randint(900, 1400), self.rng.randint(560, 900))
        if self.rng.random() < 0.2:
            theme.apply(self.rng.choice(SCHEMES), self.rng.choice(ZOOMS))
