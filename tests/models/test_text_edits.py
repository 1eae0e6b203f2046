import os
from pathlib import Path

import pytest

from models.compiler import compile_model
from models.language.edits import moved, number_at, with_read_line
from models.model import Source
from models.tables import ReadOptions


@pytest.mark.parametrize(
    ("line", "literal", "value"),
    [
        ("a ~ Normal(-1.5, 2)", "-1.5", -1.5),
        ("a ~ Normal(−3, 2)", "−3", -3),
        ("a ~ Normal(0, 1e-3)", "1e-3", 0.001),
        ("a ~ Normal(0, sd=.5)", ".5", 0.5),
        ("a ~ Normal(m -4, 2)", "4", 4),
        ("a ~ Normal(f(m)-4, 2)", "4", 4),
        ("a ~ Normal(m * -4, 2)", "-4", -4),
        ("b[2] ~ Normal([0, -5], 1)", "-5", -5),
        ("x = a and -7", "-7", -7),
        ("    - 3 * x", "3", 3),
        ("    -3, 4)", "-3", -3),
    ],
)
def test_a_number_is_found_from_anywhere_in_it(line, literal, value):
    start = line.index(literal)
    end = start + len(literal)
    assert {number_at(line, column) for column in range(start, end + 1)} == {(start, end, value)}


@pytest.mark.parametrize(
    "line", ["x = y  # 12", 'read "12.csv"', 'g = "12', "b12 = x.12", "`a 12` ~ D(a)", "z[12] ~ D(a)", "z[n + 12]", ""]
)
def test_digits_that_are_not_amounts_are_passed_over(line):
    assert not any(number_at(line, column) for column in range(-1, len(line) + 2))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", 'read "new.csv"'),
        ("n = 3\n", 'read "new.csv"\nn = 3\n'),
        ("[data]  # mine\nn = 3", '[data]  # mine\nread "new.csv"\nn = 3'),
        ('n = 3\n read "a#b.csv", separator="#"  # kept\nread "c"', 'n = 3\n read "new.csv"  # kept\nread "c"'),
        ("READ “old.csv”\r\nn = 3", 'read "new.csv"\r\nn = 3'),
        ("read old.csv", 'read "new.csv"'),
        ('read "unfinish', 'read "new.csv"'),
        ('# read "a"\nread = 3\nreads = "b"', 'read "new.csv"\n# read "a"\nread = 3\nreads = "b"'),
    ],
)
def test_the_first_read_line_is_replaced_or_one_is_added(before, after):
    assert with_read_line(before, "new.csv", ReadOptions()) == after


def test_written_options_are_read_back(tmp_path):
    (tmp_path / "d.txt").write_text("skip\ny;z\n1,5;2\n2,5;3\n")
    data = with_read_line("", "d.txt", ReadOptions(separator=";", decimal=",", header=2))
    assert data == 'read "d.txt", separator=";", decimal=",", header=2'
    text = f"[data]\n{data}\n[prior]\nm ~ Normal(0, 1)\n[likelihood]\ny ~ Normal(m, 1)"
    assert compile_model(Source(text, tmp_path)).observations[0].values.tolist() == [1.5, 2.5]


def test_no_header_is_an_option_that_is_set():
    assert with_read_line("", "d.csv", ReadOptions(header=0)) == 'read "d.csv", header=0'


@pytest.mark.parametrize(
    ("written", "new", "expected"),
    [
        ("d.csv", "old", "d.csv"),
        ("d.csv", ".", "old/d.csv"),
        ("data\\d.csv", "new", "../old/data/d.csv"),
        ("../d.csv", "old/a", "../../d.csv"),
        ("{root}/new/d.csv", "new", "d.csv"),
        ("d.csv", "a/b/c", "{root}/old/d.csv"),
    ],
)
def test_a_moved_model_names_the_same_file(tmp_path, written, new, expected):
    root = tmp_path.resolve()

    def model(file):
        file = file.format(root=root.as_posix())
        return f'# read "x"\r\n[data]\r\n  read "{file}", header=2 # why\r\nread "{file}"\n[prior]\nm ~ Normal(('

    assert moved(model(written), root / "old", root / new) == model(expected)


def test_folders_that_share_only_the_root_are_not_near(tmp_path):
    root = Path(tmp_path.anchor)
    assert moved('read "d.csv"', root / "one", root / "two") == f'read "{(root / "one/d.csv").as_posix()}"'


@pytest.mark.skipif(os.name != "posix", reason="Windows keeps symbolic links for administrators")
def test_a_linked_folder_is_left_by_its_real_parent(tmp_path):
    (tmp_path / "deep/real").mkdir(parents=True)
    try:
        (tmp_path / "link").symlink_to(tmp_path / "deep/real", target_is_directory=True)
    except OSError:
        pytest.skip("this account cannot make links")
    assert moved('read "d.csv"', tmp_path, tmp_path / "link") == 'read "../../d.csv"'
