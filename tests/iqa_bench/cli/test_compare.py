"""Comparing restoration methods, from the command line and from Python."""

from pathlib import Path

import numpy as np
import pytest
from commands import crops, iqa, iqa_json, noisy, psnr, refusal, save
from skimage.metrics import structural_similarity

from iqa_bench import score_folders, summarise
from iqa_core import IqaError, score

ORIGINALS = {"0801": crops("p01")[0], "0802": crops("p02")[0]}
SIGMAS = {"ours": 3, "their_s": 9}
COMMAND = ("score", "HR", "ours", "their_s", "-m", "psnr_y,ssim_y,gmsd", "--crop", 4, "--summary")

pytestmark = pytest.mark.filterwarnings("ignore:.*paired by a part")


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    for name, pixels in ORIGINALS.items():
        save(tmp_path / "HR" / f"{name}.png", pixels)
        for method, sigma in SIGMAS.items():
            save(tmp_path / method / f"{name}x4_SR.png", noisy(pixels, sigma))


def by_convention(method, names=ORIGINALS):
    """The mean PSNR and SSIM of Y, less a border of 4."""
    values = []
    for name in names:
        pair = ORIGINALS[name], noisy(ORIGINALS[name], SIGMAS[method])
        x, y = (16 + rgb[4:-4, 4:-4] @ [65.481, 128.553, 24.966] / 255 for rgb in pair)
        ssim = structural_similarity(x, y, data_range=255, gaussian_weights=True, use_sample_covariance=False)
        values.append((psnr(x, y), ssim))
    return np.mean(values, axis=0)


def test_a_summary_has_each_methods_means():
    iqa(*COMMAND[:6])  # Scores without the crop are in the cache, and must not be served.
    rows = iqa_json(*COMMAND)
    assert [(row["method"], row["count"]) for row in rows] == [("ours", 2), ("their_s", 2)]
    for row in rows:
        assert [row["psnr_y"], row["ssim_y"]] == pytest.approx(by_convention(row["method"]))
    table = summarise(score_folders("HR", SIGMAS, ["psnr_y", "ssim_y", "gmsd"], crop=4))
    assert table.frame.reset_index().to_dict("records") == rows


@pytest.mark.parametrize(("name", "bold"), [("t.tex", r"\textbf{"), ("t.md", " **")])
def test_a_typeset_summary_has_the_best_in_bold_and_names_the_variants(name, bold):
    assert iqa(*COMMAND, "-o", name).exit_code == 0
    text = Path(name).read_text()
    (ours,) = (line for line in text.splitlines() if bold in line)
    assert "ours" in ours
    assert ours.count(bold) == 3
    assert f"{bold}{by_convention('ours')[0]:.4f}" in ours
    assert all(words in text for words in ("PSNR (Y)", "SSIM (Y, full size)", "border of 4"))


def test_rows_have_a_method_only_where_there_are_several():
    assert [row["method"] for row in iqa_json(*COMMAND[:4])] == ["ours", "ours", "their_s", "their_s"]
    assert list(iqa_json("score", "HR", "ours")[0]) == ["reference", "distorted", "psnr", "ssim", "error"]
    assert "ssim is SSIM (downsampled)" in iqa("score", "HR", "ours").stderr
    assert r"their\_s/0801x4\_SR.png" in iqa(*COMMAND[:4], "--format", "latex").stdout


@pytest.mark.parametrize(("spoil", "status"), [(Path.unlink, 0), (lambda path: path.write_text("?"), 1)])
def test_methods_are_compared_on_the_pictures_that_all_have(spoil, status):
    spoil(Path("their_s/0802x4_SR.png"))
    result = iqa(*COMMAND, "--format", "markdown")
    assert result.exit_code == status
    assert "their_s lacks 0802.png" in result.stdout
    assert "their_s lacks 0802.png" in result.stderr
    assert f"| ours | **{by_convention('ours', ['0801'])[0]:.4f}**" in result.stdout
    spoil(Path("ours/0801x4_SR.png"))
    assert "No picture was scored for every method" in refusal(*COMMAND)


def test_a_slightly_larger_reference_is_trimmed_on_request():
    original, output = ORIGINALS["0801"], noisy(ORIGINALS["0801"], 5)[:45, :62]
    files = "HR/0801.png", save(Path("cut.png"), output)
    assert "--trim-reference" in refusal("score", *files)
    found = iqa_json("score", *files, "--trim-reference", "--crop", 2, "-m", "psnr_rgb")
    assert found["psnr_rgb"] == pytest.approx(psnr(original[2:43, 2:60], output[2:-2, 2:-2]))
    assert iqa("score", *files, "--trim-reference", "--crop", 2, "--map", "map.png").exit_code == 0
    for pair in ((original, output[:24, :32]), (output, original)):
        with pytest.raises(IqaError, match="Only a reference that is slightly larger"):
            score(*pair, trim_reference=True)


@pytest.mark.parametrize(
    ("crop", "message"), [(24, "leaves nothing"), (-1, "whole number"), (1.5, "whole number")]
)
def test_an_impossible_crop_is_refused(crop, message):
    with pytest.raises(IqaError, match=message):
        score(*crops(), crop=crop)
