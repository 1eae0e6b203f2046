"""Each format is opened with the program that it is meant for."""

import csv
import errno
import json
import math
import os
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

from engine import exports
from engine.exports import FORMATS, bundle, export
from models.errors import Refusal

POSTERIOR = stats.beta(16, 8)
SCALARS = ["=1+1", "<b>", "chain", "draw", "file", "a/b", "a_b", "θ", "Body mass (g)", ".log_weight", "file.npy", "x*"]
LABELS = ["north", "a/b, c", "é <i>"]
ODD = "\n".join(
    [
        "# <script>alert(1)</script> $title",
        f"[data]\nsite = {json.dumps(LABELS, ensure_ascii=False)}\ny = [1, NA, 3]\n[prior]",
        *(f"`{name}` ~ Normal({10 * number}, 1)" for number, name in enumerate(SCALARS)),
        "v[site] ~ Normal(0, 2)\nz[2] ~ HalfNormal(1)\nv_dim_0 ~ Constant(4)",
        "[likelihood]\ny ~ Normal(v[site], 2)\n[report]\n`-x` = 1 - θ\n",
    ]
)


@pytest.fixture(scope="module")
def snapshot(sampled, coin):
    return sampled(coin + "[report]\nodds = theta / (1 - theta)", "both", draws=12_000)


@pytest.fixture(scope="module")
def odd(sampled):
    return sampled(ODD, ess=1000, proposal="prior")


@pytest.fixture
def written(tmp_path):
    def write(snapshot, suffix, method="importance", weighted=False):
        export(snapshot, method, path := tmp_path / f"out{suffix}", weighted)
        return path

    return write


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return header, np.array(rows, float).T


def read_getdist(path):
    import getdist

    return getdist.loadMCSamples(str(path.with_suffix("")), no_cache=True)


def assert_is_posterior_mean(mean, size):
    assert mean == approx(POSTERIOR.mean(), abs=4 * POSTERIOR.std() * math.sqrt(2 / size))


def test_a_weighted_csv_holds_every_digit(snapshot, written):
    header, columns = read_csv(written(snapshot, ".csv", weighted=True))
    draws = snapshot.main.store.draws
    assert header == ["theta", "odds", ".log_weight"]
    assert_array_equal(columns, [*draws.values, draws.log_w - draws.log_w.max()])
    likelihood = stats.binom.logpmf(14, 20, columns[0])
    assert_allclose(columns[2], likelihood - likelihood.max(), atol=1e-9)


def test_a_csv_holds_extreme_and_undefined_values(sampled, written):
    text = (
        "[prior]\nx ~ Normal(0, 1)\n[report]\na = x * 1e300\nb = x * 1e-310\nc = log(x)\nd = x / 0\ne = floor(x) * 10"
    )
    snapshot = sampled(text, draws=200)
    assert_array_equal(read_csv(written(snapshot, ".csv"))[1], snapshot.main.store.draws.values)


def test_equal_weight_draws_are_resampled_shuffled_and_no_more_than_the_ess(snapshot, tmp_path):
    sentence = export(snapshot, "importance", tmp_path / "out.csv", False)
    theta = read_csv(tmp_path / "out.csv")[1][0]
    assert snapshot.main.ess - 2 < len(theta) <= snapshot.main.ess
    assert f"{len(theta):,} equal-weight draws, resampled" in sentence
    assert stats.kstest(theta, POSTERIOR.cdf).pvalue > 1e-3
    assert (theta[1:] == theta[:-1]).mean() < 0.002


def test_rejection_exports_exactly_what_it_accepted(snapshot, written):
    columns = read_csv(written(snapshot, ".csv", "rejection"))[1]
    assert_array_equal(columns, snapshot.results["rejection"].store.draws.values)


def test_no_export_holds_more_draws_than_the_limit(snapshot, written, monkeypatch):
    monkeypatch.setattr(bundle, "MOST_STORED", 3000)
    theta, _, log_weights = read_csv(written(snapshot, ".csv", weighted=True))[1]
    assert len(theta) == 3000
    assert_is_posterior_mean(np.average(theta, weights=np.exp(log_weights)), 3000)


def test_numpy_opens_the_npz_without_pickles(snapshot, written):
    with np.load(written(snapshot, ".npz", weighted=True), allow_pickle=False) as arrays:
        assert set(arrays) == {"theta", "odds", ".log_weight", ".run"}
        assert_is_posterior_mean(np.average(arrays["theta"], weights=np.exp(arrays[".log_weight"])), 5000)
        about = json.loads(arrays[".run"].item())
    assert (about["model"], about["result"]["seed"]) == (snapshot.model.source.text, 1)


@pytest.mark.parametrize("method", ["rejection", "importance"])
def test_arviz_recovers_the_mean(snapshot, written, method):
    import arviz

    data = arviz.from_netcdf(written(snapshot, ".nc", method))
    theta = data.posterior["theta"]
    assert theta.dims == ("chain", "draw")
    assert_is_posterior_mean(arviz.summary(data, kind="stats", round_to="none")["mean"]["theta"], theta.size)
    assert arviz.ess(data)["theta"] > 0.8 * theta.size
    assert data.observed_data["heads"].values.tolist() == [14]
    assert json.loads(data.posterior.attrs["run"])["result"]["method"] == method


