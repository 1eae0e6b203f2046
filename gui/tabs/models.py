"""The current model against others: how well each predicts rows that it has not seen, and their Bayes factors."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton

from engine.control import Control
from engine.explore.answer import MainLine
from engine.explore.comparable import DifferentRows
from engine.explore.loo import Loo
from engine.run import finish
from engine.settings import Settings
from engine.snapshot import Result, Snapshot
from gui.figures.figure import Figure
from gui.figures.fit import fitted_curve
from gui.figures.standings import differences
from gui.session.columns import Overview
from gui.session.lab import Lab
from gui.session.pins import MOST_PINS
from gui.session.question import Question, built_before, merged
from gui.session.rivals import CURRENT, Judge, contenders, variants
from gui.session.wording import in_own_lines
from gui.tabs.base import Page, Tab
from gui.tabs.chips import Chips
from gui.widgets import dialogs
from gui.widgets.controls import button, described, holding, label, row, say, sentence, set_tone
from gui.workers.poller import Poller
from models.builder.formula import parse_formula
from models.builder.writing import build, recipe_in
from models.compiler import compile_model
from models.errors import Refusal
from models.examples import FOLDER
from models.files import read_model
from models.language.document import Document
from models.model import Source

_INVITATION = "Add another model, to see which predicts better."
_MOST_NOTES = 5


class ModelsTab(Tab):
    title = "Models"
    tip = "Which model predicts better? Cross-validation and Bayes factors"
    streams = False
    works_unseen = True
    needs_parameters = False
    wants_summary = False

    def __init__(self, lab: Lab, poller: Poller) -> None:
        super().__init__(lab, poller)
        self._adding, self._waiting = poller.worker(), deque[tuple[str, Callable[[], Source]]]()
        self.add_current = button("This model", "Keep this model here while you change it", lab.pin, "Add this model")
        self.add_variant = button("A variant ▾", "The same question with one choice changed", name="Add a variant")
        self.add_variant.setMenu(menu := QMenu(self))
        self.add_variant.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.add_variant.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        menu.aboutToShow.connect(partial(self._offer_variants, menu))
        self.add_file = button("A file…", "A saved model of the same data", self._choose_file, "Add a file")
        tip = "Fit every model to the rows that all of them can use"
        self.share = described(QCheckBox("Only the rows that they share"), "Only the shared rows", tip)
        self.share.clicked.connect(self._share_rows)
        self.note = label(wrap=True)
        adding = holding(row(label("Add", "muted"), self.add_current, self.add_variant, self.add_file))
        Chips(self, lab, self.add_controls(adding, self.share)).changed.connect(self.refresh)
        for widget in (self.table, self.text):
            self.body.removeWidget(widget)
        self.body.insertWidget(2, self.table)
        self.body.insertWidget(1, self.note)
        self.body.addWidget(self.text)
        self.note.hide()
        lab.changed.connect(self._follow)
        lab.loaded.connect(self._forget)
        self._follow()
        self._offer_sharing(False)

    def _follow(self) -> None:
        lab = self.lab
        has_room = len(lab.pins) + len(self._waiting) < MOST_PINS
        self.add_current.setEnabled(lab.can_pin)
        self.add_file.setEnabled(has_room)
        self.add_variant.setEnabled(has_room)
        self.add_variant.setVisible(bool(lab.overview and recipe_in(lab.document)))

    def _forget(self) -> None:
        self._adding.cancel()
        self._waiting.clear()
        self._say("")

    def _say(self, text: str, tone: str = "muted") -> None:
        say(self.note, text)
        set_tone(self.note, tone)

    def _offer_variants(self, menu: QMenu) -> None:
        menu.clear()
        overview, document, folder = self.lab.overview, self.lab.document, self.lab.folder
        try:
            if not (overview and (recipe := recipe_in(document))):
                return
            question = Question(parse_formula(recipe[0], overview.dataset.names), recipe[1])
        except Refusal as refusal:
            self._say(sentence(refusal.message), "error")
            return
        for name, variant in variants(question, overview):
            source = partial(_variant, variant, document, overview, folder)
            menu.addAction(sentence(name).replace("&", "&&"), partial(self._add, name, source))

    def _choose_file(self) -> None:
        start = Path.home() if self.lab.folder == FOLDER else self.lab.folder
        if path := dialogs.choose_file(self, "Add a model", start, ["Models (*.bayes *.txt)"]):
            self._add(path.stem, lambda: Source(read_model(path), path.parent))

    def _add(self, about: str, source: Callable[[], Source]) -> None:
        self._waiting.append((about, source))
        self._follow()
        if not self._adding.busy:
            self._add_next()

    def _add_next(self) -> None:
        if not self._waiting:
            return
        (about, source), settings = self._waiting[0], self.lab.fresh_settings().bounded()
        self._say(f"Running the model: {about}…")
        self._adding.call(partial(_sampled, source, settings), self._added, self._added)

    def _added(self, found: Snapshot | Refusal) -> None:
        about = self._waiting.popleft()[0]
        if isinstance(found, Refusal):
            place = f", on line {found.at.line}" if found.at else ""
            self._say(f"Could not add the model ({about}){place}: {found.message}", "error")
        else:
            self._say("")
            self.lab.pin_other(found, about)
        self._follow()
        self._add_next()

    @property
    def is_labouring(self) -> bool:
        return super().is_labouring or self._adding.busy

    def give_up(self) -> None:
        self._forget()
        self._follow()
        super().give_up()

    def _share_rows(self, wanted: bool) -> None:
        self.lab.judge.shares_rows = wanted
        self.refresh()

    def _offer_sharing(self, is_needed: bool) -> None:
        self.share.setChecked(self.lab.judge.shares_rows)
        self.share.setVisible(is_needed or self.lab.judge.shares_rows)

    def preparation(self, snapshot: Snapshot) -> Callable[[Control], Page]:
        current = snapshot if self.lab.is_whole else None
        return partial(_page, self.lab.judge, contenders(self.lab.pins, current), current)

    def present(self, prepared: Page) -> None:
        super().present(prepared)
        self._offer_sharing(False)
        self.lab.judged.emit()

    def present_nothing(self, problem: Refusal | None) -> None:
        Tab.present(self, Page(answer=sentence(problem.message) if problem else "Run a model, and compare it here."))
        if hasattr(self, "share"):  # the base class shows nothing before the controls exist
            self._offer_sharing(isinstance(problem, DifferentRows))


def _variant(question: Question, current: Document, overview: Overview, folder: Path) -> Source:
    built = build(overview.dataset, question.formula, question.family)
    return Source(merged(built, current, built_before(current, overview.dataset)).text, folder)


def _sampled(source: Callable[[], Source], settings: Settings, control: Control) -> Snapshot:
    return finish(compile_model(source()), settings, control)


def _page(judge: Judge, results: Mapping[str, Result], current: Snapshot | None, control: Control) -> Page:
    if not results:
        return Page(answer="Models are compared once this one has run on all its rows.")
    if len(results) == 1:
        (result,) = results.values()
        try:
            loo = judge.loo(result, control)
        except Refusal as refusal:
            return Page(answer=_INVITATION, text=f"There is no cross-validation: {refusal.message}")
        return Page(_marked_fit(result, loo), text=_bullets([loo.sentence, *loo.doubts]), answer=_INVITATION)
    standings = judge.standings(results, control)
    own = judge.known_loo(current) if CURRENT in results else None
    fit = _marked_fit(standings.results[CURRENT], own) if own else []
    figures = [differences(standings), *fit] if standings.scores else []
    notes = [f"{sentence(CURRENT)}: {own.about_hardest}"] if own and len(own.hardest) else []
    notes += [_reworded(warning, results) for warning in standings.warnings]
    return Page(figures, len(figures) or 1, _bullets(notes), standings.table, answer=sentence(standings.sentence))


def _marked_fit(result: Result, loo: Loo) -> list[Figure]:
    line = MainLine.of(result, hardest := loo.hardest_rows)
    return [fitted_curve(curve, result.method, hardest) for curve in (line.first.curves(result) if line else [])[:1]]


def _bullets(texts: list[str]) -> str:
    shown = texts if len(texts) <= _MOST_NOTES else [*texts[: _MOST_NOTES - 1], "The report has the other notes."]
    return "\n".join(f"• {text}" for text in shown)


def _reworded(warning: str, results: Mapping[str, Result]) -> str:
    for name, result in results.items():
        if warning.startswith(f"{name}: "):
            text = in_own_lines(warning.removeprefix(f"{name}: "), Document.of(result.model.source.text))
            return sentence(f"{name}: {text}")
    return warning
