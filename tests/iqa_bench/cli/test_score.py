import io
import os
import subprocess
import sys

import pandas as pd
import PIL.Image
import pytest
from click.testing import CliRunner
from commands import crops, iqa, iqa_json, noisy, psnr, refusal, save

from iqa_bench.cli import main
from iqa_core import METRICS, score

ORIGINALS = {"a": crops("p01")[0], "b": crops("p02")[0]}


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    for name, pixels in ORIGINALS.items():
        save(tmp_path / "refs" / f"{name}.png", pixels)
        save(tmp_path / "out" / f"{name.upper()}.BMP", noisy(pixels, 9))


def expected(name, reference=None):
    return score(ORIGINALS[reference or name], noisy(ORIGINALS[name], 9))


def test_two_files_in_each_format():
    assert iqa_json("score", "refs/a.png", "out/A.BMP") == expected("a")
    table = pd.read_csv(
        io.StringIO(iqa("score", "refs/a.png", "out/A.BMP", "--format", "csv").stdout),
        converters={"psnr": float, "ssim": float},
    )
    assert table[["psnr", "ssim"]].to_dict("records") == [expected("a")]
    assert f"{expected('a')['ssim']:.6f}" in iqa("score", "refs/a.png", "out/A.BMP", "-m", "SSIM").stdout


def test_infinity_is_strict_json():
    assert iqa_json("score", "refs/a.png", "refs/a.png") == {"psnr": "Infinity", "ssim": 1}


def test_folders_are_matched_by_name_and_progress_goes_to_standard_error():
    assert [row["ssim"] for row in iqa_json("score", "refs", "out")] == [
        expected(name)["ssim"] for name in "ab"
    ]
    result = iqa("score", "refs", "out")
    assert "2/2" in result.stderr
    assert "2/2" not in result.stdout


def test_one_reference_against_a_folder():
    rows = iqa_json("score", "refs/a.png", "out")
    assert [row["psnr"] for row in rows] == [expected(name, "a")["psnr"] for name in "ab"]


def test_nothing_in_a_folder_is_dropped_silently(tmp_path):
    save(tmp_path / "refs" / "spare.png", ORIGINALS["a"])
    save(tmp_path / "out" / "orphan.png", ORIGINALS["a"])
    (tmp_path / "out" / "B.BMP").write_text("no image")
    (tmp_path / "out" / "notes.txt").write_text("no image")
    result = iqa("score", "refs", "out", "-o", "scores.csv")
    table = pd.read_csv("scores.csv")
    assert result.exit_code == 1
    assert list(table["ssim"].notna()) == list(table["error"].isna()) == [True, False, False]
    assert "B.BMP" in table["error"][1]
    assert "orphan.png" in table["error"][2]
    assert "spare.png" in result.stderr
    assert "notes.txt" in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "reference,distorted\n../refs/a.png,../out/A.BMP\n",
        "My pairs\n\n Distorted ;REF\n..\\out\\A.BMP;..\\refs\\a.png\n;\n",
        "ref_path,dist_path\nrefs/a.png,out/A.BMP\n",
        "file,gt,pred\nrefs/b.png,refs/a.png,out/A.BMP\n",
        "refs/a.png\tout/A.BMP\n",
        "refs/a.png out/A.BMP",
    ],
)
def test_a_list_of_pairs(tmp_path, text):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists" / "pairs.csv").write_text(text)
    assert [row["ssim"] for row in iqa_json("score", "--pairs", "lists/pairs.csv")] == [expected("a")["ssim"]]


def test_a_workbooks_sheet_is_chosen_and_its_methods_are_summarised():
    with pd.ExcelWriter("pairs.xlsx") as book:
        for name in "ab":
            row = {"ref": f"refs/{name}.png", "dist": f"out/{name.upper()}.BMP", "Method": "ours"}
            pd.DataFrame([row]).to_excel(book, sheet_name=name, index=False)
    assert "--sheet" in refusal("score", "--pairs", "pairs.xlsx")
    rows = iqa_json("score", "--pairs", "pairs.xlsx", "--sheet", "b", "--summary")
    assert rows == [{"method": "ours", **expected("b"), "count": 1}]


def test_a_lists_other_columns_are_carried_and_stay_text(tmp_path):
    save(tmp_path / "=1+1.png", ORIGINALS["b"])
    (tmp_path / "pairs.csv").write_text("reference;distorted;MOS;note\nrefs/a.png;=1+1.png;-3,5;@home\n")
    lines = iqa("score", "--pairs", "pairs.csv", "-m", "psnr", "--format", "csv").stdout.splitlines()
    assert lines[0] == "reference,distorted,MOS,note,psnr,error"
    assert lines[1].startswith("refs/a.png,'=1+1.png,-3.5,'@home,")


