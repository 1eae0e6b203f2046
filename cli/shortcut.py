"""The entry in a Linux desktop's applications menu."""

import os
import re
import sys
from pathlib import Path

from models.errors import Refusal
from models.files import write_file

_ROOT = Path(__file__).parent.parent


def _quoted(word: str) -> str:
    """By the Desktop Entry Specification, which unescapes a value once before it unquotes the arguments."""
    return '"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("\\", "\\\\").replace("%", "%%") + '"'


def install() -> Path:
    if sys.platform != "linux":
        raise Refusal("this command is for Linux desktops. Elsewhere, make a shortcut to posteriorlab-window.")
    command = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, str(_ROOT / "main.py")]
    folder = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "applications"
    entry = {
        "Type": "Application",
        "Name": "Posterior Lab",
        "Comment": "Explore a Bayesian posterior",
        "Exec": " ".join(map(_quoted, command)) + " %f",
        "Icon": str(_ROOT / "gui" / "icon.svg"),
        "Categories": "Education;Science;Math;",
        "Terminal": "false",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refusal(f'"{folder}" cannot be made: {error.strerror}.') from None
    write_file(
        path := folder / "posteriorlab.desktop",
        "[Desktop Entry]\n" + "".join(f"{key}={value}\n" for key, value in entry.items()),
    )
    return path
