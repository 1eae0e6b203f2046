"""The Add form, which writes a line of the prior or the likelihood for someone who would rather not type one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QWidget

from engine.control import Control
from gui.dialogs import accept_or_cancel
from gui.editor.beliefs import Beliefs
from gui.editor.context import data_names, declared, model_names
from gui.editor.drafts import Draft, Preview, needs_values, preview
from gui.lab import Lab
from gui.plots.grid import Grid
from gui.theme import code_font
from gui.widgets import Choice, column, described, field, holding, label, plain_tip, row, sentence, set_tone
from gui.worker import Lane
from models.distributions import FAMILIES, Distribution
from models.errors import Refusal
from models.language.document import Document
from models.language.spelling import write_number

_MOST_ARGUMENTS = 3
_KINDS = {
    "Real": "any number",
    "Positive": "above 0",
    "Interval": "within a range",
    "Counts": "whole numbers",
    "Built": "special",
}
_FREE_FORM = {
    "Categorical": ("weights", "[1, 2, 1]"),
    "Mixture": ("parts", "1, Normal(-2, 1), 1, Normal(2, 1)"),
    "Density": ("formula", "exp(-abs({}))"),
}
_CENTRES, _WIDTHS = ("p", "rate", "mean", "location", "mu"), ("sd", "scale", "sigma", "dispersion")


def _editable(name: str, tip: str) -> QComboBox:
    box = described(QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert), name, tip)
    box.setCompleter(None)  # type: ignore[arg-type]
    box.setMinimumContentsLength(10)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box


class AddForm(QDialog):
    def __init__(self, parent: QWidget, lab: Lab, lane: Lane, section: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Add a prior" if section == "prior" else "Add a likelihood")
        self._lab, self._lane, self._section = lab, lane, section
        self._draft: Draft | None = None
        self._make_fields(section == "prior")
        self._lay_out(section == "prior")
        for box in (self.name, *self.arguments, self.censored):
            box.currentTextChanged.connect(self._update)
        for each in (self.values, self.least, self.most):
            each.textChanged.connect(self._update)
        self.beliefs.changed.connect(self._update)
        self.accepted.connect(self._write)
        self.finished.connect(lambda _: lane.cancel())
        self._follow_family()

    def _make_fields(self, is_prior: bool) -> None:
        document, columns = self._lab.document, self._lab.news.columns
        self.name = _editable(
            "Name", "A name for the unknown" if is_prior else "Pick data, or type a name for new data"
        )
        self.name.addItems([] if is_prior else data_names(document, columns))
        self.name.setCurrentText("")
        self.values = field(
            "Observed values", "One number, or several with commas or spaces between", hint="e.g. 7, or 3 4 5"
        )
        self._families = [family for family in FAMILIES if is_prior or family.__name__ not in ("Flat", "Density")]
        self.family = Choice(
            "Distribution",
            "Grouped by the values that they take",
            [f"{each.__name__}   ({_KINDS[each.kind]})" for each in self._families],
            self._follow_family,
        )
        for index, family in enumerate(self._families):
            self.family.setItemData(index, plain_tip(family.about()), Qt.ItemDataRole.ToolTipRole)
        self._about, self.beliefs = label(tone="muted", wrap=True), Beliefs()
        self._about.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self._about.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.arguments = [_editable("Argument", "") for _ in range(_MOST_ARGUMENTS)]
        self._titles, self._meanings = (
            [label() for _ in self.arguments],
            [label(tone="muted", wrap=True) for _ in self.arguments],
        )
        self.least, self.most = (
            field("Lower limit", "Cuts the distribution off below", 8, "none"),
            field("Upper limit", "Cuts the distribution off above", 8, "none"),
        )
        self.censored = _editable("Censored", "Optional: data that are 1 where the true value exceeds the recorded one")
        self.censored.addItems(["", *data_names(document, columns)])
        for box in self.arguments:
            box.addItems(model_names(document, columns))

    def _lay_out(self, is_prior: bool) -> None:
        self._form = form = QFormLayout()
        form.addRow("Name" if is_prior else "Observed", self.name)
        form.addRow("Its values", self.values)
        form.addRow("Distribution", self.family)
        form.addRow("", self._about)
        form.addRow("Give it", self.beliefs)
        for title, box, meaning in zip(self._titles, self.arguments, self._meanings, strict=True):
            form.addRow(title, holding(row(box, meaning, grow=1)))
        self._limits = holding(row(self.least, label("to"), self.most, None))
        form.addRow("Limits", self._limits)
        form.addRow("Censored", holding(row(self.censored, None)))
        form.setRowVisible(self.beliefs, is_prior)
        form.setRowVisible(form.rowCount() - 1, not is_prior and self.censored.count() > 1)
        self.plot, self.line, self.message = Grid(), label(wrap=True), label(wrap=True)
        self.line.setFont(code_font())
        buttons, self.add = accept_or_cancel(self, "Add", "Write this line into the model")
        unit = self.fontMetrics().height()
        self.plot.setMinimumSize(18 * unit, 9 * unit)
        self.setLayout(
            column(
                row(column(form, None), column(self.plot, self.message, grow=0), grow=0),
                self.line,
                buttons,
                margin=12,
                grow=0,
            )
        )
        self.resize(min(54 * unit, self.screen().availableSize().width()), 22 * unit)

    @property
    def _family(self) -> type[Distribution]:
        return self._families[self.family.currentIndex()]

    def _follow_family(self) -> None:
        family = self._family
        self._about.setText(family.about())
        wanted = [
            (each.name, write_number(each.metadata["example"]), each.metadata["meaning"]) for each in family.arguments()
        ]
        if free := _FREE_FORM.get(family.__name__):
            wanted = [(free[0], free[1].format(self.name.currentText() or "x"), "")]
        self._count = len(wanted)
        unknowns = declared(self._lab.document["prior"], "~") if self._section == "likelihood" else []
        guesses = dict.fromkeys(_CENTRES, unknowns[0]) if unknowns else {}
        guesses |= dict.fromkeys(_WIDTHS, unknowns[-1]) if len(unknowns) > 1 else {}
        for index, title in enumerate(self._titles):
            self._form.setRowVisible(title, index < len(wanted))
        for (name, example, meaning), title, box, note in zip(
            wanted, self._titles, self.arguments, self._meanings, strict=False
        ):
            title.setText(name)
            note.setText(meaning)
            described(box, name, f"{meaning or name}. Type a number or a formula, or pick a name.")
            with QSignalBlocker(box):
                box.setCurrentText(guesses.get(name, example))
        self._form.setRowVisible(self._limits, "lower" not in [name for name, _, _ in wanted])
        self._update()

    def _update(self) -> None:
        lab, name = self._lab, self.name.currentText().strip()
        is_new = self._section == "likelihood" and needs_values(name, lab.document, lab.news.columns)
        self._form.setRowVisible(self.values, is_new)
        limits = (
            {} if self._limits.isHidden() else {"lower": self.least.text().strip(), "upper": self.most.text().strip()}
        )
        arguments = tuple(box.currentText().strip() for box in self.arguments[: self._count])
        draft = Draft(
            self._section,
            name or "x_",
            self._family.__name__,
            arguments,
            limits | {"censored": self.censored.currentText().strip()},
            self.values.text() if is_new else "",
        )
        for box in self.arguments:
            box.setEnabled(not self.beliefs.is_used)
        self._draft = None
        try:
            if self._section == "likelihood" and not declared(lab.document["prior"], "~"):
                raise Refusal("Add a prior first: the likelihood says how the data depend on it.")
            if self._section == "likelihood" and not (name and (draft.data_line or not is_new)):
                raise Refusal(
                    "Type the values that were observed." if name else "Pick the data, or type a name for new data."
                )
            finder = self.beliefs.finder(self._family) if self.beliefs.is_used else None
        except Refusal as missing:
            self._lane.cancel()
            self._refuse(missing, "muted")
        else:
            self._lane.call(partial(_tried, draft, finder, lab.document, lab.folder), self._show, self._refuse)

    def _show(self, tried: tuple[Draft, Preview]) -> None:
        draft, found = tried
        has_name = bool(self.name.currentText().strip())
        self._draft = draft if has_name else None
        for box, text in zip(self.arguments, draft.arguments if self.beliefs.is_used else (), strict=False):
            with QSignalBlocker(box):
                box.setCurrentText(text)
        self.line.setText("\n".join(filter(None, [draft.data_line, draft.line])) if has_name else "Type a name.")
        self.plot.draw([found.figure] if found.figure else [], 1)
        self.message.setText(found.words)
        set_tone(self.message, "")
        self.add.setEnabled(has_name)

    def _refuse(self, problem: Refusal, tone: str = "error") -> None:
        self.line.setText("")
        self.plot.draw([], 1)
        self.message.setText(sentence(problem.message))
        set_tone(self.message, tone)
        self.add.setEnabled(False)

    def accept(self) -> None:
        """Enter may come before the last key's preview."""
        self._lane.wait()
        if self._draft:
            super().accept()

    def _write(self) -> None:
        assert self._draft
        self._lab.rewrite(self._draft.added_to(self._lab.document))


def _tried(
    draft: Draft, finder: Callable[[], dict[str, float]] | None, document: Document, folder: Path, _: Control
) -> tuple[Draft, Preview]:
    if finder:
        draft = replace(draft, arguments=tuple(map(write_number, finder().values())))
    return draft, preview(draft, document, folder)
