"""`iqa compare`, on two small simulated benchmarks and on the published scores."""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from commands import crops, iqa, noisy, refusal, save, simulated_scores
from matplotlib import pyplot as plt

from iqa_bench import compare, datasets
from iqa_bench.comparing import documents
from iqa_bench.comparing.citations import benchmark_key, bibliography
from iqa_bench.datasets import Benchmark, loading
from iqa_bench.datasets.benchmark import with_files
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.report import Table
from iqa_core import IqaError, IqaWarning
from iqa_core.fusions import LinearModel
from iqa_papers.scorecard import published

pytestmark = pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")


def small(id, references, seed, *, higher_is_better=True):
    table = simulated_scores(references, 6, seed).rename(columns={"mos": "subjective"}).assign(level=1)
    table["subjective"] *= 1 if higher_is_better else -1
    return Benchmark(id, id.upper(), table, higher_is_better, {"ssim": "archive", "gmsd": "archive"})


DATA = {"csiq": small("csiq", 10, 1), "ivc": small("ivc", 4, 2, higher_is_better=False)}
DATA["ivc"] = replace(DATA["ivc"], sources={"ssim": "archive"})  # It lacks GMSD.


def mine(id):
    """Scores that rise with quality, and are better than the rivals'."""
    data = DATA[id]
    quality = data.table["subjective"] * (1 if data.higher_is_better else -1)
    return data.table[["image"]].assign(mine=quality + np.random.default_rng(0).normal(0, 0.02, len(quality)))


def write(id, table, folder="scores"):
    Path(folder).mkdir(exist_ok=True)
    table[::-1].to_csv(f"{folder}/{id}.csv", index=False)


def srcc(x, y):
    return abs(scipy.stats.spearmanr(x, y)[0])


