"""The bundled examples. To add one, write NAME.bayes and give it a table in catalog.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from models.language.document import title_of

_FOLDER = Path(__file__).parent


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
        return _FOLDER / f"{self.name}.bayes"

    @property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        return title_of(self.text)


@cache
def examples() -> dict[str, Example]:
    """By name, in menu order."""
    catalog = tomllib.loads((_FOLDER / "catalog.toml").read_text(encoding="utf-8"))
    return {name: Example(name, **settings) for name, settings in catalog.items()}
