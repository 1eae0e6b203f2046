import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from gui import launch, requirements
from gui.widgets import keys
from gui.window.help import help_text
from gui.workers import priority

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems need no libraries and no X server")


@linux_only
def test_with_no_display_the_remedy_is_named_and_the_commands_still_work():
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and not name.startswith("QT_")}
    main = [sys.executable, Path(__file__).parents[2] / "main.py"]
    window = subprocess.run(main, env=bare, capture_output=True, text=True)
    assert window.returncode == 2
    assert "no display" in window.stderr
    assert "Traceback" not in window.stderr
    assert subprocess.run([*main, "sample", "coin"], env=bare, capture_output=True).returncode == 0


@linux_only
def test_a_missing_library_is_named_with_the_command_that_installs_it(monkeypatch, capsys):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(launch.gc, "disable", lambda: None)
    monkeypatch.setattr(requirements, "_loads", lambda library: "cursor" not in library)
    assert launch.main(None) == 2
    assert "apt-get install libxcb-cursor0\n" in capsys.readouterr().err


@pytest.mark.parametrize("release", [priority.gui_thread.end, priority.YieldingControl().stop])
def test_a_worker_waits_for_the_gui_thread_until_that_rests_or_stops_a_run(monkeypatch, release):
    monkeypatch.setattr(priority, "_TRIVIAL", -1)
    monkeypatch.setattr(priority, "_LONGEST", 600)
    priority.gui_thread.begin()
    (worker := threading.Thread(target=priority.YieldingControl().check, daemon=True)).start()
    worker.join(0.05)
    was_waiting = worker.is_alive()
    release()
    worker.join(60)
    assert was_waiting
    assert not worker.is_alive()


def test_no_command_has_a_key_that_deletes_text_in_an_editor_under_x11(user):
    used = {key.toString() for action in user.window.menus.actions.values() for key in action.shortcuts()}
    assert "Ctrl+Q" in used
    assert not used & {"Ctrl+D", "Ctrl+K", "Ctrl+U", "Ctrl+H"}


def test_on_a_mac_no_command_has_a_key_of_the_system(desk, monkeypatch):
    monkeypatch.setattr(keys, "IS_MAC", True)
    window = desk.sit().window
    used = {key.toString() for action in window.menus.actions.values() for key in action.shortcuts()}
    assert not {*used, keys.completion()} & {"Ctrl+M", "Ctrl+H", "Ctrl+Space", "Meta+Space", "Ctrl+Tab"}
    assert "⌥Esc completes a name" in help_text()


def test_a_qt_that_cannot_load_is_explained(monkeypatch, capsys):
    monkeypatch.setattr(launch.gc, "disable", lambda: None)
    monkeypatch.setattr(launch, "obstacle", lambda: None)
    monkeypatch.setitem(sys.modules, "PySide6.QtCore", None)
    assert launch.main(None) == 2
    assert "a library did not load" in capsys.readouterr().err


def test_a_file_from_the_finder_opens_but_not_the_programs_own_script(tmp_path):
    script = """import sys
from pathlib import Path
from PySide6.QtGui import QFileOpenEvent
from gui.application import Application
(app := Application()).file_wanted.connect(lambda path: print(path.name))
for name in (sys.argv[1], "model.bayes"):
    app.sendEvent(app, QFileOpenEvent(name))"""
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(Path(__file__).parents[2])}
    assert subprocess.check_output([sys.executable, "-c", script, "main.py"], env=env).split() == [b"model.bayes"]
