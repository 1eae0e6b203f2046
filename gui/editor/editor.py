"""The editor of one section. It keeps in step with the document, and shows errors in place."""

from itertools import takewhile
from operator import eq

from PySide6.QtCore import QEvent, QMimeData, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QTextEdit, QToolTip

from gui.editor.annotated import AnnotatedEdit
from gui.editor.assistant import Assistant
from gui.editor.context import is_table
from gui.editor.highlighter import Highlighter, qt_length
from gui.session.lab import Lab
from gui.widgets import keys
from gui.widgets.controls import described
from gui.widgets.theme import colour, theme
from models.errors import Position

_Key = Qt.Key
_MODIFIERS = (_Key.Key_Shift, _Key.Key_Control, _Key.Key_Alt)


class Editor(AnnotatedEdit):
    table_pasted = Signal(str)

    def __init__(self, lab: Lab, section: str, name: str, tip: str, example: str) -> None:
        super().__init__()
        self.lab, self.section = lab, section
        described(self, name, tip)
        self.setPlaceholderText(example)
        self._highlighter = Highlighter(self.document())
        self.assistant = Assistant(self, lab, section)
        self._is_following, self._followed = False, ""
        self.textChanged.connect(self._edited)
        theme.changed.connect(self._recolour)

    def _recolour(self) -> None:
        self.restyle()
        self._highlighter.rehighlight()

    @property
    def text(self) -> str:
        """toPlainText would turn a non-breaking space in a label into a plain one."""
        return self.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")

    def _edited(self) -> None:
        if not self._is_following and self.text != self._followed:
            self._followed = self.text
            self.lab.edit(self.section, self.text)

    def follow(self, afresh: bool) -> None:
        """Takes over the document's text: as one undo step, or for a new document with no history."""
        wanted, self._is_following = self.lab.document[self.section], True
        if afresh:
            self.setPlainText(wanted)
            self.mark([], None)
        elif wanted != (old := self.text):
            same = sum(1 for _ in takewhile(bool, map(eq, old, wanted)))
            cursor = QTextCursor(self.document())
            cursor.setPosition(qt_length(old[:same]))
            cursor.movePosition(QTextCursor.MoveOperation.End, QTextCursor.MoveMode.KeepAnchor)
            cursor.insertText(wanted[same:])
        self._followed, self._is_following = self.text, False

    def mark(self, notes: list[tuple[int, str, str]], error: tuple[int, Position] | None) -> None:
        self.set_notes(notes)
        self.setExtraSelections([self._underline(*error)] if error else [])
        self.setAccessibleDescription(" ".join(text for _, text, _ in notes))
        if error and not self.hasFocus():
            self.verticalScrollBar().setValue(self.document().findBlockByNumber(error[0]).firstLineNumber() - 2)

    def _underline(self, line: int, at: Position) -> QTextEdit.ExtraSelection:
        block = self.document().findBlockByNumber(min(line, self.blockCount() - 1))
        start = min(at.column, len(block.text())) - 1
        cursor, style = QTextCursor(block), QTextCharFormat()
        cursor.setPosition(block.position() + qt_length(block.text()[: max(0, start)]))
        cursor.setPosition(
            block.position() + qt_length(block.text()[: start + at.width]), QTextCursor.MoveMode.KeepAnchor
        )
        style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        style.setUnderlineColor(colour("bad"))
        style.setBackground(colour("bad", 0.13))
        selection = QTextEdit.ExtraSelection()
        selection.cursor, selection.format = cursor, style
        return selection

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.assistant.takes(event.key()):
            return
        if QKeySequence(event.keyCombination()) == QKeySequence(keys.completion()):
            self.assistant.follow(has_typed=False, is_asked=True)
            return
        super().keyPressEvent(event)
        if event.key() not in _MODIFIERS:
            self.assistant.follow(has_typed=bool(event.text()) and event.text().isprintable())

    def event(self, event: QEvent) -> bool:
        """Tab moves the focus before any key handler sees it, unless it is caught here."""
        is_tab = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() == _Key.Key_Tab
        return (is_tab and self.assistant.takes(_Key.Key_Tab)) or super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        QToolTip.hideText()

    def canInsertFromMimeData(self, source: QMimeData) -> bool:
        return source.hasText() and not source.hasUrls()  # a dropped file is the window's business

    def insertFromMimeData(self, source: QMimeData) -> None:
        text = source.text()
        if self.section == "data" and is_table(text, self.text[: self.textCursor().selectionStart()]):
            self.table_pasted.emit(text)
        else:
            self.insertPlainText(text)
