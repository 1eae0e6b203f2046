"""The part of the Add form that turns a belief into a distribution's arguments."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.explore.beliefs import from_interval, from_moments
from gui.widgets import Choice, column, field, holding, label, row
from models.distributions import Distribution
from models.errors import Refusal
from models.language.spelling import plain


class Beliefs(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.kind = Choice(
            "How to give it",
            "Type the arguments, or let a belief find them",
            ["By its arguments", "By a range that I believe", "By its mean and sd"],
            self._switch,
        )
        self.sure = field("How sure, in percent", "The probability that it lies in the range", 3)
        self.sure.setText("90")
        self.low, self.high = (
            field("Low end", "The low end of the range", 7),
            field("High end", "The high end of the range", 7),
        )
        self.mean, self.sd = (
            field("Mean", "The mean that you believe", 7),
            field("Standard deviation", "How far off the mean may well be", 7),
        )
        self._rows = [
            holding(row(self.sure, label("% sure it lies between"), self.low, label("and"), self.high, None)),
            holding(row(label("mean"), self.mean, label("and sd"), self.sd, None)),
        ]
        for each in (self.sure, self.low, self.high, self.mean, self.sd):
            each.textChanged.connect(self.changed)
        self.setLayout(column(row(self.kind, None), *self._rows))
        self._switch()

    def _switch(self) -> None:
        for index, each in enumerate(self._rows, 1):
            each.setVisible(index == self.kind.currentIndex())
        self.changed.emit()

    @property
    def is_used(self) -> bool:
        return self.kind.currentIndex() > 0

    def finder(self, family: type[Distribution]) -> Callable[[], dict[str, float]]:
        if self.kind.currentIndex() == 1:
            return partial(from_interval, family, _number(self.low), _number(self.high), _number(self.sure) / 100)
        return partial(from_moments, family, _number(self.mean), _number(self.sd))


def _number(box: QLineEdit) -> float:
    try:
        return float(plain(box.text()).replace(",", "."))
    except ValueError:
        raise Refusal(f"Type a number for: {box.accessibleName().lower()}.") from None
