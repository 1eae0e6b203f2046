"""What Qt needs from a Linux system. Without it Qt aborts with a misleading message, so this is checked first.

Run as a module, it prints the Debian packages that are missing.
"""

import ctypes
import os
import sys
from pathlib import Path

_EVERYWHERE = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
}
_ON_X11 = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(x11: bool = True) -> list[str]:
    if sys.platform != "linux":
        return []
    bundled = Path(getattr(sys, "_MEIPASS", "")) if getattr(sys, "frozen", False) else None
    wanted = _EVERYWHERE | (_ON_X11 if x11 else {})
    return [name for file, name in wanted.items() if not (bundled and (bundled / file).exists()) and not _loads(file)]


def obstacle() -> str | None:
    """Why no window can open here, with the remedy."""
    if sys.platform != "linux":
        return None
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    wayland = bool(os.environ.get("WAYLAND_DISPLAY"))
    x11 = platform.startswith("xcb") or not (platform or wayland)
    if missing := missing_packages(x11):
        return f"The window needs system libraries. On Debian or Ubuntu: sudo apt-get install {' '.join(missing)}"
    if x11 and not _x_server_answers():
        return "There is no display to open the window on. Start it from a desktop, or connect with ssh -X."
    return None


def _x_server_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


if __name__ == "__main__":
    print(*missing_packages())
