"""An axis with plain tick labels."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QFontMetrics

from engine.digits import plain, to_place
from gui.figures.figure import Axis
from gui.theme import colour, scaled_font

_LONGEST_NAME, _LONGEST_LABEL = 18, 48


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


class PlainAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        self.axis = Axis("", (0, 1))
        super().__init__(side, maxTickLength=4)
        self.enableAutoSIPrefix(False)
        self.restyle()

    def restyle(self) -> None:
        font = scaled_font(0.88)
        self._metrics = QFontMetrics(font)
        self.setStyle(tickFont=font, tickAlpha=255, hideOverlappingLabels=False)
        self.setPen(colour("faint"))
        self.setTextPen(colour("muted"))
        self.label.setFont(scaled_font(0.95))
        self.label.document().setDocumentMargin(2)
        self.follow(self.axis, again=True)

    def follow(self, axis: Axis, again: bool = False) -> None:
        before, self.axis = self.axis, axis
        if before == axis and not again:
            return
        if again or (before.label, before.bare) != (axis.label, axis.bare):
            self.setStyle(showValues=not axis.bare)
            self.setLabel("" if axis.bare else escape(_short(axis.label, _LONGEST_LABEL)), color=colour("ink").name())
            self.resizeEvent()  # which centres the label
        line = self._metrics.height()
        if self.orientation == "bottom":
            self.setHeight(5 if axis.bare else 2 * line + 4)
        else:
            texts = [_short(name, _LONGEST_NAME) for name in axis.names] or [
                "0.00",
                *self._texts(*self._ticks(*axis.span, 5)),
            ]
            self.setWidth(5 if axis.bare else max(map(self._metrics.horizontalAdvance, texts)) + line + 9)
        self.picture = None
        self.update()

    def _ticks(self, low: float, high: float, most: float) -> tuple[list[float], float]:
        steps = 10 ** np.floor(np.log10((high - low) / most)) * np.array([1, 2, 5, 10])
        step = float(steps[np.argmax(steps >= (high - low) / most)])
        step = max(step, 1) if self.axis.whole or self.axis.log or self.axis.names else step
        return (step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)).tolist(), step

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if not high > low:
            return []
        if self.orientation == "left":
            room = self._metrics.height() * (0.85 if self.axis.names else 1.9)
        else:
            room = (
                max(map(self._metrics.horizontalAdvance, ["000", *self._texts(*self._ticks(low, high, 6))]))
                + 1.5 * self._metrics.height()
            )
        values, step = self._ticks(low, high, float(np.clip(size / room, 2, 60 if self.axis.names else 9)))
        return [(step, values)]

    def tickStrings(self, values: Sequence[float], scale: Any, spacing: float) -> list[str]:
        return self._texts(values, spacing)

    def _texts(self, values: Sequence[float], step: float) -> list[str]:
        if names := self.axis.names:
            return [_short(names[int(value)], _LONGEST_NAME) if 0 <= value < len(names) else "" for value in values]
        if self.axis.log:
            return [_compact(10.0**value) if -4 < value < 12 else f"1e{value:.0f}" for value in values]
        return [
            _compact(value)
            if step >= 1000 and abs(value) < min(1e12, 1000 * step)
            else to_place(value, int(np.floor(np.log10(step))))
            for value in values
        ]


def _compact(value: float) -> str:
    unit, letter = next(
        ((unit, letter) for unit, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= unit), (1, "")
    )
    return plain(value / unit, 4) + letter
