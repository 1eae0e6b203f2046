"""Real processes whose output goes to files, pipes and devices, on any system."""

import os
import re
import sys
from pathlib import Path

import pytest

from cli import commands, output

PATIENCE = 60  # seconds, only so that a hang fails


def test_a_closed_pipe_is_quiet_and_loses_no_export(process):
    reader, writer = os.pipe()
    os.close(reader)
    child = process("sample coin --out a.csv", stdout=writer)
    os.close(writer)
    assert re.fullmatch(rb'Wrote "a.csv"[^\n]*\n', child.communicate(timeout=PATIENCE)[1])
    assert child.returncode == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs a device that is always full")
@pytest.mark.parametrize(("streams", "status"), [(["stdout"], 1), (["stderr"], 0), (["stdout", "stderr"], 1)])
def test_a_full_device_loses_no_export(process, streams, status):
    with Path("/dev/full").open("wb") as full:
        child = process("sample coin --summary s.csv --out a.csv", **dict.fromkeys(streams, full))
        child.communicate(timeout=PATIENCE)
    assert (child.returncode, Path("a.csv").exists(), Path("s.csv").exists()) == (status, True, True)


def test_a_fault_in_the_summary_loses_no_export(command, monkeypatch):
    monkeypatch.setattr(output, "print_result", lambda *_: 1 / 0)
    assert (command("sample coin --out a.csv").status, Path("a.csv").exists()) == (commands.FAULT, True)


def test_notes_may_go_to_the_null_device(process):
    with Path(os.devnull).open("wb") as null:
        child = process("sample coin", stderr=null)
        assert b"Reliable" in child.communicate(timeout=PATIENCE)[0]


def test_redirected_output_is_utf8_whatever_the_locale(process):
    Path("m.bayes").write_text("[prior]\nμ ~ Normal(0, 1)", encoding="utf-8")
    ansi = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "μ is about" in process("sample m.bayes", ansi).communicate(timeout=PATIENCE)[0].decode()


@pytest.mark.skipif(sys.platform != "win32", reason="other systems replace a file that is open")
def test_a_file_that_is_held_open_is_kept_and_the_advice_is_to_close_it(command):
    Path("a.csv").write_text("old")
    with Path("a.csv").open():
        outcome = command("sample coin --out a.csv")
    assert (outcome.status, "Close it there" in outcome.err, Path("a.csv").read_text()) == (2, True, "old")


@pytest.mark.parametrize("library", ["h5py", "h5netcdf"])
def test_a_missing_library_costs_only_its_format(command, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    outcome = command("sample coin --out a.nc")
    assert (outcome.status, f"needs the library {library}" in outcome.err) == (2, True)
    assert command("sample coin --out a.npz").status == 0
