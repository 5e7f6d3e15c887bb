"""`iqa evaluate`: its cautions, fitted models, other kinds of study, and the files that it writes."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import crops, iqa, iqa_json, noisy, psnr, refusal, save, simulated_scores
from scipy.stats import pearsonr, spearmanr

from iqa_bench import datasets
from iqa_bench.cli import main
from iqa_bench.report import plots
from iqa_core import IqaError, IqaWarning, fusions

TABLE = simulated_scores()


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(table, name="scores.csv"):
    table.to_csv(name, index=False)
    return name


def notes(table, *options, command="evaluate"):
    result = iqa(command, write(table), *options)
    assert result.exit_code == 0
    return result.stderr


def test_every_command_that_reads_a_table_has_the_same_options():
    flags = {name: {o for p in command.params for o in p.opts} for name, command in main.commands.items()}
    of_any = {"--image-column", "--reference-column", "--sheet", "--encoding"}
    of_scores = of_any | {"--columns", "--subjective", "--in-order", "--higher-is-better"}
    assert of_any <= flags["score"]
    assert of_scores <= flags["evaluate"] & flags["fit"] & flags["compare"]


@pytest.mark.parametrize("table", [TABLE.drop(columns="mos"), TABLE[["mos"]].assign(remark="none yet")])
def test_no_option_is_advised_where_there_is_none(table):
    assert "--" in refusal("evaluate", write(table))
    with pytest.raises(IqaError) as caught:
        datasets.load_study("scores.csv")
    assert "--" not in str(caught.value)


def test_the_raw_pcc_and_the_four_parameter_logistic():
    raw = iqa_json("evaluate", write(TABLE), "--mapping", "linear")["gmsd"]
    assert raw["pcc"] == pytest.approx(-pearsonr(TABLE["gmsd"], TABLE["mos"])[0])
    curved = TABLE.assign(mos=1 + 4 / (1 + np.exp(-30 * (TABLE["ssim"] - 0.8))))
    four = iqa_json("evaluate", write(curved), "--mapping", "four-parameter")["ssim"]
    assert (four["rmse"], four["mapping"]) == (pytest.approx(0, abs=1e-4), "four-parameter")


def test_tids_marker_is_infinity(real_data):
    tid = datasets.load("tid2013").table
    rated = tid[tid["psnr"] < 100000]
    options = ["--mapping", "linear", "--columns", "psnr"]
    own = iqa_json("evaluate", write(tid[["subjective", "psnr"]]), *options)
    rival = iqa_json("evaluate", write(tid[["image", "fsim"]]), "--against", "tid2013", *options)
    expected = pearsonr(rated["psnr"], rated["subjective"])[0]
    assert (own["psnr"]["pcc"], rival["psnr"]["pcc"]) == pytest.approx((expected, expected))


def test_seven_references_give_no_interval():
    options = ["--bootstrap", 20, "--format", "json"]
    result = iqa("evaluate", write(TABLE.assign(reference=TABLE.index % 7)), *options)
    assert "fewer than 8 references, and there are 7" in result.stderr
    assert "intervals" not in json.loads(result.stdout)["ssim"]


def test_a_metric_that_runs_backwards_within_a_distortion_is_marked():
    table = TABLE.assign(distortion=np.where(TABLE.index < 12, "contrast", "blur"))
    table.loc[:11, "ssim"] = 1.6 - table["ssim"][:12]
    groups = iqa_json("evaluate", write(table), "--by-distortion")["ssim"]["by_distortion"]
    assert groups["contrast"]["srcc"] == pytest.approx(-spearmanr(table["ssim"][:12], table["mos"][:12])[0])
    assert [group.get("reversed") for group in groups.values()] == [True, None]
    text = iqa("evaluate", "scores.csv", "--by", "distortion").stdout
    assert [line.split()[:2] for line in text.splitlines() if "†" in line] == [
        ["contrast", "ssim"],
        ["†", "The"],
    ]
    flat = pd.read_csv(
        io.StringIO(iqa("evaluate", "scores.csv", "--by-distortion", "--format", "csv").stdout)
    )
    assert flat["reversed"].tolist() == [False, False, True, False, False, False]


@pytest.mark.parametrize(
    "references",
    [
        {"mos": 0, "ssim": 1, "gmsd": 0},
        {"mos": [5.1, 5.3, 4.9], "ssim": 1, "gmsd": 0},
        {"mos": 5, "ssim": 0.99, "gmsd": [0.1, 0.2, 0.3], "image": ["r0", "r1", "r2"]},
    ],
)
def test_undistorted_references_are_noted(references):
    more = pd.DataFrame({"reference": ["r0", "r1", "r2"], "image": list("abc")} | references)
    assert "3 of 63 rows seem to be undistorted" in notes(pd.concat([TABLE, more]))
    assert notes(TABLE.round(1)) == ""


def test_a_reversed_column_is_named():
    table = TABLE.assign(gmsd=1 - TABLE["gmsd"], psnr=20 + 5 * TABLE["mos"]).rename(columns={"gmsd": "GMSD"})
    fit = ["--method", "lasso", "--folds", 2, "-o", "m.json"]
    assert "Is GMSD reversed?" in notes(table)
    assert "'GMSD' seems reversed" in notes(table, "--higher-is-better")
    assert "is GMSD reversed?" in notes(table.drop(columns=["ssim", "psnr"]), *fit, command="fit")


@pytest.fixture
def model():
    """Its prediction is ssim − 2 gmsd."""
    exact = TABLE["ssim"] - 2 * TABLE["gmsd"]
    fusions.LeastSquaresFusion().fit(TABLE[["ssim", "gmsd"]], exact).model_.save("mine.json")
    return "mine.json"


@pytest.mark.parametrize("options", [[], ["--columns", "SSIM"]])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_model_is_applied_to_another_table(model, sign, options):
    other = TABLE[::2].assign(mos=sign * TABLE["mos"])
    found = iqa_json("evaluate", write(other.rename(columns=str.upper)), "--model", model, *options)
    assert found["mine"]["srcc"] == pytest.approx(
        spearmanr(other.eval("ssim - 2 * gmsd"), sign * other["mos"])[0]
    )
    assert "needs gmsd" in refusal("evaluate", write(other.drop(columns="gmsd")), "--model", model)


def test_a_model_that_runs_backwards_keeps_its_sign(model):
    options = ["--model", model, "--lower-is-better", "--significance", "f-test"]
    found = iqa_json("evaluate", write(TABLE), *options)["mine"]
    assert max(found["srcc"], found["krcc"], found["pcc"]) < -0.5
    assert (found["rmse"], found["f_test"]["gmsd"]) == (pytest.approx(TABLE["mos"].std(ddof=0)), -1)


@pytest.fixture
def manifest(tmp_path):
    """Its opinion scores are the PSNR over R, G and B."""
    original, rows = crops()[0], []
    save(tmp_path / "r.png", original)
    for sigma in range(2, 10):
        save(tmp_path / f"{sigma}.png", image := noisy(original, sigma))
        rows.append({"reference": "r.png", "distorted": f"{sigma}.png", "mos": psnr(original, image)})
    return write(pd.DataFrame(rows).assign(higher_is_better=True))


def test_a_manifest_is_scored(manifest):
    assert iqa_json("evaluate", manifest, "--columns", "psnr_rgb")["psnr_rgb"]["rmse"] < 1e-6
    assert "overwrite the input" in refusal("evaluate", manifest, "--columns", "psnr_rgb", "-o", "r.png")
    assert len(datasets.load_study(manifest).pairs()) == 8


def test_a_manifest_is_scored_with_a_function_or_a_model(manifest, model):
    Path("own.py").write_text("def loss(r, d):\n    return ((r - d) ** 2).mean()\n")
    found = iqa_json("evaluate", manifest, "--columns", f"own.py:loss,{model}")
    assert list(found) == ["loss", "mine"]
    assert found["loss"]["srcc"] == pytest.approx(1)
    assert "overwrite the input" in refusal("evaluate", manifest, "--columns", "own.py:loss", "-o", "own.py")
    assert "Did you mean 'psnr'" in refusal("evaluate", manifest, "--columns", "psnrr")


@pytest.mark.parametrize("outputs", [["-o", "r.png", "--plot", "p.png"], ["-o", "m.json", "--plot", "2.png"]])
def test_a_fit_replaces_no_image_of_its_manifest(manifest, outputs):
    command = ["fit", manifest, "--columns", "psnr", "--method", "all", *outputs]
    assert "overwrite the input" in refusal(*command)


def test_an_option_of_score_is_advised_with_its_command(manifest):
    save(Path("2.png"), crops()[0][:-1])
    assert "`iqa score --trim-reference`" in iqa("evaluate", manifest, "--columns", "psnr").stderr


def test_a_models_member_never_names_code(manifest):
    Path("own.py").write_text("open('ran', 'w').close()")
    scores = pd.DataFrame({"own.py:f": TABLE["ssim"]})
    fusions.LeastSquaresFusion().fit(scores, TABLE["mos"]).model_.save("m.json")
    assert "own.py:f" in refusal("evaluate", manifest, "--columns", "psnr", "--model", "m.json")
    assert not Path("ran").exists()


def test_a_function_whose_weights_changed_is_not_judged_from_the_cache(manifest):
    Path("own.py").write_text("def q(r, d):\n    return abs(r - d).mean() * int(open('w.txt').read())\n")
    for weight in ("1", "-1"):
        Path("w.txt").write_text(weight)
        said = iqa("evaluate", manifest, "--columns", "own.py:q").stderr
        assert ("All is scored again" in said) == (weight == "-1")


def test_a_manifest_that_no_metric_can_score_is_refused(manifest):
    Path("own.py").write_text("def nothing(r, d):\n    pass\n")
    assert "no metric has scores" in refusal("evaluate", manifest, "--columns", "own.py:nothing")


def test_a_model_is_judged_beside_the_usual_metrics_of_a_class(model):
    datasets.simulate_ratings("class", students=3)
    assert {"mine", "psnr", "vif"} <= set(iqa_json("evaluate", "class", "--model", model))


def test_no_output_replaces_a_students_ratings():
    datasets.simulate_ratings("class", students=3)
    renamed = next(Path("class").iterdir()).rename("class/renamed.json")
    command = ["evaluate", "class", "--columns", "psnr", "-o"]
    assert "overwrite the input" in refusal(*command, renamed)
    assert iqa(*command, "class/result.json").exit_code == iqa(*command, "class/result.json").exit_code == 0


def test_a_study_may_have_opinions_alone_if_the_caller_has_the_scores():
    name = write(TABLE[["image", "reference", "mos"]])
    with pytest.raises(IqaError, match="files that are missing"):
        datasets.load_study(name)
    with pytest.warns(IqaWarning, match="assumed"):
        assert list(datasets.load_study(name, opinions_only=True).table["subjective"]) == list(TABLE["mos"])


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_simulated_opinions_stamp_every_output(form):
    datasets.simulate_ratings("class", students=3)
    fit = ["fit", write(TABLE.assign(simulated=True)), "--method", "lasso", "--folds", 2, "-o", "m.json"]
    for command in (["evaluate", "class", "--columns", "psnr"], fit):
        assert "SIMULATED" in iqa(*command, "--format", form).stdout
    assert "SIMULATED" not in iqa("evaluate", write(TABLE), "--format", form).stdout


@pytest.fixture
def report(monkeypatch):
    """The command for a report, with empty files in place of figures."""

    def write_figure(figure, *paths):
        for path in paths:
            path.touch()

    monkeypatch.setattr(plots, "write_figure", write_figure)
    return ["evaluate", write(TABLE[["mos", "ssim"]]), "--report", "."]


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_a_report_replaces_only_its_own_files(report):
    Path("indices.tex").write_text("mine")
    before = contents()
    assert "indices.tex" in refusal(*report)
    assert contents() == before
    Path("indices.tex").unlink()
    assert iqa(*report).exit_code == iqa(*report).exit_code == 0
    assert "report's own files" in refusal(*report, "-o", "indices.csv")


def test_a_report_that_fails_leaves_the_last_one_whole(report, monkeypatch):
    iqa(*report)
    before = contents()
    monkeypatch.setattr(plots, "write_figure", lambda *_: Path("/no/such/folder").touch())
    assert "Cannot write" in refusal(*report, "--mapping", "linear")
    assert contents() == before


def test_a_report_from_before_the_list_of_files_is_replaced_unless_it_was_edited(report):
    iqa(*report)
    Path(".iqa-evaluate.json").unlink()
    assert iqa(*report).exit_code == 0
    Path(".iqa-evaluate.json").unlink()
    os.utime("indices.tex", (0, Path("scatter_1.pdf").stat().st_mtime + 60))
    assert "indices.tex" in refusal(*report)


def test_no_output_replaces_an_input_under_another_name(model):
    os.link(write(TABLE), "linked.csv")
    for output in ("linked.csv", model):
        assert "overwrite the input" in refusal("evaluate", "scores.csv", "--model", model, "-o", output)
