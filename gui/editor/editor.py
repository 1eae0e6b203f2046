"""The editor of one section: highlighting, completion, argument hints and inline errors."""

import re
from itertools import takewhile
from operator import eq

from PySide6.QtCore import QEvent, QMimeData, QStringListModel, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QAbstractItemView, QCompleter, QTextEdit, QToolTip

from gui.editor.annotated import AnnotatedEdit
from gui.editor.context import enclosing_call, in_literal, vocabulary
from gui.editor.highlighter import Highlighter, qt_length
from gui.lab import Lab
from gui.theme import colour, theme
from gui.widgets import described, plain_tip
from models.errors import Position

_WORD = re.compile(r"(?<![\w.])[^\W\d][\w.]*$")
_Key = Qt.Key
_Move = QTextCursor.MoveOperation


class Editor(AnnotatedEdit):
    table_pasted = Signal(str)

    def __init__(self, lab: Lab, section: str, name: str, tip: str, example: str) -> None:
        super().__init__()
        self.lab, self.section = lab, section
        described(self, name, tip)
        self.setPlaceholderText(example)
        self._highlighter = Highlighter(self.document())
        self._words = QStringListModel(self)
        self.completer = QCompleter(self._words, self, caseSensitivity=Qt.CaseSensitivity.CaseInsensitive)
        self.completer.setWidget(self)
        self.completer.activated.connect(self._complete)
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
            cursor.movePosition(_Move.End, QTextCursor.MoveMode.KeepAnchor)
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

    def _before_cursor(self) -> str:
        cursor = self.textCursor()
        cursor.clearSelection()
        cursor.movePosition(_Move.StartOfBlock, QTextCursor.MoveMode.KeepAnchor)
        return cursor.selectedText()[-2000:]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self._popup
        if popup.isVisible() and event.key() in (_Key.Key_Return, _Key.Key_Enter, _Key.Key_Tab, _Key.Key_Escape):
            popup.hide()
            chosen = popup.currentIndex()
            if event.key() == _Key.Key_Tab or (chosen.isValid() and event.key() != _Key.Key_Escape):
                self._complete(chosen.data() if chosen.isValid() else self.completer.currentCompletion())
            if event.key() in (_Key.Key_Tab, _Key.Key_Escape) or chosen.isValid():
                return
        is_asked = event.key() == _Key.Key_Space and bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if not is_asked:
            super().keyPressEvent(event)
        if event.key() not in (_Key.Key_Shift, _Key.Key_Control, _Key.Key_Alt):
            self._assist(is_asked, event.text().isprintable() and bool(event.text()))

    def _assist(self, is_asked: bool, has_typed: bool) -> None:
        before, popup = self._before_cursor(), self._popup
        word = match[0] if (match := _WORD.search(before)) else ""
        is_naming = not before.removesuffix(word).strip() and self.section != "likelihood"
        if is_asked or (
            has_typed and len(word) > 1 and not in_literal(before) and not is_naming and self.section != "notes"
        ):
            words = vocabulary(self.lab.document, self.lab.news.columns, before.removesuffix(word))
            self._words.setStringList([] if word in words else words)
            self.completer.setCompletionPrefix(word)
            if self.completer.completionCount():
                QToolTip.hideText()
                self.completer.complete(self.cursorRect().adjusted(0, 0, 22 * self.fontMetrics().averageCharWidth(), 2))
                return
        popup.hide()
        call = enclosing_call(before) if (has_typed or QToolTip.isVisible()) and not in_literal(before) else None
        place = self.viewport().mapToGlobal(self.cursorRect().bottomLeft())
        QToolTip.showText(
            place,
            plain_tip(call.hint).replace("<qt>", "<qt><p style='white-space:pre'>") if call and call.hint else "",
            self,
        )

    def _complete(self, word: str) -> None:
        cursor = self.textCursor()
        cursor.setPosition(
            cursor.position() - qt_length(self.completer.completionPrefix()), QTextCursor.MoveMode.KeepAnchor
        )
        cursor.insertText(word)
        self._assist(False, word.endswith("("))

    def event(self, event: QEvent) -> bool:
        """Tab moves the focus before any key handler sees it, unless it is caught here."""
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.KeyPress
            and event.key() == _Key.Key_Tab
            and self._popup.isVisible()
        ):
            self.keyPressEvent(event)
            return True
        return super().event(event)

    @property
    def _popup(self) -> QAbstractItemView:
        popup = self.completer.popup()
        assert popup
        return popup

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        QToolTip.hideText()

    def canInsertFromMimeData(self, source: QMimeData) -> bool:
        return source.hasText() and not source.hasUrls()  # a dropped file is the window's business

    def insertFromMimeData(self, source: QMimeData) -> None:
        text = source.text()
        if (
            self.section == "data"
            and "\n" in text.strip()
            and not re.search(r"[=\[\]#~]|read\s", text.replace("#N/A", "")[:2000])
            and "\t" in text
        ):
            self.table_pasted.emit(text)
        else:
            self.insertPlainText(text)