@pytest.fixture
def folder(tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


@pytest.fixture
def scores(folder, monkeypatch):
    monkeypatch.setattr(loading, "load", (DATA | {"live": small("live", 4, 3)}).get)
    for id in DATA:
        write(id, mine(id))


def run(*metrics, **options):
    return compare(metrics or "scores", **{"rivals": "ssim,gmsd", "resamples": 50} | options)


def test_indices_and_means(scores):
    found = run()
    results = found.results.set_index(["benchmark", "metric"])
    each = [srcc(mine(id)["mine"], DATA[id].table["subjective"]) for id in DATA]
    assert [results["srcc"][id, "mine"] for id in DATA] == pytest.approx(each)
    assert results["srcc"]["mean", "mine"] == pytest.approx(np.mean(each))
    assert results["srcc"]["weighted", "mine"] == pytest.approx(np.average(each, weights=[60, 24]))
    assert list(results.loc["mean"].index) == ["mine", "ssim"]
    text = found.tables["indices"].markdown()
    assert f"**{each[0]:.4f}**" in text
    assert "GMSD is left out on IVC. There are no scores" in text

    blur = DATA["csiq"].table[1::2]
    by_distortion = found.tables["by_distortion"].frame
    assert by_distortion["GMSD"]["CSIQ", "Gaussian blur"] == pytest.approx(
        srcc(blur["gmsd"], blur["subjective"])
    )
    assert list(by_distortion.iloc[-1]) == [4, 4, 2]

    against = found.tables["significance"].frame["GMSD"]["CSIQ"]
    assert against["gain in SRCC"] == pytest.approx(each[0] - results["srcc"]["csiq", "gmsd"])
    assert 0 < against["95% from"] < against["gain in SRCC"] < against["95% to"]
    assert against["F-test"] == 1
    assert "IVC has 4 references, too few" in str(found.tables["significance"])


def test_the_worst_image_is_named(scores):
    table = mine("csiq")
    best = table["mine"].idxmax()
    table.loc[best, "mine"] = table["mine"].min() + 0.5
    write("csiq", table)
    worst = run(on="csiq").tables["worst"].frame
    assert (worst.index[0][1], worst["Quality is"].iloc[0]) == (table["image"][best], "underrated")


def test_missing_rows_are_an_error_unless_everyone_is_cut(scores):
    table = mine("csiq")[1:]
    table.loc[1, "mine"] = np.nan
    write("csiq", table)
    with pytest.raises(
        IqaError, match=r"2 of 60 images of CSIQ: café_0\.png and café_1\.png.*--allow-missing"
    ):
        run()
    found = run(allow_missing=True)
    rest = DATA["csiq"].table[2:]
    assert found.results["srcc"][1] == pytest.approx(srcc(rest["ssim"], rest["subjective"]))
    assert "2 of 60 images" in str(found.tables["indices"])


def test_a_flipped_direction_is_reported_and_not_averaged(scores):
    write("ivc", mine("ivc").assign(mine=lambda table: -table["mine"]))
    with pytest.warns(IqaWarning, match=r"mine flips: it falls with quality on IVC.*café_\d+\.png"):
        found = run()
    assert list(found.results["metric"][found.results["benchmark"] == "mean"]) == ["ssim"]
    assert not found.tables["indices"].best["mine"]["IVC"].any()


def test_training_marks_the_benchmarks_that_share_photographs(folder, monkeypatch):
    def named(id, references):
        data = replace(DATA["csiq"], id=id, name=id.upper())
        return replace(data, table=data.table.assign(reference=references * 30))

    data = [named("tid2008", ["I05.BMP", "I25.BMP"]), named("live", ["bikes.bmp", "coins.bmp"]), DATA["csiq"]]
    monkeypatch.setattr(loading, "load", {benchmark.id: benchmark for benchmark in data}.get)
    table = run("ssim", on="tid2008,live,csiq", trained_on="tid2008").tables["indices"]
    marked = {text: set(mask.index[mask["SSIM"]].droplevel(1)) for text, mask in table.marks.items()}
    assert list(marked.values()) == [{"TID2008"}, {"LIVE"}, {"Direct mean", "Weighted mean"}]
    assert not any(mask["GMSD"].any() for mask in table.marks.values())


def test_an_ablation_of_folders_and_a_model(scores):
    for id in DATA:
        write(id, mine(id).assign(mine=DATA[id].table["gmsd"]), "other")
    LinearModel(metrics=("ssim",), coefficients=(-2.0,), divisors=(1,), higher_is_better=False).save(
        "double.json"
    )
    found = run("scores", "other", "double.json")
    values = found.results.set_index(["benchmark", "metric"])["srcc"]["csiq"]
    assert (values["other.mine"], values["double"]) == (values["gmsd"], values["ssim"])
    assert values["scores.mine"] > values["ssim"]
    assert "double is a fitted model" in found.cautions[0]
    assert "other.mine" in found.tables["significance_2"].frame


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["scores", "--on", "cisq"], "Did you mean 'csiq'"),
        (["scores", "--on", "live"], "has no live.csv"),
        (["scores", "--rivals", "sism"], "Did you mean 'ssim'"),
        (["scores", "--columns", "min"], "Did you mean 'mine'"),
        (["ssim", "--on", "csiq,demo_a"], "never mixed"),
        (["absent/", "--on", "ivc"], "no file or folder"),
        (["lpips", "--on", "ivc"], "cannot compute"),
        (["scores", "--sweep", "c=1,2"], "mine is none"),
        (["scores", "--sweep", "c"], "as in c=1,10,100"),
        (["scores", "--tune-on", "ivc"], "--sweep"),
        (["scores", "--members", "ssim"], "no method is to be trained"),
        (["scores", "--cross"], "needs a method to train"),
    ],
)
def test_a_wrong_name_is_refused(scores, arguments, message):
    assert message in refusal("compare", *arguments, "--out", "out")


def test_a_column_never_names_code(scores):
    Path("trap.py").write_text("open('sprung', 'w')")
    write("csiq", mine("csiq").rename(columns={"mine": "trap.py:f"}))
    assert run(on="csiq").results["metric"][0] == "trap.py:f"
    assert not Path("sprung").exists()


def test_offline_it_says_what_it_needs(folder, monkeypatch, tmp_path):
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))
    assert re.search("opinion scores of IVC.*demo_a", refusal("compare", "ssim", "--out", "out"))


def test_images_are_not_fetched_without_consent(scores):
    with pytest.raises(IqaError, match="yes=True"):
        run(lambda reference, distorted: 0, on="ivc")


@pytest.fixture
def pictures(folder):
    """A benchmark of twelve small images, whose opinion falls with the noise."""
    original = crops(size=(24, 32))[0]
    table = (
        DATA["ivc"]
        .table[:12]
        .assign(subjective=np.arange(12.0) ** 0.5, image=[f"{n}.png" for n in range(12)])
    )
    pairs = [
        (save(Path("ref.png"), original), save(Path(name), noisy(original, 2 + 3 * level)))
        for level, name in enumerate(table["image"])
    ]
    return with_files(replace(DATA["ivc"], table=table, simulated=True), pairs)


