"""Sets up `.venv` if need be, and runs the program or the checks in it. It needs only the standard library.

python scripts/environment.py run|test [ARGUMENTS]
"""

from __future__ import annotations  # so that an old Python gets as far as the advice

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
IS_WINDOWS = sys.platform == "win32"
TOOLS = VENV / ("Scripts" if IS_WINDOWS else "bin")
PYTHON = str(TOOLS / "python.exe" if IS_WINDOWS else TOOLS / "python")
_PINNED = "--constraint", str(ROOT / "constraints.txt")


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _succeeds(*command: str, log: str = "pip.log") -> bool:
    with (VENV / log).open("ab") as file:
        return not subprocess.run(command, stdout=file, stderr=file, cwd=ROOT, check=False).returncode


def _installs(*arguments: str) -> bool:
    return _succeeds(PYTHON, "-m", "pip", "install", "--prefer-binary", *arguments)


def _install(extras: str) -> bool:
    """The pinned versions, or else the newest that suit this system, or else all but some libraries for formats."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    formats = project["optional-dependencies"]["formats"]
    required = [each for each in project["dependencies"] if each.split(";")[0] not in formats]
    # Never by compiling, which needs tools that few users have.
    ready_made = "--only-binary", ",".join(each.split(">")[0] for each in [*required, *formats])
    if _installs(*ready_made, *_PINNED, "--editable", f".{extras}") or _installs(
        *ready_made, "--editable", f".{extras}"
    ):
        return True
    if extras or not (_installs(*ready_made, *required) and _installs("--no-deps", "--editable", ".")):
        return False
    for library in formats:
        if not _installs(*ready_made, library):
            _say(f"{library.split('>')[0]} is not to be had for this Python. The formats that need it will say so.")
    return True


def need_packages(purpose: str, extras: str = "") -> None:
    """Installs again whenever the pinned versions change or the checkout moves."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp, wanted = VENV / f"{purpose}.stamp", hashlib.sha256(os.fsencode(ROOT) + pins).hexdigest()
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    _say(f"Setting up {VENV}. This takes up to a minute, once.")
    has_pip = Path(PYTHON).exists() and _succeeds(PYTHON, "-m", "pip", "--version")
    if not has_pip and subprocess.run([sys.executable, "-m", "venv", "--clear", VENV], stdout=sys.stderr).returncode:
        sys.exit("No environment could be made. On Debian or Ubuntu: sudo apt-get install python3-venv")
    if not _install(extras):
        last = (VENV / "pip.log").read_text(errors="replace").splitlines()[-12:]
        sys.exit("\n".join([*last, "The libraries could not be installed. docs/install.md says what they need."]))
    _succeeds(PYTHON, "-m", "compileall", "-q", "cli", "engine", "gui", "models")  # as pip would, for a quick start
    stamp.write_text(wanted)


def need_qt_libraries() -> None:
    """Only the window needs these, so a failure here does not stop the commands."""
    if (stamp := VENV / "qt.stamp").exists() or sys.platform != "linux":
        return
    missing = subprocess.check_output([PYTHON, "-m", "gui.requirements"], cwd=ROOT, text=True).split()
    if not missing:
        stamp.touch()
    elif os.geteuid() == 0 and shutil.which("apt-get"):
        _say(f"Installing the system libraries of Qt: {' '.join(missing)}")
        install = "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "-y", "--no-install-recommends"
        if not (_succeeds("apt-get", "update", log="apt.log") and _succeeds(*install, *missing, log="apt.log")):
            _say(f"That failed. See {VENV / 'apt.log'}.")
    else:
        _say(f"The window needs system libraries. On Debian or Ubuntu: sudo apt-get install {' '.join(missing)}")


def run(arguments: list[str]) -> int:
    need_packages("run")
    need_qt_libraries()
    command = [PYTHON, str(ROOT / "main.py"), *arguments]
    if not IS_WINDOWS:
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the program too, which ends its run in order
    return subprocess.run(command, check=False).returncode


def test(arguments: list[str]) -> int:
    need_packages("test", "[test]")
    need_qt_libraries()
    checks = ["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]
    for tool, *words in (*checks, ["pytest", *arguments]):
        if status := subprocess.run([TOOLS / tool, *words], cwd=ROOT, check=False).returncode:
            return status
    return 0


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what tells an older Python so)
        sys.exit("Posterior Lab needs Python 3.11 or later. Install it from python.org or with your package manager.")
    sys.exit({"run": run, "test": test}[sys.argv[1]](sys.argv[2:]))
