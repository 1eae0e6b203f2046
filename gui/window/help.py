"""The built-in help. Its tables are made from the same lists that the language uses."""

from pathlib import Path

from PySide6.QtGui import QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from gui.widgets.controls import column, described, field, label, say
from gui.widgets.keys import in_own_keys
from models.distributions import FAMILIES, Distribution, signature
from models.resolve.functions import FUNCTIONS


def _entry(family: type[Distribution]) -> str:
    lines = [
        f"- `{each.name}`: {each.metadata['meaning']} ({each.metadata['domain'].words})" for each in family.arguments()
    ]
    lines += [f"- `{keyword}=` may replace `{replaced}`" for keyword, (replaced, _) in family.alternatives.items()]
    return "\n".join([f"**{signature(family)}**: {family.about()}", "", *lines, ""])


def help_text() -> str:
    parts = [in_own_keys(Path(__file__).with_name("help.md").read_text(encoding="utf-8")), "## Distributions"]
    for kind in dict.fromkeys(family.kind for family in FAMILIES):
        parts += [f"### {kind}", *(_entry(family) for family in FAMILIES if family.kind == kind)]
    functions = "".join(f"- `{each.signature}`: {each.meaning}\n" for each in FUNCTIONS)
    return "\n\n".join([*parts, "## Functions", functions])


class Help(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Posterior Lab help")
        self.page = described(QTextBrowser(), "Help", "How to write a model and read the result")
        self.page.document().setDocumentMargin(14)
        self.page.setMarkdown(help_text())
        self.search = field("Search the help", "Enter finds the next place", hint="Search")
        self.search.returnPressed.connect(lambda: self.find_text(self.search.text()))
        self.missing = label(tone="muted")
        self.missing.hide()
        self.setLayout(column(self.search, self.missing, self.page, margin=8))
        self.resize(min(parent.width(), 46 * self.fontMetrics().height()), int(0.9 * parent.height()))

    def find_text(self, text: str) -> None:
        if not self.page.find(text):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            say(self.missing, "" if self.page.find(text) or not text else f'The help does not mention "{text}".')
        else:
            self.missing.hide()

    def open_at(self, heading: str) -> None:
        self.show()
        self.raise_()
        self.page.moveCursor(QTextCursor.MoveOperation.End)
        self.page.setTextCursor(self.page.document().find(heading, 0, QTextDocument.FindFlag.FindCaseSensitively))
        self.page.moveCursor(QTextCursor.MoveOperation.StartOfBlock)
