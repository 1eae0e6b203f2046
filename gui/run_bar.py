"""The bar across the top: what to run, and for how long."""

import math
import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QButtonGroup, QLineEdit, QMenu, QToolButton, QToolTip, QWidget, QWidgetAction

from engine.settings import METHODS, MOST_STORED, PROPOSALS, Method, Settings
from gui.lab import Lab
from gui.widgets import Choice, Flow, button, button_for, column, field, holding, row, titled
from models.language.spelling import write_number

_METHODS: dict[str, tuple[tuple[Method, ...], str]] = {
    "Rejection": (("rejection",), "Exact, independent draws. Some proposals are thrown away."),
    "Importance": (("importance",), "Self-normalised importance sampling. Every proposal is kept, with a weight."),
    "Both": (METHODS, "Both methods on the same proposals, to compare them"),
}
_PROPOSAL_TIP = (
    "Where draws come from.\nAuto: the written one if there is one, else the prior if it is efficient, "
    "else a fitted one.\n"
    "Written: the Proposal section.\nFitted: shaped to the posterior first."
)


class RunBar(QWidget):
    def __init__(self, lab: Lab, running: list[QAction], others: list[QAction]) -> None:
        super().__init__()
        self._lab, self._shown = lab, (lab.settings, -1)
        self.methods = {
            name: button(name, tip, partial(lab.configure, methods=methods))
            for name, (methods, tip) in _METHODS.items()
        }
        group = QButtonGroup(self)
        for each in self.methods.values():
            each.setCheckable(True)
            group.addButton(each)
        self.proposal = Choice(
            "Proposal", _PROPOSAL_TIP, [each.capitalize() for each in PROPOSALS], self._pick_proposal
        )
        self.unit = Choice(
            "Stop rule",
            "Stop at an effective sample size, or after a number of proposals",
            ["ESS", "draws"],
            self._pick_unit,
        )
        self.target = self._number(
            "Target", "The run stops here. A larger one gives smaller errors.", 8, "", self._set_target
        )
        self.bound = self._number(
            "Bound M",
            "Your own bound for rejection. Leave it empty to have the best one found.",
            6,
            "auto",
            lambda value: lab.configure(bound=value),
        )
        self.seed = self._number(
            "Seed",
            "The same seed gives the same numbers. Leave it empty for a new one each run.",
            9,
            "random",
            self._set_seed,
        )
        self.seconds = self._number(
            "Time limit",
            "The run stops after this many seconds in any case",
            9,
            "",
            lambda value: lab.configure(seconds=value or Settings.seconds),
        )
        self._bound = titled("M", self.bound)
        runners = [button_for(action) for action in running]
        runners[0].setProperty("tone", "strong")
        methods = row(*self.methods.values())
        methods.setSpacing(1)
        parts = (
            holding(row(*runners)),
            holding(methods),
            titled("Proposal", self.proposal),
            titled("Until", self.unit, self.target),
            self._bound,
        )
        self.setLayout(Flow(*parts, holding(row(self._more(), *map(button_for, others))), gap=16))
        lab.changed.connect(self._follow)

    def _more(self) -> QToolButton:
        more, menu = button("Seed…", "The seed and the time limit", name="Seed and time limit"), QMenu(self)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(
            holding(
                column(row(None, titled("Seed", self.seed)), row(None, titled("Most seconds", self.seconds)), margin=8)
            )
        )
        menu.addAction(holder)
        menu.aboutToShow.connect(self.seed.setFocus)
        more.clicked.connect(lambda: menu.popup(more.mapToGlobal(more.rect().bottomLeft())))
        return more

    def _number(self, name: str, tip: str, letters: int, hint: str, apply: Callable[[float | None], None]) -> QLineEdit:
        box = field(name, tip, letters, hint)

        def entered() -> None:
            if not box.isModified():
                return
            box.setModified(False)
            text = box.text().replace(" ", "")
            try:
                value = float(re.sub(r",(?=\d{3}(\D|$))", "", text).replace(",", ".")) if text else None
                if value is not None and not (0 < value < math.inf or (value == 0 and box is self.seed)):
                    raise ValueError
                apply(value)
            except ValueError as error:
                QToolTip.showText(
                    box.mapToGlobal(box.rect().bottomLeft()),
                    str(error) if isinstance(error, _TooLarge) else "Type a number above 0.",
                )
            self._show()

        box.editingFinished.connect(entered)
        return box

    def _pick_proposal(self) -> None:
        self._lab.configure(proposal=PROPOSALS[self.proposal.currentIndex()])

    def _pick_unit(self) -> None:
        settings = self._lab.settings
        self._set_target(min(settings.draws or settings.ess, MOST_STORED))

    def _set_target(self, value: float | None) -> None:
        whole = math.ceil(value or Settings.ess)
        if self.unit.currentText() == "draws":
            self._lab.configure(draws=whole)
        elif whole > MOST_STORED:
            raise _TooLarge(f"At most {MOST_STORED:,} draws can be stored.")
        else:
            self._lab.configure(draws=None, ess=whole)

    def _set_seed(self, value: float | None) -> None:
        self._lab.seed = None if value is None else int(value)
        self._lab.run()

    def _follow(self) -> None:
        if self._shown != (self._lab.settings, self._lab.seed):
            self._show()

    def _show(self) -> None:
        settings, seed = self._shown = self._lab.settings, self._lab.seed  # type: ignore[assignment]
        for name, (methods, _) in _METHODS.items():
            self.methods[name].setChecked(methods == settings.methods)
        with QSignalBlocker(self.proposal), QSignalBlocker(self.unit):
            self.proposal.setCurrentIndex(PROPOSALS.index(settings.proposal))
            self.unit.setCurrentText("draws" if settings.draws else "ESS")
        for box, value in (
            (self.target, settings.draws or settings.ess),
            (self.bound, settings.bound),
            (self.seed, seed),
            (self.seconds, settings.seconds),
        ):
            box.setText("" if value is None else write_number(value))
        self._bound.setVisible("rejection" in settings.methods)


class _TooLarge(ValueError):
    pass
