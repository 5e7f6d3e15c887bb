import io
import json
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from commands import crops, iqa, iqa_json, noisy, refusal, save, simulated_scores
from scipy.optimize import isotonic_regression

from iqa_bench import datasets
from iqa_bench.datasets import Benchmark, TableOptions, studies
from iqa_core import METRICS, score, stats
from iqa_core.fusions import load_model

TABLE = simulated_scores()
EIGHT = TABLE.assign(reference=TABLE.index // 8)  # The fewest references that give intervals.
METHODS = ["lasso-psd", "lasso", "ga", "product", "power-sum"]


@pytest.fixture
def write(tmp_path):
    def to_file(table):
        table.to_csv(tmp_path / "scores.csv", index=False)
        return tmp_path / "scores.csv"

    return to_file


def test_the_four_indices_of_each_column(write):
    result = iqa_json("evaluate", write(TABLE))
    assert {name: list(indices) for name, indices in result.items()} == {
        name: ["srcc", "krcc", "pcc", "rmse", "mapping", "turns_back"] for name in ("ssim", "gmsd")
    }
    for name, indices in result.items():
        assert indices["srcc"] == pytest.approx(abs(scipy.stats.spearmanr(TABLE[name], TABLE["mos"])[0]))
        assert indices["krcc"] == pytest.approx(abs(scipy.stats.kendalltau(TABLE[name], TABLE["mos"])[0]))
        assert indices["pcc"] >= abs(TABLE[name].corr(TABLE["mos"]))
        assert indices["rmse"] == pytest.approx(TABLE["mos"].std(ddof=0) * np.sqrt(1 - indices["pcc"] ** 2))


def test_distortions_intervals_and_significance(write):
    options = [
        "evaluate",
        write(EIGHT),
        "--by-distortion",
        "--bootstrap",
        50,
        "--significance",
        "pitman-morgan",
    ]
    result = iqa_json(*options)
    assert result == iqa_json(*options)
    assert result["gmsd"]["pitman_morgan"] == {"ssim": -1, "gmsd": 0}
    for index in ("srcc", "krcc", "pcc", "rmse"):
        assert (
            result["gmsd"]["intervals"][f"{index} low"]
            < result["gmsd"][index]
            < result["gmsd"]["intervals"][f"{index} high"]
        )
    flat = pd.read_csv(io.StringIO(iqa(*options, "--format", "csv").stdout))
    assert list(flat["distortion"]) == ["all", "all", "noise", "noise", "blur", "blur"]
    assert result["ssim"]["by_distortion"]["blur"] == iqa_json("evaluate", write(EIGHT[1::2]))["ssim"]


def test_intervals_resample_whole_references(write):
    copies = pd.concat([TABLE[:10].assign(reference=name) for name in "abcdefgh"])
    result = iqa_json("evaluate", write(copies), "--bootstrap", 20)["gmsd"]
    assert result["intervals"]["srcc low"] == pytest.approx(result["intervals"]["srcc high"])
    assert "'reference'" in refusal("evaluate", write(TABLE.drop(columns="reference")), "--bootstrap", 20)


def test_gaps_are_counted_for_each_column(write):
    table = TABLE.astype(object)
    table.loc[:2, "ssim"] = ["", "NaN", "n/a"]
    result = iqa("evaluate", write(table), "--format", "json")
    assert "ssim: 3 of 60 rows left out" in result.stderr
    assert "gmsd" not in result.stderr
    assert json.loads(result.stdout)["ssim"] == iqa_json("evaluate", write(TABLE[3:]))["ssim"]


def test_an_infinite_score_has_a_rank_but_no_part_in_the_curve(write):
    error = (TABLE["mos"].max() - TABLE["mos"] + TABLE["gmsd"] - 0.7).clip(lower=0)
    with np.errstate(divide="ignore"):
        table = TABLE[["reference", "distortion", "mos"]].assign(
            psnr=-10 * np.log10(error), ssim=TABLE["ssim"]
        )
    finite = iqa_json("evaluate", write(table[error > 0]))["psnr"]
    options = ["evaluate", write(table), "--by-distortion", "--bootstrap", 20, "--significance", "f-test"]
    found = iqa_json(*options)["psnr"]
    assert found["srcc"] == pytest.approx(-scipy.stats.spearmanr(error, table["mos"])[0])
    assert found["krcc"] == pytest.approx(-scipy.stats.kendalltau(error, table["mos"])[0])
    assert found["by_distortion"]["blur"]["srcc"] == pytest.approx(
        -scipy.stats.spearmanr(error[1::2], table["mos"][1::2])[0]
    )
    assert (found["pcc"], found["rmse"]) == (finite["pcc"], finite["rmse"])
    assert found["srcc"] != finite["srcc"]
    result = iqa(*options[:2])
    assert all(f"{sum(error == 0)} infinite scores" in text for text in (result.stdout, result.stderr))


def test_any_column_groups_the_rows(write, tmp_path):
    table = TABLE.assign(QP=[22, 27, 32] * 20)
    alone = iqa_json("evaluate", write(TABLE[1::3]))["ssim"]
    result = iqa_json("evaluate", write(table), "--by", "qp", "--by", "reference")
    assert list(result) == ["ssim", "gmsd"]
    assert result["ssim"]["by_qp"]["27"] == alone
    assert list(result["ssim"]["by_reference"]) == list(TABLE["reference"].unique())
    assert "Did you mean 'QP'" in refusal("evaluate", write(table), "--by", "qpp")
    table[["image", "mos", "QP"]].to_csv(tmp_path / "opinions.csv", index=False)
    joined = iqa_json("evaluate", write(TABLE[["image", "ssim"]]), tmp_path / "opinions.csv", "--by", "QP")
    assert joined["ssim"]["by_QP"]["27"] == alone


def test_a_constant_column_or_too_few_rows_get_a_message(write):
    result = iqa("evaluate", write(TABLE.assign(flat=1)), "--columns", "ssim,gmsd,flat", "--format", "json")
    assert (result.exit_code, list(json.loads(result.stdout))) == (1, ["ssim", "gmsd"])
    assert "'flat'" in result.stderr
    assert "constant" in result.stderr
    assert "rows" in refusal("evaluate", write(TABLE[:4]))
    assert "Did you mean 'mos'" in refusal("evaluate", write(TABLE), "--subjective", "moss")


def test_a_report_keeps_odd_names_as_text(write, tmp_path):
    table = TABLE.rename(columns={"ssim": "=1+1", "gmsd": "<b>"}).assign(**{r"a_b% $\x$": TABLE["ssim"] ** 2})
    assert iqa("evaluate", write(table), "--report", tmp_path / "report").exit_code == 0
    files = {path.name: path for path in (tmp_path / "report").iterdir()}
    assert {"scatter_1.pdf", "scatter_1.png", "f_test.tex", "pitman_morgan.pdf"} <= set(files)
    assert "\n'=1+1," in files["indices.csv"].read_text()
    assert "| &lt;b&gt; |" in files["indices.md"].read_text()
    assert r"a\_b\% \$\textbackslash{}x\$ &" in files["indices.tex"].read_text()


def test_a_report_draws_the_curves_that_it_judged(write, tmp_path):
    with mock.patch.object(stats, "fit_logistic", wraps=stats.fit_logistic) as fit:
        assert iqa("evaluate", write(TABLE), "--report", tmp_path / "report").exit_code == 0
    assert fit.call_count == 2  # One for each metric.


@pytest.fixture
def benchmark(monkeypatch):
    """A simulated benchmark in which two folders use the same file names."""
    names = [f"{folder}/I{number}.bmp" for number in range(30) for folder in ("wn", "gblur")]
    table = TABLE.rename(columns={"mos": "subjective"}).assign(image=names, level=1)
    data = Benchmark("small", "Small", table, True, {"ssim": "archive", "gmsd": "archive"})
    monkeypatch.setattr(studies, "_named", lambda name, kind: data)
    return data


def test_scores_are_joined_by_name_and_ranked(write, benchmark):
    names = "C:\\data\\" + benchmark.table["image"].str.lower().str.replace(".bmp", ".png")
    mine = pd.DataFrame({"image": names, "mine": TABLE["mos"] ** 2, "SSIM": TABLE["gmsd"]}).sample(
        frac=1, random_state=0
    )
    result = iqa_json("evaluate", write(mine), "--against", "small")
    assert {name: row["rank"] for name, row in result.items()} == {
        "mine": 1,
        "ssim (archive)": 2,
        "SSIM": 3,
        "gmsd": 3,
    }
    assert result["mine"]["srcc"] == pytest.approx(1)
    assert (
        "Small: 10 of 60 rows have no partner"
        in iqa("evaluate", write(mine[:50]), "--against", "small").stderr
    )


def test_columns_name_rivals_too_and_one_benchmark_is_taken(write, benchmark):
    path = write(
        benchmark.table[["image"]].assign(mine=TABLE["mos"], other=TABLE["ssim"], codec=list("ab") * 30)
    )
    command = ["evaluate", path, "--against", "small"]
    assert set(iqa_json(*command, "--columns", "mine,GMSD")) == {"mine", "gmsd"}
    assert set(iqa_json(*command, "--columns", "mine")) == {"mine", "ssim", "gmsd"}
    assert "Did you mean 'gmsd'" in refusal(*command, "--columns", "mine,gmds")
    grouped = iqa_json(*command, "--by", "codec", "--by", "distortion")["gmsd"]
    assert grouped["by_codec"]["b"] == grouped["by_distortion"]["blur"]
    assert "iqa compare" in refusal(*command, "--against", "live")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["i1", "i2"], "could be 'wn/I1.bmp' and 'gblur/I1.bmp'"),
        (["wn/i1", "WN/I1.BMP"], "rows 2 and 3"),
        (["x", "y"], "names like"),
    ],
)
def test_a_doubtful_join_is_refused(write, benchmark, names, message):
    assert message in refusal(
        "evaluate", write(pd.DataFrame({"image": names, "mine": [1, 2]})), "--against", "small"
    )


