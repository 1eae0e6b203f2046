"""Colours and type. Each method has one colour everywhere, from Okabe and Ito's set for colour-blind readers."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

SCHEMES = ("system", "light", "dark")
ZOOMS = (0.8, 0.9, 1.0, 1.15, 1.3, 1.5, 1.75, 2.0)

_COLOURS = {  # light, dark
    "window": ("#f3f4f6", "#24272c"),
    "paper": ("#ffffff", "#1a1c20"),
    "button": ("#fcfcfd", "#33373e"),
    "ink": ("#1d2127", "#e4e6ea"),
    "muted": ("#626a75", "#a0a7b1"),
    "faint": ("#a5abb4", "#6a717b"),
    "line": ("#d3d7dd", "#41464e"),
    "accent": ("#0a66a8", "#2f7fbd"),
    "importance": ("#0072b2", "#56b4e9"),
    "rejection": ("#d55e00", "#f0a04b"),
    "prior": ("#626a75", "#a0a7b1"),
    "likelihood": ("#008a64", "#3cc79e"),
    "asked": ("#b0478a", "#e08fc0"),
    "good": ("#0b7a53", "#4fd1a1"),
    "bad": ("#b92b1b", "#ff8b7d"),
    "group0": ("#0072b2", "#56b4e9"),
    "group1": ("#d55e00", "#f0a04b"),
    "group2": ("#008a64", "#3cc79e"),
    "group3": ("#b0478a", "#e08fc0"),
    "group4": ("#b58500", "#f0e442"),
    "group5": ("#7a4fc9", "#b79cf2"),
    "group6": ("#626a75", "#a0a7b1"),
    "group7": ("#8c5a3c", "#c99a7c"),
    "caution": ("#a35c00", "#f5b85c"),
    "pin0": ("#1d2127", "#e4e6ea"),
    "pin1": ("#b58500", "#f0e442"),
    "pin2": ("#7a4fc9", "#b79cf2"),
    "pin3": ("#00868f", "#5fd4dc"),
    "pin4": ("#8c5a3c", "#c99a7c"),
}
_Role = QPalette.ColorRole
_ROLES = {
    "window": (_Role.Window, _Role.AlternateBase),
    "paper": (_Role.Base, _Role.ToolTipBase),
    "button": (_Role.Button,),
    "ink": (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText),
    "muted": (_Role.PlaceholderText,),
    "line": (_Role.Mid,),
    "accent": (_Role.Highlight, _Role.Accent),
    "importance": (_Role.Link,),
}
_SHEET = """
QLabel[tone="muted"] {{ color: {muted}; }}
QLabel[tone="caption"] {{ color: {muted}; font-size: {small}pt; }}
QLabel[tone="good"] {{ color: {good}; font-weight: bold; }}
QLabel[tone="bad"] {{ color: {bad}; font-weight: bold; }}
QLabel[tone="caution"] {{ color: {caution}; font-weight: bold; }}
QLabel[tone="answer"] {{ font-size: {large}pt; }}
QLabel[tone="error"] {{ color: {bad}; }}
QLabel[tone="strong"] {{ font-weight: bold; }}
QToolButton, QPushButton {{ background: {button}; border: 1px solid {line}; border-radius: 4px; padding: 3px 5px; }}
QPushButton {{ padding: 4px 14px; }}
QToolButton:hover, QPushButton:hover {{ border-color: {faint}; }}
QToolButton:pressed, QPushButton:pressed {{ background: {line}; }}
QToolButton:checked, QToolButton[tone="strong"], QPushButton:default {{
    background: {accent}; border-color: {accent}; color: white;
}}
QToolButton:disabled, QPushButton:disabled {{ background: {window}; border-color: {line}; color: {faint}; }}
QToolButton[tone="heading"] {{
    background: none; border-color: transparent; color: {ink}; font-weight: bold; padding: 3px 0;
}}
QToolButton:focus, QPushButton:focus, QToolButton[tone="heading"]:focus {{ border: 1px dotted {ink}; }}
QPlainTextEdit {{ border: 1px solid {line}; border-radius: 4px; background: {paper}; }}
QLineEdit[tone="field"] {{ border: 1px solid {faint}; border-radius: 3px; background: {paper}; padding: 2px 1px; }}
QPlainTextEdit:focus, QLineEdit[tone="field"]:focus {{ border-color: {accent}; }}
QTabWidget::pane {{ border: 1px solid {line}; background: {paper}; }}
QMenu {{ background: {button}; border: 1px solid {faint}; padding: 3px 0; }}
QMenu::item:selected {{ background: {accent}; color: white; }}
QTabBar::tab {{ padding: 5px 8px; border: none; border-bottom: 2px solid transparent; color: {muted}; }}
QTabBar::tab:selected {{ color: {ink}; border-bottom-color: {accent}; }}
QTabBar::scroller {{ width: 48px; }}
QTabBar QToolButton {{ padding: 0; }}
QCheckBox::indicator:unchecked {{ border: 1px solid {faint}; border-radius: 2px; background: {paper}; }}
QTabBar::tab:focus {{ background: {line}; }}
QTableView {{ border: 1px solid {line}; }}
QHeaderView::section {{
    background: {paper}; color: {muted}; border: none; border-bottom: 1px solid {line}; padding: 2px 4px;
}}
QProgressBar {{ border: none; background: {line}; }}
QProgressBar::chunk {{ background: {accent}; }}
"""


class _Theme(QObject):
    changed = Signal()
    scheme, zoom, is_dark = "system", 1.0, False
    _base_size = paper_points = 0.0

    def apply(self, scheme: str | None = None, zoom: float | None = None) -> None:
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        if not self._base_size:
            self._base_size = max(9.5, app.font().pointSizeF())
            app.setStyle("Fusion")
            app.styleHints().colorSchemeChanged.connect(lambda _: self.apply())
        self.scheme, self.zoom = scheme or self.scheme, zoom or self.zoom
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.is_dark = system_is_dark if self.scheme == "system" else self.scheme == "dark"
        font = app.font()
        font.setPointSizeF(self._base_size * self.zoom)
        app.setFont(font)
        app.setPalette(_palette())
        shades = {name: pair[self.is_dark] for name, pair in _COLOURS.items()}
        pins = "".join(f'QToolButton[tone="{name}"] {{ color: {shades[name]}; }}' for name in shades if "pin" in name)
        small, large = (round(share * font.pointSizeF(), 1) for share in (0.88, 1.1))
        app.setStyleSheet(pins + _SHEET.format(**shades, small=small, large=large))
        self.changed.emit()

    @contextmanager
    def for_paper(self, points: float) -> Iterator[None]:
        """What is built and painted within is dark on white, in type of this size. The window does not change."""
        before = self.is_dark, self.zoom
        self.is_dark, self.zoom, self.paper_points = False, points / 10, points
        try:
            yield
        finally:
            (self.is_dark, self.zoom), self.paper_points = before, 0.0


theme = _Theme()


def colour(name: str, opacity: float = 1.0) -> QColor:
    found = QColor(_COLOURS[name][theme.is_dark])
    found.setAlphaF(opacity)
    return found


def scaled_font(scale: float) -> QFont:
    font = QApplication.font()
    font.setPointSizeF(theme.paper_points or font.pointSizeF() * scale)
    return font


def code_font() -> QFont:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    if sys.platform == "win32":  # whose own choice is the thin Courier New
        font.setFamilies(["Consolas", font.family()])
    font.setPointSizeF(0.95 * QApplication.font().pointSizeF())
    return font


def _palette() -> QPalette:
    palette = QPalette(colour("button"), colour("window"))
    for name, roles in _ROLES.items():
        for role in roles:
            palette.setColor(role, colour(name))
    palette.setColor(_Role.HighlightedText, QColor("white"))
    for role in _ROLES["ink"]:
        palette.setColor(QPalette.ColorGroup.Disabled, role, colour("faint"))
    return palette