@pytest.mark.parametrize("method", ["rejection", "importance"])
def test_getdist_recovers_the_mean(snapshot, written, method):
    samples = read_getdist(written(snapshot, ".txt", method))
    assert_is_posterior_mean(samples.mean("theta"), snapshot.results[method].ess)
    assert [(each.name, each.isDerived) for each in samples.paramNames.names] == [("theta", False), ("odds", True)]
    assert (samples.ranges.getLower("theta"), samples.ranges.getUpper("theta")) == (0, 1)
    assert samples.ranges.getUpper("odds") is None
    theta = samples["theta"]
    assert_allclose(samples.loglikes, -stats.beta.logpdf(theta, 2, 2) - stats.binom.logpmf(14, 20, theta))


def assert_are_the_scalars(means):
    assert list(means)[: len(SCALARS)] == approx(10 * np.arange(len(SCALARS)), abs=4 * math.sqrt(2 / 1000))


def test_odd_names_in_a_csv(odd, written):
    header, columns = read_csv(written(odd, ".csv", weighted=True))
    assert len(set(header)) == len(header) == len(odd.model.names) + 1
    assert {"'=1+1", "'-x", "<b>", "θ", "Body mass (g)", "v[a/b, c]", ".log_weight_"} < set(header)
    assert_are_the_scalars(columns.mean(axis=1))


def test_odd_names_in_an_npz(odd, written):
    with np.load(written(odd, ".npz")) as arrays:
        assert_are_the_scalars(arrays[name].mean() for name in list(arrays)[:-1])
        assert arrays["v"].shape == (len(arrays["file"]), 3)
        assert json.loads(arrays[".run"].item())["elements"]["v"] == LABELS


def test_odd_names_in_arviz(odd, written):
    import arviz

    data = arviz.from_netcdf(written(odd, ".nc"))
    posterior = data.posterior
    assert_are_the_scalars(float(each.mean()) for each in posterior.data_vars.values())
    assert {"chain_", "draw_", "θ", "Body mass (g)", "v_dim_0"} < set(posterior.data_vars)
    assert {"v[é <i>]", "z[2]"} < set(arviz.summary(data, kind="stats").index)
    assert data.observed_data["y"].to_series().to_dict() == {1: 1, 3: 3}
    assert arviz.extract(data).sizes["sample"] == posterior.sizes["draw"]


def test_odd_names_in_getdist(odd, written):
    from matplotlib.mathtext import MathTextParser

    samples = read_getdist(written(odd, ".txt"))
    assert_are_the_scalars(samples.getMeans())
    assert [each.name for each in samples.paramNames.names if each.isDerived] == [samples.paramNames.names[-1].name]
    for each in samples.paramNames.names:
        MathTextParser("path").parse(f"${each.label}$")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= set(dict(attrs))

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_names_as_text(odd, written):
    page = Page(written(odd, ".html"))
    assert not {"script", "b", "i", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert page.tags.count("svg") == len(odd.model.names) + page.tags.count("figure") + 1
    for words in (ODD, "Reliable.", "--seed 1", *odd.main.summaries[0].cells()):
        assert words in page.text


@pytest.mark.parametrize("draws", [1, 500])
def test_the_report_draws_any_quantity(sampled, written, draws):
    text = """[prior]
    x ~ Normal(0, 1e200)\ny ~ Normal(1e15, 1e-3)\nc ~ Constant(0)\nk ~ Bernoulli(0.5)\ng ~ Gamma(0.001, 0.001)
    [report]\nnever = log(-1 - k)\nendless = x / 0\nhalf = log(x)\ntiny = x * 1e-300 * 1e-200"""
    page = written(sampled(text, draws=draws), ".html").read_text(encoding="utf-8")
    for part in page.split("<svg")[1:]:
        svg = ElementTree.fromstring(f"<svg{part.split('</svg>')[0]}</svg>")
        for line in svg.iter("polyline"):
            assert np.isfinite(np.array(line.get("points").replace(",", " ").split(), float)).all(), svg.attrib


def test_exporting_an_unreliable_result_warns(sampled, coin, tmp_path):
    assert "unreliable" in export(sampled(coin, draws=20), "importance", tmp_path / "out.csv", False)


def full_disk(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("when", ["writing", "syncing"])
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_full_disk_leaves_the_old_files_whole(snapshot, tmp_path, monkeypatch, suffix, when):
    def write_some(_, *paths):
        paths[0].write_text("half")
        full_disk()

    files = exports.files_of(tmp_path / f"out{suffix}")
    for file in files:
        file.write_text("old")
    if when == "writing":
        monkeypatch.setitem(FORMATS, suffix, FORMATS[suffix]._replace(write=write_some))
    else:
        monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(Refusal, match=os.strerror(errno.ENOSPC)):
        export(snapshot, "rejection", files[0], False)
    assert {file: file.read_text() for file in tmp_path.iterdir()} == dict.fromkeys(files, "old")


@pytest.mark.parametrize("name", ["data.csv", "sub/../data.csv", "soft.csv", "hard.csv", "model.txt"])
def test_no_export_overwrites_the_model_or_its_data(sampled, compiled, tmp_path, name):
    (data := tmp_path / "data.csv").write_text("y\n1\n2\n")
    (model := tmp_path / "model.ranges").write_text(text := '[data]\nread "data.csv"\n[prior]\nx ~ Normal(0, 1)')
    (tmp_path / "sub").mkdir()
    if name == "soft.csv":
        if os.name != "posix":
            pytest.skip("Windows keeps symbolic links for administrators")
        (tmp_path / name).symlink_to(data)
    (tmp_path / "hard.csv").hardlink_to(data)
    with pytest.raises(Refusal, match="never overwrites"):
        export(sampled(compiled(text, tmp_path), draws=10), "importance", tmp_path / name, False, [model])
    assert (data.read_text(), model.read_text()) == ("y\n1\n2\n", text)