@pytest.mark.parametrize(("failure", "cause"), [("float('nan')", "NaN"), ("1 / 0", "ZeroDivisionError")])
def test_a_failing_function_is_reported_with_the_image(pictures, failure, cause):
    Path("odd.py").write_text(
        f"def odd(a, b): return {failure} if abs(a - b).mean() < 2 else abs(a - b).mean()"
    )
    with pytest.raises(IqaError, match=rf"1 of 12 images of IVC: 0\.png.*{cause}"):
        run("odd.py:odd", on=pictures, rivals="ssim", workers=1)


def test_a_function_gives_a_whole_section_with_odd_names_as_text(pictures):
    def error(reference, distorted):
        return abs(reference - distorted).mean()

    error.__name__ = "=a_b% <b>Ж"
    Path("out").mkdir()
    for name in ("worst_2.csv", "indices.csv", "references.bib"):  # As release 0.3 left them.
        Path("out", name).touch()
    record = {"format": "iqa-core comparison", "files": ["worst_2.csv", "indices.csv"]}
    Path("out/run.json").write_text(json.dumps(record))
    found = run(error, on=pictures, rivals="psnr", workers=1, out="out")
    assert not Path("out/worst_2.csv").exists()
    assert list(found.tables["time"].frame) == [error.__name__, "PSNR"]
    assert found.results["srcc"].tolist() == pytest.approx([1] * 6)
    texts = {
        path.name: path.read_text("utf-8")
        for path in Path("out").glob("[!.]*")
        if path.suffix not in (".png", ".pdf")
    }
    assert {name for name, text in texts.items() if "SIMULATED" not in text} == {
        "results.tex",
        "references.bib",
    }
    assert "'=a_b%" in texts["results.csv"]
    assert "&lt;b&gt;" in texts["index.html"]
    assert all(
        Path("out", link).is_file() for link in re.findall(r'(?:href|src)="([\w.]+)"', texts["index.html"])
    )
    assert all("images_ivc.pdf" in texts[name] for name in ("section.tex", "index.html"))
    cited = set(re.findall(r"\\cite\{(.*?)\}", texts["section.tex"]))
    assert cited == set(re.findall(r"^@\w+\{(.*?),", texts["references.bib"], re.MULTILINE))
    if shutil.which("pdflatex"):
        subprocess.run(
            ["pdflatex", "-halt-on-error", "-draftmode", "results"], cwd="out", check=True, input=b""
        )


