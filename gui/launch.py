"""Opens the window, or says why it cannot be opened."""

import builtins
import ctypes
import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from gui.requirements import obstacle

_REFUSED = 2
_COMMANDS_WORK = "The commands work without the window: see posteriorlab --help."


def _load_qt() -> None:
    """PySide reads the source of every module imported after it, to serve `__feature__`, which we do not use."""
    if sys.platform == "win32":
        with suppress(OSError):  # Qt needs Windows's own ICU. Once that is loaded, conda's cannot take its place
            ctypes.WinDLL(str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "icuuc.dll")))
    usual = builtins.__import__
    import PySide6.QtCore  # noqa: F401

    builtins.__import__ = usual


def _refuse(text: str) -> int:
    """Started by a click, the program has no terminal, so the system shows the message."""
    if sys.stderr:
        print(text, file=sys.stderr)
    if sys.platform == "win32" and not sys.stderr:
        ctypes.windll.user32.MessageBoxW(None, text, "Posterior Lab", 0x10)  # with the sign for an error
    elif sys.platform == "darwin" and getattr(sys, "frozen", False):
        script = 'on run argv\ndisplay alert "Posterior Lab" message (item 1 of argv)\nend run'
        with suppress(OSError):
            subprocess.run(["/usr/bin/osascript", "-e", script, text], check=False)
    return _REFUSED


def main(name: str | None) -> int:
    gc.disable()  # importing makes no garbage, and from then on the window collects it
    if reason := obstacle():
        return _refuse(f"{reason}\n{_COMMANDS_WORK}")
    try:
        _load_qt()
        from gui import application
    except (ImportError, OSError) as error:
        return _refuse(
            f"The window cannot open, because a library did not load: {error}\n"
            "Another program's libraries may be in the way, such as conda's ICU. Start Posterior Lab outside conda, or "
            f"install it again with Python from python.org.\n{_COMMANDS_WORK}"
        )
    from models.errors import Refusal
    from models.examples import locate

    try:
        path = None if name is None else locate(name)
    except Refusal as refusal:
        return _refuse(f"{refusal.located(name or '')}\nSee posteriorlab --help for the commands.")
    try:
        return application.run(path)
    except Exception as error:
        return _refuse(f"The window cannot open: {type(error).__name__}: {error}\n{_COMMANDS_WORK}")
