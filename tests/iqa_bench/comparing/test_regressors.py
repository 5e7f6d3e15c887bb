"""`iqa compare` on methods that it has to train."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import iqa, refusal, simulated_scores
from scipy.stats import spearmanr
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupShuffleSplit
from sklearn.tree import DecisionTreeRegressor

from iqa_bench import compare
from iqa_bench.datasets import Benchmark
from iqa_core import IqaError, stats

pytestmark = pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")

MEMBERS = ["ssim", "gmsd"]
QUICK = {"splits": 4, "mapping": "linear", "workers": 1}


def study(name, seed=0, references=10, sign=1):
    table = simulated_scores(references, 8, seed).rename(columns={"mos": "subjective"}).assign(level=1)
    table["subjective"] *= sign
    return Benchmark(name, name.upper(), table, sign > 0, dict.fromkeys(MEMBERS, "user"))


def line_srcc(train, test):
    """The SRCC of a straight line, by scikit-learn and SciPy alone."""
    line = LinearRegression().fit(train[MEMBERS], train["subjective"])
    return spearmanr(line.predict(test[MEMBERS]), test["subjective"])[0]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_regressor_in_a_file_reaches_the_results_section():
    first, second = study("a").table, study("b", seed=1, sign=-1).table
    second["reference"] = second["reference"].replace({f"r{n}": f"new{n}" for n in range(4, 10)})
    first.to_csv("a.csv", index=False)
    second.to_csv("b.csv", index=False)
    Path("mine.py").write_text("from sklearn.linear_model import LinearRegression\nline = LinearRegression()")
    options = (
        "--splits",
        4,
        "--seed",
        3,
        "--mapping",
        "linear",
        "--workers",
        1,
        "--rivals",
        "lasso-psd,gmsd",
    )
    assert (
        iqa("compare", "mine.py:line", "--on", "a.csv,b.csv", "--cross", "--out", "out", *options).exit_code
        == 0
    )

    splits = pd.read_csv("out/splits.csv")
    assert list(splits) == ["benchmark", "split", "metric", "srcc", "krcc", "pcc", "rmse"]
    found = splits.set_index(["benchmark", "metric"])["srcc"].sort_index()
    parts = GroupShuffleSplit(4, test_size=0.2, random_state=3).split(second, groups=second["reference"])
    parts = [(second.iloc[train], second.iloc[test]) for train, test in parts]
    right = [line_srcc(train, test) for train, test in parts]
    assert found["b", "line"].tolist() == pytest.approx(right)
    assert found["b", "gmsd"].tolist() == pytest.approx(
        [spearmanr(t["gmsd"], t["subjective"])[0] for _, t in parts]
    )
    medians = pd.read_csv("out/medians.csv", index_col=[0, 1])["line"]
    assert medians["b", "SRCC"] == pytest.approx(np.median(right), abs=5e-5)
    assert medians["b", "SRCC IQR"] == pytest.approx(np.ptp(np.quantile(right, [0.25, 0.75])), abs=5e-5)

    cross = pd.read_csv("out/cross.csv")
    assert list(cross) == ["benchmark", "trained_on", "metric", "srcc", "krcc", "pcc", "rmse"]
    across = -line_srcc(first, second[second["reference"].str.startswith("new")])
    assert cross.set_index(list(cross)[:3])["srcc"]["b", "a", "line"] == pytest.approx(across)
    assert pd.read_csv("out/cross_matrix.csv", index_col=0)["b"]["a"] == pytest.approx(across, abs=5e-5)

    for name in ("section.tex", "index.html"):
        text = Path("out", name).read_text("utf-8")
        assert f"the median SRCC of line is {np.median(right):.3f}" in text
        assert "split 4 times" in text and "48 of the 80 images of b after training on a" in text
    assert "nadeau2003inference" in Path("out/references.bib").read_text("utf-8")


def test_the_default_rivals_are_the_papers_methods_and_one_that_fails_is_named():
    data = study("a")
    data = replace(data, table=data.table.assign(gmsd=data.table["gmsd"] - 1))  # Powers need positive scores.
    found = compare(LinearRegression(), on=data, **QUICK | {"splits": 2})
    assert set(found.splits["metric"]) == {"LinearRegression", "lasso-psd", "ga", "ssim", "gmsd"}
    for method in ("product", "power-sum"):
        assert re.search(rf"{method} is left out on A\..*gmsd", str(found.tables["medians"]))


def test_the_interval_allows_for_the_overlap_of_the_splits():
    found = compare(LinearRegression(), on=study("a"), rivals="gmsd", **QUICK)
    values = found.splits.pivot(index="split", columns="metric", values="srcc")
    right = stats.overlapping_splits_test(
        values["LinearRegression"], values["gmsd"], photographs=10, tested=2
    )
    shown = found.tables["significance"].frame["GMSD"]["A"]
    assert list(shown[["gain in SRCC", "95% from", "95% to"]]) == pytest.approx(right[:3])


def test_memorising_photographs_and_pure_noise_gain_nothing():
    random, data = np.random.default_rng(0), study("a", references=160)
    photograph = pd.factorize(data.table["reference"])[0]
    table = data.table.assign(
        subjective=random.normal(size=160)[photograph] + random.normal(0, 0.1, 1280),
        code=random.permutation(160)[photograph] + random.uniform(0, 0.1, 1280),
        noise=random.random(1280),
    )
    data = replace(data, table=table, sources=dict.fromkeys(["code", "noise"], "user"))
    tree = DecisionTreeRegressor()
    assert (
        tree.fit(table[["code"]][::2], table["subjective"][::2]).score(table[["code"]], table["subjective"])
        > 0.9
    )
    for member in ("code", "noise"):
        found = compare(tree, on=data, members=member, rivals="noise", **QUICK | {"splits": 8})
        assert abs(found.splits.query("metric != 'noise'")["srcc"].mean()) < 0.2
        assert found.results["srcc"][0] < 0.2


class Backwards(LinearRegression):
    def predict(self, scores):
        return -super().predict(scores)


def test_a_prediction_keeps_its_sign():
    found = compare(Backwards(), on=study("a", sign=-1), rivals="ssim", **QUICK)
    for rows in (found.splits, found.results):
        assert (rows.query("metric == 'Backwards'")[["srcc", "krcc", "pcc"]] < -0.7).all(axis=None)
    assert (found.tables["by_distortion"].frame["Backwards"][:2] < 0).all()
    assert "clearly loses to SSIM" in " ".join(found.findings)


def test_a_class_of_the_users_runs_on_workers_and_beside_its_own_module():
    source = (
        "from sklearn.linear_model import Ridge\nclass Mine(Ridge):\n    def fit(self, x, y):\n        {}\n"
    )
    source += "        return super().fit(x, y)\nmine = Mine(1e-9)\n"
    Path("alone.py").write_text(source.format("pass"))
    Path("helped.py").write_text(source.format("import helper"))
    Path("helper.py").touch()
    found = compare(
        ["alone.py:mine", "helped.py:mine", LinearRegression()], study("a"), "ssim", **QUICK | {"workers": 2}
    )
    values = found.splits.pivot(index="split", columns="metric", values="srcc")
    assert (
        values["alone.mine"].tolist() == values["helped.mine"].tolist() == values["LinearRegression"].tolist()
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("class Odd(Ridge):\n    def fit(self, x, y): raise Exception('no')", "raised Exception: no"),
        ("class Odd(Ridge):\n    def predict(self, x): return [float('nan')] * len(x)", "NaN"),
        ("class Odd:\n    fit = predict = print", "cannot be cloned"),
    ],
)
def test_a_faulty_regressor_gets_one_error(body, message):
    study("a").table.to_csv("a.csv", index=False)
    Path("odd.py").write_text(f"from sklearn.linear_model import Ridge\n{body}\nodd = Odd()")
    assert re.search(
        f"odd.*{message}", refusal("compare", "odd.py:odd", "--on", "a.csv", "--workers", 1, "--out", "out")
    )
    assert not Path("out").exists()


def test_too_few_references_get_one_error():
    command = ("compare", "lasso-psd", "--on", "a.csv", "--out", "out")
    study("a", references=3).table.to_csv("a.csv", index=False)
    assert "too few references" in refusal(*command)
    study("a").table.drop(columns="reference").to_csv("a.csv", index=False)
    assert "--reference-column" in refusal(*command)


def test_a_fixed_rival_needs_no_scores_on_the_benchmark_that_trains():
    first, second = replace(study("csiq"), sources={"ssim": "user"}), study("live", seed=1)
    cross = compare(LinearRegression(), [first, second], "gmsd", cross=True, **QUICK).cross
    (row,) = cross.query("metric == 'gmsd'").itertuples()
    assert (row.benchmark, row.trained_on) == ("live", "csiq")
    assert row.srcc == pytest.approx(-spearmanr(second.table["gmsd"], second.table["subjective"])[0])


def test_benchmarks_with_the_same_photographs_are_refused_before_any_training():
    with pytest.raises(IqaError, match="share all their photographs"):
        compare(Backwards(n_jobs="none"), [study("a"), study("b")], cross=True)


def test_the_default_members_are_in_one_variant_everywhere(real_data):
    found = compare(LinearRegression(), "tid2013,live", "vsi", **QUICK | {"splits": 2})
    members = re.search("learns the opinion scores from (.*), anew", found.protocol[1])[1]
    assert "VSI" in members and "NQM" in members
    assert "PSNR" not in members and "RFSIM" not in members  # TID2013 has other variants of these.