def test_many_tables_compile_in_two_columns(tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdfLaTeX is not installed")
    tables = {f"worst_{n}": Table(pd.DataFrame({"Ж": [0.5]}), "Small", journal=True) for n in range(70)}
    (tmp_path / "section.tex").write_text(documents.section([], tables, {}, simulated=False), "utf-8")
    paper = r"\documentclass[twocolumn]{article}\usepackage{booktabs}"
    paper += r"\begin{document}\input{section}\end{document}"
    subprocess.run(["pdflatex", "-halt-on-error", "-draftmode", paper], cwd=tmp_path, check=True, input=b"")


def test_files_of_the_users_are_never_replaced(scores, monkeypatch):
    mine("csiq").to_csv("results.csv", index=False)
    Path("references.bib").write_text("mine")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    monkeypatch.setattr("iqa_bench.comparing.run.run_trial", None)  # It is refused before any scoring.
    message = refusal("compare", "results.csv", "--on", "csiq", "--out", ".")
    assert "references.bib and results.csv" in message
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before

    Path("run.json").write_text(json.dumps({"format": "iqa-core comparison", "files": []}))
    os.utime("run.json", (0, 0))  # Release 0.3 wrote it, and the bibliography was edited since.
    assert "references.bib" in refusal("compare", "scores", "--out", ".")


def test_the_findings_name_wins_losses_and_the_weakest_distortion(scores):
    table = DATA["csiq"].table
    noise = np.random.default_rng(0).normal(0, np.where(table["distortion"] == "blur", 1.2, 0.4))
    write("csiq", table[["image"]].assign(mine=table["subjective"] + noise))
    write("csiq", mine("csiq").rename(columns={"mine": "exact"}).assign(dull=noise), "theirs")
    found = " ".join(run(on="csiq", rivals="theirs").findings)
    assert "clearly beats dull, and clearly loses to exact" in found
    blur = srcc((table["subjective"] + noise)[1::2], table["subjective"][1::2])
    assert f"weakest on the distortion “Gaussian blur” of CSIQ, with an SRCC of {blur:.3f}" in found
    assert "too few references" in " ".join(run(on="ivc").findings)


def test_a_file_for_each_metric_and_a_folder_of_rivals(scores):
    Path("each").mkdir()
    for id, data in DATA.items():
        for name in ("ssim", "gmsd"):
            data.table[[name, "image"]].to_csv(f"each/my{name}_{id}.txt", sep=" ", header=False, index=False)
    Path("scores/ivc.csv").unlink()
    found = run("each", rivals="scores")
    values = found.results.set_index(["benchmark", "metric"])["srcc"]
    for id, data in DATA.items():
        assert values[id, "mygmsd"] == pytest.approx(srcc(data.table["gmsd"], data.table["subjective"]))
    assert list(values["csiq"].index) == ["mygmsd", "myssim", "mine"]
    assert "mine is left out on IVC. There is no score file." in found.tables["indices"].notes


def test_the_table_options_reach_the_score_files(scores):
    table = (
        mine("csiq")
        .rename(columns={"image": "obraz"})
        .assign(mos=DATA["csiq"].table["subjective"][::-1].values)
    )
    table.to_csv("other.csv", index=False)
    command = ("compare", "other.csv", "--on", "csiq", "--out", "out")
    assert "--image-column" in refusal(*command)
    assert re.search(
        r"\d+ of 60", refusal(*command, "--image-column", "obraz")
    )  # Its opinions are not CSIQ's.


@pytest.mark.parametrize("mapping", ["monotone", "linear", "four-parameter"])
def test_a_study_is_a_benchmark_whose_columns_are_the_rivals(folder, mapping):
    table = simulated_scores().rename(columns={"ssim": "ours"})
    table.to_csv("study.csv", index=False)
    found = compare("ours", on="study.csv", mapping=mapping)
    results = found.results.set_index(["benchmark", "metric"]).loc["study"]
    assert results["srcc"].to_dict() == pytest.approx(
        {m: srcc(table[m], table["mos"]) for m in ("ours", "gmsd")}
    )
    raw = scipy.stats.pearsonr(table["ours"], table["mos"])[0]
    assert (results["pcc"]["ours"] == pytest.approx(raw)) == (mapping == "linear")


def test_a_rival_that_was_trained_here_is_marked_and_never_bold(folder, monkeypatch):
    def with_members(id):
        data = small(id, 7, 1)
        table = data.table.assign(mad=-data.table["subjective"], vif=data.table["subjective"])
        return replace(data, table=table, sources=dict.fromkeys(["ssim", "mad", "vif"], "archive"))

    monkeypatch.setattr(loading, "load", with_members)
    found = run("ssim", on="csiq,live", rivals="rsim4_k2,rsim4_k3")  # Both were trained on LIVE.
    table = found.tables["indices"]
    marked = table.marks["the metric was trained on this benchmark"]["rSIM4_k2"]
    assert marked["LIVE"].all() and not marked["CSIQ"].any()
    assert table.frame["rSIM4_k2"]["LIVE", "SRCC"] == pytest.approx(1)
    assert list(table.best["rSIM4_k2"].xs("SRCC", level=1)) == [True, False, False, False]
    assert "rSIM4_k3 is left out on CSIQ and LIVE. There are no scores of its member iw_ssim" in str(table)
    stacked = run("lasso-psd", on="live", rivals="ssim", members="rsim4_k2,ssim", splits=2, workers=1)
    assert "On LIVE, which is no independent test" in stacked.findings[0]


def test_a_reconstruction_is_marked_where_the_project_computed_it(pictures):
    table = run("psnr", on=pictures, rivals="r_svd", workers=1, timed=False).tables["indices"]
    ((meaning, marked),) = table.marks.items()
    assert "reconstruction" in meaning
    assert list(marked.all()) == [False, True]


def test_the_marker_of_tid_counts_as_infinite(folder, monkeypatch):
    data = replace(DATA["csiq"], id="tid2013", sources={"psnr": "archive"})
    psnr = (10 * data.table["subjective"]).mask(data.table["subjective"].rank() > 58, 100000)
    monkeypatch.setattr(loading, "load", lambda id: replace(data, table=data.table.assign(psnr=psnr)))
    found = run("psnr", on="tid2013", rivals="psnr", mapping="linear")
    assert found.results["pcc"][0] == pytest.approx(1)


def test_scores_that_have_gone_stale_are_computed_again_and_the_folder_stays(pictures):
    Path("elsewhere").mkdir()
    Path("m.py").write_text(
        f"import os\nos.chdir('elsewhere')\npower = float(open({str(Path('p.txt').absolute())!r}).read())\n"
        "def loss(a, b): return (abs(a - b) ** power).mean()"
    )
    found = []
    for power, out in (("1", None), ("4", "out")):
        Path("p.txt").write_text(power)
        found.append(
            run("m.py:loss", on=pictures, rivals="psnr", workers=1, mapping="linear", timed=False, out=out)
        )
    original = crops(size=(24, 32))[0]
    errors = [np.abs(grey(original) - grey(noisy(original, 2 + 3 * level))) ** 4 for level in range(12)]
    right = scipy.stats.pearsonr(np.mean(errors, axis=(1, 2)), pictures.table["subjective"])[0]
    assert found[1].results["pcc"][0] == pytest.approx(right, abs=2e-3)
    assert abs(found[0].results["pcc"][0] - right) > 0.05
    assert Path("out/results.csv").is_file()


def grey(pixels):
    return np.rint(pixels @ [0.299, 0.587, 0.114])


def capped(reference, distorted, cap=1000, power=1):
    """Under a low cap, the noisier images tie."""
    errors = abs(reference - distorted)
    return min(errors.mean(), cap) ** power, errors


def test_a_sweep_tunes_on_one_benchmark_and_marks_it(pictures):
    grid = {"cap": [4, 100, 8], "power": [1, 2]}
    found = run(capped, on=pictures, rivals="psnr", workers=1, sweep=grid, tune_on=pictures, timed=False)
    original = crops(size=(24, 32))[0]
    errors = [np.abs(grey(original) - grey(noisy(original, 2 + 3 * level))).mean() for level in range(12)]
    right = [srcc(np.minimum(errors, cap), range(12)) for cap in grid["cap"] for _ in grid["power"]]
    assert found.sweep["srcc"].tolist() == pytest.approx(right)
    assert found.sweep["cap"].tolist() == [4, 4, 100, 100, 8, 8]
    table = found.tables["indices"]
    assert table.marks["the metric was trained on this benchmark"]["capped(cap=100, power=1)"].all()
    caps, _ = found.figures["sensitivity"].draw().axes
    assert caps.lines[0].get_ydata() == pytest.approx([right[0], right[4], right[2]])
    assert len(found.figures["images_ivc"].draw().axes) == 12  # References, distorted images and maps.
    plt.close("all")


def test_two_partials_are_two_metrics(pictures):
    found = run(
        *(functools.partial(capped, cap=cap) for cap in (4, 100)),
        on=pictures,
        rivals="psnr",
        workers=1,
        timed=False,
    )
    assert found.results["srcc"][0] < found.results["srcc"][1] == pytest.approx(1)


def test_every_benchmark_can_be_cited():
    keys = [benchmark_key(id) for id in CATALOGUE]
    assert re.findall(r"^@\w+\{(.*?),", bibliography(keys), re.MULTILINE) == keys
    assert "note =" not in bibliography([*keys, "okarma_cqm", "gmc_scores"])


def test_the_published_vsi_gives_the_printed_values(real_data, tmp_path):
    ids = ["tid2013", "tid2008", "csiq", "live"]
    for id in ids:
        write(id, datasets.load(id).table[["image", "vsi"]], tmp_path)
    result = iqa("compare", tmp_path, "--out", tmp_path / "out", "--rivals", "lpips", "--resamples", 20)
    assert result.exit_code == 0
    results = pd.read_csv(tmp_path / "out" / "results.csv")
    assert list(results) == ["benchmark", "metric", "srcc", "krcc", "pcc", "rmse"]
    results = results.set_index(["benchmark", "metric"])
    printed = published("lasso_psd").query("metric == 'VSI' and table == '3'").set_index(["dataset", "index"])
    for id in ids:
        for index in ("srcc", "krcc"):
            assert f"{results[index][id, 'vsi']:.4f}" == printed["value"][id.upper(), index.upper()]
    assert round(results["srcc"]["tid2013", "lpips"], 4) == 0.7445
