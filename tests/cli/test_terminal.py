"""Real processes, on terminals."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
PATIENCE = 60  # seconds, only so that a hang fails


@pytest.fixture
def interrupted(process):
    """Runs a command with a terminal for its progress, and presses Ctrl+C once that shows `pattern`."""

    def run(line, pattern):
        ours, theirs = os.openpty()
        child = process(line, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        shown = ""
        while not re.search(pattern, shown):
            assert select.select([ours], [], [], PATIENCE)[0], shown
            shown += os.read(ours, 4096).decode()
        child.send_signal(signal.SIGINT)
        out = child.communicate(timeout=PATIENCE)[0]
        while select.select([ours], [], [], 0)[0]:
            shown += os.read(ours, 4096).decode()
        os.close(ours)
        os.close(theirs)
        assert "Traceback" not in shown
        return child.returncode, out, shown

    return run


def test_ctrl_c_clears_the_bar_and_prints_what_there_is(interrupted):
    status, out, shown = interrupted("sample coin --draws 1e12 --json", r"\[ +\] +0%  ESS [\d,]+ from")
    assert (status, json.loads(out)["ending"]) == (0, "stopped")
    assert json.loads(out)["quantities"]["theta"]["mean"] == pytest.approx(2 / 3, abs=0.02)
    assert re.search(r"\r +\rcoin: stopped after", shown)


def test_ctrl_c_ends_a_repeat_study_with_the_runs_so_far(interrupted):
    Path("m.bayes").write_text("[prior]\nx ~ Normal(0, 1)")
    status, out, shown = interrupted("compare m.bayes --repeats 100000 --draws 1 --json", r"run [\d,]{2,} of")
    assert status == 0
    assert 10 <= json.loads(out)["study"]["repeats"] < 100_000
    assert "Stopped after" in shown


def test_ctrl_c_does_not_go_on_to_the_next_model(interrupted):
    status, out, shown = interrupted("rank coin coin --draws 1e12", "ESS")
    assert (status, out) == (130, b"")
    assert "stopped before there was a result" in shown


def test_an_ascii_console_gets_readable_text_and_a_pipe_no_bar(process):
    Path("m.bayes").write_text(
        "[prior]\nθ ~ Normal(0, 1)\nφ ~ Normal(0, 1)\n[likelihood]\n1 ~ Normal(θ, 1)", encoding="utf-8"
    )
    out, err = process("sample m.bayes", {"PYTHONIOENCODING": "ascii"}).communicate(timeout=PATIENCE)
    assert err == b""
    assert re.search(rb"\\u03b8 .*\n\\u03c6 .* \+/- ", out, re.DOTALL)
    assert b"?" not in out


def test_a_write_that_really_fails_does_not_crash_hdf5(process):
    import resource

    Path("a.nc").write_text("old")
    no_cache = {"PYTHONDONTWRITEBYTECODE": "1"}  # the limit would cut those files short too
    child = process(
        "sample coin --out a.nc", no_cache, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
    )
    out, err = child.communicate(timeout=PATIENCE)
    assert (child.returncode, Path("a.nc").read_text()) == (2, "old")
    assert b"Reliable" in out
    assert b"Nothing was changed" in err


def test_the_commands_import_neither_qt_nor_scipy_stats():
    script = """import sys
from cli.commands import main
for line in ("sample regression --sensitivity --out a.html", "compare coin --out a.nc", "rank coin coin"):
    assert main([*line.split(), "--seed", "1"]) == 0
assert main(["examples"]) == 0
assert not {"PySide6", "pyqtgraph", "gui", "scipy.stats"} & set(sys.modules)"""
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    subprocess.run([sys.executable, "-c", script], env=env, check=True, timeout=PATIENCE)
