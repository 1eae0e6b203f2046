"""A button for each pinned run, which brings it back or removes it."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from gui.session.lab import Lab
from gui.session.pins import Pin
from gui.widgets.controls import Flow, button, holding, row


class Chips(QObject):
    changed = Signal()

    def __init__(self, parent: QWidget, lab: Lab, flow: Flow) -> None:
        super().__init__(parent)
        self._lab, self._flow, self._pins, self._chips = lab, flow, tuple[Pin, ...](), list[QWidget]()
        lab.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        if self._lab.pins is self._pins:
            return
        for chip in self._chips:
            chip.hide()
            chip.deleteLater()
        self._pins = self._lab.pins
        self._chips = [_chip(self._lab, pin) for pin in self._pins]
        for chip in self._chips:
            self._flow.addWidget(chip)
        self.changed.emit()


def _chip(lab: Lab, pin: Pin) -> QWidget:
    tip = f"Click to bring back this model:\n\n{pin.snapshot.model.source.text[-600:]}"
    restore = button(f"— {pin.name}", tip, partial(lab.restore, pin.name), f"Restore {pin.name}")
    restore.setProperty("tone", pin.colour)
    layout = row(restore, button("×", f"Remove {pin.name}", partial(lab.unpin, pin.name), f"Remove {pin.name}"))
    layout.setSpacing(1)
    return holding(layout)
