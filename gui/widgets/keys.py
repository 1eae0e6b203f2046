"""The keys that differ on a Mac. There Qt's Ctrl is ⌘, and the system keeps ⌘Space and ⌘M for itself."""

import sys

IS_MAC = sys.platform == "darwin"


def completion() -> str:
    return "Alt+Esc" if IS_MAC else "Ctrl+Space"


def slow_motion() -> str:
    return "Ctrl+Shift+M" if IS_MAC else "Ctrl+M"


def in_own_keys(text: str) -> str:
    """For our own help, which is written with the keys of Linux and Windows."""
    return text.replace("Ctrl+Space", "⌥Esc").replace("Ctrl+", "⌘") if IS_MAC else text
