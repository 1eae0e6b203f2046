"""Opens the window, or says why it cannot be opened."""

import gc
import sys

from gui.requirements import obstacle

_REFUSED = 2


def main(name: str | None) -> int:
    gc.disable()  # importing makes no garbage, and from then on the window collects it
    if reason := obstacle():
        print(f"{reason}\nThe commands work without the window: see posteriorlab --help.", file=sys.stderr)
        return _REFUSED
    from gui import application
    from models.errors import Refusal
    from models.examples import locate

    try:
        path = None if name is None else locate(name)
    except Refusal as refusal:
        print(f"{refusal.located(name or '')}\nSee posteriorlab --help for the commands.", file=sys.stderr)
        return _REFUSED
    return application.run(path)
