"""The entry point: picks the window or a command."""

import gc
import io
import os
import sys

_COMMANDS = ("new", "sample", "compare", "rank", "examples", "shortcut")
_INTERRUPTED = 130


def main() -> int:
    for library in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        # Starting OpenBLAS's threads takes longer than most runs, and Accelerate's can be limited only before it loads.
        os.environ.setdefault(library, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ  # else Windows would write a file as ANSI
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="replace")  # a console may lack ± or θ
    try:
        return _dispatch(sys.argv[1:])
    except KeyboardInterrupt:  # while the libraries were still loading
        return _INTERRUPTED


def _dispatch(words: list[str]) -> int:
    if words == ["--serve-loader"]:  # see models.loading.process
        from models.loading.process import serve

        serve()
        return 0
    if len(words) > 1 or (words and (words[0] in _COMMANDS or words[0].startswith("-"))):
        from cli import commands

        gc.freeze()  # the modules are no garbage, and looking through them would take a twentieth of a small run
        return commands.main(words)
    from gui import launch

    return launch.main(words[0] if words else None)


if __name__ == "__main__":
    sys.exit(main())
