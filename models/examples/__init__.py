"""The bundled examples. To add one, write NAME.bayes and give it a table in catalog.toml."""

import os
import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from models.errors import Refusal, did_you_mean
from models.language.document import title_of
from models.language.inline import table_as_lines
from models.tables import read_table

FOLDER = Path(__file__).parent
_READ = re.compile(r'^read "([^"]+)".*$', re.MULTILINE)


@dataclass(frozen=True)
class Example:
    """A model file, with the settings and the tab that make its point."""

    name: str
    group: str
    about: str
    method: str = "importance"  # or "rejection", or "both"
    proposal: str = "auto"
    tab: str = "Posterior"
    draws: int | None = None
    bound: float | None = None
    repeats: int | None = None  # with `draws`, a repeat study in the Compare tab
    view: str | None = None  # within the How it works tab

    @property
    def path(self) -> Path:
        return FOLDER / f"{self.name}.bayes"

    @property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @property
    def portable_text(self) -> str:
        return typed_in(self.text)

    @property
    def title(self) -> str:
        return title_of(self.text)


def typed_in(text: str) -> str:
    """With any example's data as lists, so that the model works wherever it is saved."""
    bundled = {path.name for path in FOLDER.glob("*.csv")}
    return _READ.sub(lambda line: table_as_lines(read_table(FOLDER / line[1])) if line[1] in bundled else line[0], text)


@cache
def examples() -> dict[str, Example]:
    """By name, in menu order."""
    catalog = tomllib.loads((FOLDER / "catalog.toml").read_text(encoding="utf-8"))
    return {name: Example(name, **settings) for name, settings in catalog.items()}


def locate(name: str) -> Path:
    """A path, or else the file of the example with this name."""
    if os.path.isfile(name):  # noqa: PTH113 (it never raises)
        return Path(name)
    if name in examples():
        return examples()[name].path
    if name.isidentifier() and not os.path.exists(name):  # noqa: PTH110
        raise Refusal(f"there is no such file or example.{did_you_mean(name, examples(), 'Check the name.')}")
    return Path(name)