def test_maps_for_one_pair_and_for_many(tmp_path):
    assert iqa("score", "refs/a.png", "out/A.BMP", "-m", "ssim", "--map", "map.png").exit_code == 0
    assert PIL.Image.open("map.png").width > 600
    assert iqa("score", "refs", "out", "-m", "gmsd", "--map", "maps").exit_code == 0
    assert sorted(path.name for path in (tmp_path / "maps").glob("[!.]*")) == ["0001_A.png", "0002_B.png"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("refs/a.png", "REFERENCE and DISTORTED"),
        ("refs/a.png absent.png", "absent.png"),
        ("refs/a.png out/A.BMP -m sim", "Did you mean 'ssim'"),
        ("refs/a.png out/A.BMP -m ms_ssim", "176x176"),
        ("refs/a.png out/A.BMP -m r_svd --map m.png", "These have one"),
        ("refs/a.png out/A.BMP --map refs/a.png", "overwrite"),
        ("refs/a.png out/A.BMP --map m.png -o m.png", "cannot both be"),
        ("refs/a.png out/A.BMP -o refs/a.png", "overwrite"),
        ("refs/a.png out/A.BMP --model refs/a.png", "not a usable model"),
        ("refs out/A.BMP", "reference comes first"),
        ("refs/a.png out/A.BMP --size 64", "'--size': give the width and height"),
        ("refs/a.png out/A.BMP --data-range 0:x", "'--data-range': give white"),
        ("refs out --data-range 0", "data_range must be a positive number"),
    ],
)
def test_a_mistake_gets_one_message(arguments, message):
    assert message in refusal("score", *arguments.split())


def test_metrics_and_data_are_listed():
    assert [row["id"] for row in iqa_json("metrics")] == list(METRICS)
    assert "tid2013" in iqa("data").stdout


@pytest.mark.parametrize(
    ("arguments", "absent"), [("--help", "numpy"), ("score refs/a.png out/A.BMP -m ssim", "pandas")]
)
def test_start_up_imports_only_what_it_needs(arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "iqa_core", *arguments.split()]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "click" in imported
    assert absent not in imported


def test_by_folder_gives_one_mean_over_several_outputs_for_each_reference(tmp_path):
    values = []
    for name, pixels in ORIGINALS.items():
        for sigma in (2, 11):
            save(tmp_path / "many" / f"{name}_{sigma}.png", noisy(pixels, sigma))
            values.append(psnr(pixels, noisy(pixels, sigma)))
    command = ("score", "refs", "many", "-m", "psnr_rgb", "--summary")
    assert "--by-folder" in iqa(*command).stderr
    assert iqa_json(*command, "--by-folder") == [
        {"method": "many", "psnr_rgb": pytest.approx(sum(values) / 4), "count": 4}
    ]


@pytest.mark.parametrize(
    ("header", "flags"),
    [("ref_name,dist_name,mos", []), ("x,y,mos", ["--reference-column", "x", "--image-column", "Y"])],
)
def test_a_list_may_have_pyiqas_columns_or_named_ones(tmp_path, header, flags):
    (tmp_path / "list.csv").write_text(f"{header}\nrefs/a.png,out/A.BMP,3\nrefs/b.png,out/A.BMP,1\n")
    rows = iqa_json("score", "--pairs", "list.csv", "-m", "psnr_rgb", *flags)
    right = [psnr(pixels, noisy(ORIGINALS["a"], 9)) for pixels in ORIGINALS.values()]
    assert [row["psnr_rgb"] for row in rows] == pytest.approx(right)
    assert [row["mos"] for row in rows] == [3, 1]


def test_kinds_of_distortion_under_dist_name_are_no_paths(tmp_path):
    (tmp_path / "list.csv").write_text("ref_name,dist_name\nrefs/a.png,jpeg\nrefs/b.png,jpeg\n")
    assert "--image-column" in refusal("score", "--pairs", "list.csv")
    assert "'dist_name'" in refusal("score", "--pairs", "list.csv", "--image-column", "dist_nam")


@pytest.mark.parametrize(("form", "shown"), [("table", rb"\u56fe\u0107.png"), ("csv", "图ć.png".encode())])
def test_output_under_a_code_page_loses_no_name(tmp_path, form, shown):
    path = save(tmp_path / "图ć.png", ORIGINALS["a"])
    result = CliRunner(charset="cp1252").invoke(main, ["score", "refs/a.png", path.name, "--format", form])
    assert result.exit_code == 0
    assert shown in result.stdout_bytes


def test_a_function_in_a_file_is_a_metric(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    source = "def worst(x, y):\n    return abs(x - y).max()\n\nworst.colour = True\n"
    (tmp_path / "mine.py").write_text(source)
    right = [abs(pixels.astype(int) - noisy(pixels, 9)).max() for pixels in ORIGINALS.values()]
    assert iqa_json("score", "refs/a.png", "out/A.BMP", "-m", "mine.py:worst") == {"worst": right[0]}
    assert [row["worst"] for row in iqa_json("score", "refs", "out", "-m", "psnr,mine:worst")] == right
    assert "worst.higher_is_better" in iqa("score", "refs", "out", "-m", "mine.py:worst", "--summary").stderr
    assert "overwrite" in refusal("score", "refs", "out", "-m", "mine.py:worst", "-o", "mine.py")


def test_a_missing_file_costs_only_its_row_in_an_ascii_locale(tmp_path):
    (tmp_path / "list.csv").write_text("reference,distorted\nrefs/a.png,ë.png\n", encoding="utf-8")
    ascii_locale = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [sys.executable, "-m", "iqa_core", "score", "--pairs", "list.csv"]
    result = subprocess.run(command, env=ascii_locale, capture_output=True)
    assert result.returncode == 1
    assert b"No such file" in result.stdout
