"""Opening model files, and writes that leave the old file whole when they fail."""

import errno
import os
import shutil
from types import SimpleNamespace

import pytest

from models.errors import Refusal
from models.files import check_writable, read_model, replacing, write_file

TEXT = "# Café\n[prior]\nθ ~ Beta(2, 2)  # a comment\n"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "m.bayes").write_text("old")
    return path


def assert_untouched(path):
    assert path.read_text() == "old"
    assert list(path.parent.iterdir()) == [path]


def no_space(*args):
    raise OSError(errno.ENOSPC, "full")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_usual_encoding_and_line_end_reads_the_same(old, encoding, line_end):
    old.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_model(old) == TEXT


@pytest.mark.parametrize(
    ("content", "words"), [(bytes(range(256)), "not a model file"), (b"#" * 4_000_001, "1 MB")], ids=["binary", "huge"]
)
def test_a_file_that_cannot_be_a_model_is_refused(old, content, words):
    old.write_bytes(content)
    with pytest.raises(Refusal, match=words):
        read_model(old)


@pytest.mark.parametrize(("name", "words"), [("absent.bayes", "no such file"), (".", "not an ordinary file")])
def test_only_an_ordinary_file_is_opened(tmp_path, name, words):
    with pytest.raises(Refusal, match=words):
        read_model(tmp_path / name)


def test_a_saved_model_reads_back(old):
    write_file(old, TEXT)
    assert read_model(old) == TEXT
    assert list(old.parent.iterdir()) == [old]


def test_a_disk_that_fills_leaves_the_old_file(old, monkeypatch):
    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(Refusal, match=os.strerror(errno.ENOSPC)):
        write_file(old, TEXT)
    assert_untouched(old)


def test_a_full_disk_is_found_beforehand(old, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=100))
    with pytest.raises(Refusal, match="disk is full"):
        check_writable(old, size=101)


@pytest.mark.parametrize(("name", "words"), [("gone/m.bayes", "folder does not exist"), (".", "not an ordinary file")])
def test_an_impossible_place_is_refused(tmp_path, name, words):
    with pytest.raises(Refusal, match=words):
        write_file(tmp_path / name, TEXT)


@pytest.mark.parametrize(
    ("failure", "seen"), [(OSError(errno.ENOSPC, ""), Refusal), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_files_are_replaced_together_or_not_at_all(old, failure, seen):
    with pytest.raises(seen), replacing(old, old.with_suffix(".ranges")) as (first, _):
        first.write_text("new")
        raise failure
    assert_untouched(old)


@posix_only
def test_saving_keeps_links_and_permissions(old):
    old.chmod(0o640)
    (link := old.with_name("link.bayes")).symlink_to(old)
    write_file(link, TEXT)
    assert link.is_symlink()
    assert read_model(old) == TEXT
    assert old.stat().st_mode & 0o777 == 0o640