def test_a_copy_of_an_archived_metric_ties_with_it(write, real_data):
    table = datasets.load("live").table[["image", "fsim"]].rename(columns={"fsim": "mine"})[::-1]
    result = iqa_json("evaluate", write(table), "--against", "LIVE")
    assert result["mine"] == result["fsim"]
    assert round(result["mine"]["srcc"], 4) == 0.9634


@pytest.mark.parametrize("method", METHODS)
def test_a_fitted_model_scores_images(write, tmp_path, method):
    model_file = tmp_path / "mine.json"
    table = TABLE.assign(mos=6 - TABLE["mos"]).rename(columns=str.upper)
    result = iqa_json("fit", write(table), "--method", method, "-o", model_file, "--folds", 3)
    assert 0.9 < result["held out"]["srcc"] != result["training"]["srcc"]
    model, (x, y) = load_model(model_file), crops()
    assert not model.higher_is_better
    found = iqa_json("score", save(tmp_path / "x.png", x), save(tmp_path / "y.png", y), "--model", model_file)
    assert found == {"mine": pytest.approx(model.predict(pd.DataFrame([score(x, y, ["ssim", "gmsd"])]))[0])}


def test_held_out_figures_expose_a_fit_to_noise(write, tmp_path):
    noise = pd.DataFrame(np.random.default_rng(1).uniform(1, 2, (60, 25))).add_prefix("noise")
    table = TABLE[["reference", "mos"]].join(noise)
    result = iqa_json(
        "fit", write(table), "--method", "product", "-k", 7, "--folds", 2, "-o", tmp_path / "m.json"
    )
    assert result["held out"]["srcc"] < 0.35 < 0.5 < result["training"]["srcc"]


