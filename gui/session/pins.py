"""Runs that are kept while the model changes. It imports no Qt."""

from pathlib import Path
from typing import NamedTuple

from engine.snapshot import Snapshot
from models.language.document import Document
from models.language.edits import moved

_LETTERS = {f"pin{place}": letter for place, letter in enumerate("ABCDE")}
MOST_PINS = len(_LETTERS)


class Pin(NamedTuple):
    name: str
    snapshot: Snapshot
    colour: str

    @classmethod
    def beside(cls, others: tuple["Pin", ...], snapshot: Snapshot, about: str = "") -> "Pin":
        """With the first letter that is free."""
        colour = min(_LETTERS.keys() - {pin.colour for pin in others})
        return cls(f"{_LETTERS[colour]} ({about})" if about else f"Pin {_LETTERS[colour]}", snapshot, colour)

    def document_in(self, folder: Path) -> Document:
        """Its text, reading the same data from this folder."""
        source = self.snapshot.model.source
        return Document.of(source.text if source.folder == folder else moved(source.text, source.folder, folder))
