"""Opens the window, or says why it cannot be opened."""

import builtins
import gc
import sys

from gui.requirements import obstacle

_REFUSED = 2


def _load_qt() -> None:
    """PySide reads the source of every module imported after it, to serve `__feature__`, which we do not use."""
    usual = builtins.__import__
    import PySide6.QtCore  # noqa: F401

    builtins.__import__ = usual


def main(name: str | None) -> int:
    gc.disable()  # importing makes no garbage, and from then on the window collects it
    if reason := obstacle():
        print(f"{reason}\nThe commands work without the window: see posteriorlab --help.", file=sys.stderr)
        return _REFUSED
    _load_qt()
    from gui import application
    from models.errors import Refusal
    from models.examples import locate

    try:
        path = None if name is None else locate(name)
    except Refusal as refusal:
        print(f"{refusal.located(name or '')}\nSee posteriorlab --help for the commands.", file=sys.stderr)
        return _REFUSED
    return application.run(path)