def test_a_fit_says_what_it_did_with_gaps_and_infinities(write, tmp_path):
    table = TABLE.copy()
    table.loc[0, "ssim"], table.loc[1, "gmsd"] = np.inf, np.nan
    notes = iqa("fit", write(table), "--method", "lasso", "-o", tmp_path / "m.json").stderr
    assert "ssim: 1 infinite" in notes
    assert "gmsd: 1 of 60 rows" in notes
    assert "'reference'" in refusal(
        "fit", write(TABLE.drop(columns="reference")), "--method", "lasso-psd", "-o", tmp_path / "m.json"
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:99], "not a usable model"),
        (lambda text: "[]", "lacks"),
        (lambda text: text.replace('"version": ', '"version": 9'), "format version 9"),
        (lambda text: text.replace('"linear"', '"pickle"'), "kind 'pickle'"),
        (lambda text: text.replace('"coefficients"', '"c"'), "'coefficients' is missing"),
        (lambda text: text.replace('"coefficients": [', '"coefficients": [NaN,'), "NaN"),
        (lambda text: text.replace('"coefficients": [', '"coefficients": [1,'), "not a usable model"),
        (lambda text: text.replace('"ssim"', '"psim"'), "needs psim"),
    ],
)
def test_a_damaged_model_gets_a_clear_error(write, tmp_path, damage, message):
    path, image = tmp_path / "m.json", save(tmp_path / "x.png", crops()[0])
    iqa_json("fit", write(TABLE), "--method", "lasso", "-o", path, "--folds", 2)
    path.write_text(damage(path.read_text()))
    found = refusal("score", image, image, "--model", path)
    assert message in found
    assert "m.json" in found


