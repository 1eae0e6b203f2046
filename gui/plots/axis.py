"""An axis with plain tick labels."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics

from engine.messages.digits import plain, to_place
from gui.figures.figure import Axis
from gui.widgets.theme import colour, scaled_font

_LONGEST_NAME = 18
_MOST_TICKS = 9
_BARE = 5  # pixels, for the ticks alone


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


class PlainAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        self.axis = Axis("", (0, 1))
        self.needed_width = 0  # of a left axis
        self._title: str | None = None
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.restyle()

    def restyle(self) -> None:
        font = scaled_font(0.88)
        self._metrics = QFontMetrics(font)
        self.setStyle(tickFont=font, tickAlpha=255, hideOverlappingLabels=False)
        self.setTextPen(colour("muted"))
        self.label.setFont(scaled_font(0.95))
        self.label.document().setDocumentMargin(2)
        self.follow(self.axis, again=True)

    def follow(self, axis: Axis, again: bool = False) -> None:
        before, self.axis = self.axis, axis
        if before == axis and not again:
            return
        if again or (before.label, before.bare, before.hidden) != (axis.label, axis.bare, axis.hidden):
            self.setPen(colour("faint", 0 if axis.hidden else 1))
            self.setStyle(showValues=not axis.bare)
            self._title = ""
            self.setLabel("")
            self.resizeEvent()
        line = self._metrics.height()
        if self.orientation == "bottom":
            self.setHeight(_BARE if axis.bare else 2 * line + 4)
        else:
            self.needed_width = _BARE if axis.bare else self._widest_text() + line * bool(axis.label) + 9
            self.setWidth(self.needed_width)
        self.picture = None
        self.update()

    def set_line_width(self, width: float) -> None:
        (pen := self.pen()).setWidthF(width)
        self.setPen(pen)
        self._title = ""  # pyqtgraph has given the title the pen's colour
        self._fit_title()

    @property
    def line_height(self) -> int:
        return self._metrics.height()

    def _widest_text(self) -> int:
        names = [_short(name) for name in self.axis.names]
        texts = (text for most in (5, _MOST_TICKS) for text in self._texts(*self._ticks(*self.axis.span, most)))
        return max(map(self._metrics.horizontalAdvance, names or ["0.00", *texts]))

    def resizeEvent(self, event: Any = None) -> None:
        if self._title is not None:  # pyqtgraph resizes while it is being built
            self._fit_title()
        super().resizeEvent(event)

    def _fit_title(self) -> None:
        length = self.size().width() if self.orientation == "bottom" else self.size().height()
        room = int(length) + self._metrics.height()
        title = QFontMetrics(self.label.font()).elidedText(self.axis.label, Qt.TextElideMode.ElideRight, room)
        if not self.axis.bare and title != self._title:
            self._title = title
            self.setLabel(escape(title), color=colour("ink").name())

    def _ticks(self, low: float, high: float, most: float) -> tuple[list[float], float]:
        steps = 10 ** np.floor(np.log10((high - low) / most)) * np.array([1, 2, 5, 10])
        step = float(steps[np.argmax(steps >= (high - low) / most)])
        step = max(step, 1) if self.axis.whole or self.axis.log or self.axis.names else step
        return (step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)).tolist(), step

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not high > low or self.axis.hidden:
            return []
        line, names = self._metrics.height(), self.axis.names
        if names:  # each one, or as many as do not overlap
            room = (
                0.85 * line
                if self.orientation == "left"
                else max(map(self._metrics.horizontalAdvance, map(_short, names))) + 6
            )
            step = max(1, int(np.ceil(room * (high - low) / max(size, 1))))
            return [(step, [float(at) for at in range(0, len(names), step) if low <= at <= high])]
        if self.orientation == "left":
            taken, gap = line, 0.9 * line
        else:
            texts = ["000", *self._texts(*self._ticks(low, high, 6))]
            taken, gap = max(map(self._metrics.horizontalAdvance, texts)), 1.5 * line
        values, spacing = self._ticks(low, high, float(np.clip(size / (taken + gap), 2, _MOST_TICKS)))
        if len(values) < 2:  # one tick gives no scale, so two may stand closer than is comfortable
            closer, smaller = self._ticks(low, high, max(2, size / (taken + 2)))
            values, spacing = (closer, smaller) if len(closer) > 1 else (values, spacing)
        return [(spacing, values)]

    def tickStrings(self, values: Sequence[float], scale: Any, spacing: float) -> list[str]:
        return self._texts(values, spacing)

    def _texts(self, values: Sequence[float], step: float) -> list[str]:
        if names := self.axis.names:
            return [_short(names[int(value)]) if 0 <= value < len(names) else "" for value in values]
        if self.axis.log:
            return [_compact(10.0**value) if -4 < value < 12 else f"1e{value:.0f}" for value in values]
        return [_tick(value, step) for value in values]


def _tick(value: float, step: float) -> str:
    is_round = step >= 5000 and abs(value) < min(1e12, 1000 * step)
    return _compact(value) if is_round else to_place(value, int(np.floor(np.log10(step))))


def _compact(value: float) -> str:
    unit, letter = next(
        ((unit, letter) for unit, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= unit), (1, "")
    )
    return plain(value / unit, 4) + letter