def test_a_third_columns_gaps_do_not_change_a_verdict(write):
    sparse = TABLE["ssim"].where(TABLE.index < 6)
    result = iqa_json("evaluate", write(TABLE.assign(sparse=sparse)), "--significance", "f-test")
    table = TABLE.assign(gmsd=TABLE["gmsd"].where(TABLE.index >= 6, 0.4 - 0.05 * TABLE["mos"]), sparse=sparse)
    assert iqa_json("evaluate", write(table), "--significance", "f-test")["ssim"]["f_test"]["gmsd"] == 1
    assert result["gmsd"]["f_test"]["ssim"] == -1


@pytest.mark.parametrize("name", ["tid2013", "ivc"])
def test_a_fit_against_a_benchmark_names_the_forms_that_it_learned(write, real_data, name):
    data = datasets.load(name)
    path = write(data.table[["image"]].assign(mine=data.table["fsim"]))
    columns = studies.read_study([path], name, TableOptions(), to_fit=True)[1].metrics
    assert len(set(columns)) == len(columns)
    assert set(columns) - set(METRICS) == {"mine"}
    assert "nqm_luma" in columns
    assert "nqm" not in columns
    assert ("psnr" in columns) == (name == "ivc")  # TID2013's is of another luma, with a marker.


@pytest.fixture
def hooked(write):
    """One source has a low PSNR at every quality, so the freest curve dips after it."""
    rng = np.random.default_rng(0)
    x = np.r_[rng.normal(16.5, 0.1, 20), rng.uniform(26, 48, 80)]
    y = np.r_[rng.uniform(2, 4.5, 20), 1 + (x[20:] - 26) / 6 + rng.normal(0, 0.3, 80)]
    table = pd.DataFrame({"reference": np.arange(100) % 10, "distortion": "jpeg", "mos": y, "psnr": x})
    return write(table.assign(mine=y + rng.normal(0, 0.2, 100)))


def test_the_default_mapping_cannot_beat_the_best_rising_curve(hooked):
    table = pd.read_csv(hooked).sort_values("psnr")
    ceiling = table["mos"].corr(pd.Series(isotonic_regression(table["mos"]).x, table.index))
    held, free = (iqa_json("evaluate", hooked, *option)["psnr"] for option in ([], ["--mapping", "free"]))
    assert table["mos"].corr(table["psnr"]) <= held["pcc"] <= ceiling < free["pcc"]
    assert [(e["mapping"], e["turns_back"]) for e in (held, free)] == [("monotone", False), ("free", True)]


def test_every_output_names_the_mapping_and_marks_a_turn(hooked, tmp_path):
    options = ["evaluate", hooked, "--mapping", "free", "--by-distortion", "--bootstrap", 5]
    text = iqa(*options, "--report", tmp_path / "report").stdout
    assert text.count("mapping: free") == text.count("curve turns back") == 5
    files = [path for path in (tmp_path / "report").iterdir() if path.suffix in (".csv", ".md", ".tex")]
    assert len(files) == 15
    assert all("free" in path.read_text() and "turns back" in path.read_text() for path in files)
    flat = pd.read_csv(io.StringIO(iqa(*options, "--format", "csv").stdout))
    assert set(flat["mapping"]) == {"free"}
    assert list(flat["turns_back"][flat["metric"] == "psnr"]) == [True, True]
    fit = ["fit", hooked, "--columns", "psnr", "--method", "lasso", "-o", tmp_path / "m.json", "--folds", 2]
    single = iqa_json(*fit, "--mapping", "free")["best single (psnr)"]
    assert single == iqa_json("evaluate", hooked, "--mapping", "free")["psnr"] | {"used": 100}


def test_deep_metrics_are_ranked_as_their_publishers(write, real_data):
    table = datasets.load("tid2013").table[["image", "fsim"]].rename(columns={"fsim": "LPIPS"})
    text = iqa("evaluate", write(table), "--against", "tid2013", "--mapping", "published").stdout
    rows = {line.split()[0]: line.split()[1] for line in text.splitlines()}
    assert [rows[f"{name}__gmc"] for name in ("lpips", "dists", "deepwsd")] == ["0.7445", "0.7077", "0.8806"]
    assert "GMC repository" in text


@pytest.mark.parametrize("form", ["csv", "json"])
def test_the_output_of_score_feeds_evaluate_and_fit(write, tmp_path, form):
    original, rows = crops()[0], []
    for number in range(4):
        save(tmp_path / "HR" / f"{number}.png", reference := np.roll(original, number, 0))
        for method, sigma in (("10", 3), ("20", 9)):
            save(tmp_path / method / f"{number}.png", image := noisy(reference, sigma + 2 * number))
            error = np.mean((image - reference.astype(float)) ** 2)
            rows.append(
                {"method": method, "image": f"{number}.BMP", "mos": 9 / sigma - number / 3, "mse": error}
            )
    opinions, scores = pd.DataFrame(rows), tmp_path / f"out.{form}"
    folders = [tmp_path / name for name in ("HR", "10", "20")]
    assert iqa("score", *folders, "-m", "psnr_rgb", "-o", scores, "--workers", 1, "--no-cache").exit_code == 0
    path = write(opinions.drop(columns="mse"))
    result = iqa_json("evaluate", scores, path)
    assert list(result) == ["psnr_rgb"]
    assert result["psnr_rgb"]["srcc"] == pytest.approx(-opinions["mos"].corr(opinions["mse"], "spearman"))
    fitted = iqa("fit", scores, path, "--method", "lasso", "-o", tmp_path / "m.json")
    assert (fitted.exit_code, fitted.stderr.count("Note"), load_model(tmp_path / "m.json").caution) == (
        0,
        0,
        "",
    )


def test_a_model_of_another_tools_scores_says_so_whenever_it_scores(write, tmp_path):
    model, image = tmp_path / "m.json", save(tmp_path / "x.png", crops()[0])
    assert "own variants" in iqa("fit", write(TABLE), "--method", "lasso", "-o", model, "--folds", 2).stderr
    assert iqa("score", image, image, "--model", model).stderr.count("own variants") == 1
