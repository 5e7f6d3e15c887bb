"""Each benchmark's layout and score files. The images are empty: loading opens none."""

import os
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

from iqa_core.datasets import load
from iqa_core.datasets.archive import archive_files
from iqa_core.datasets.catalogue import CATALOGUE
from iqa_core.support.downloads import fetch
from iqa_core.support.errors import IqaError

# Paths as a third party lists them for its own copy.
LISTED_PATHS = {
    "tid2008": "TID2008.txt",
    "livemd": "LIVE_MD.txt",
    "mdivl": "MDIVL.txt",
    "sdivl": "SDIVL.txt",
    "toyama": "Toyama.txt",
    "a57": "A57.txt",
    "vclfer": "VCLFER.txt",
}
# Paths as their makers describe them.
DESCRIBED_PATHS = {
    "tid2013": ("reference_images/{reference}", "distorted_images/{image}"),
    "live": ("refimgs/{reference}", "{image}"),
    "csiq": ("src_imgs/{reference}", "dst_imgs/{distortion}/{image}"),
    "mdid": ("reference_images/{reference}", "distortion_images/{image}"),
    "mdid2013": ("MDID2013/{reference}", "MDID2013/{image}"),
    "ivc": ("color/{reference}.bmp", "color/{image}.bmp"),
    "kadid10k": ("images/{reference}", "images/{image}"),
    "live_video": ("videos/{reference}", "videos/{image}"),
}


def lay_out(folder, pairs):
    paths = {folder / name for pair in pairs for name in pair}
    for parent in {path.parent for path in paths}:
        parent.mkdir(parents=True, exist_ok=True)
    for path in paths:
        os.close(os.open(path, os.O_CREAT))


@pytest.mark.parametrize("name", [*LISTED_PATHS, *DESCRIBED_PATHS])
def test_a_complete_copy_loads_with_the_archives_columns(name, real_data, iqa_data):
    archived, files, folder = load(name), archive_files(name), iqa_data / name
    if name in LISTED_PATHS:
        listed = pd.read_csv(fetch(files[LISTED_PATHS[name]])).query("dis_type != 'Reference'")
        pairs = list(zip(listed["ref_img_path"], listed["dis_img_path"], strict=True))
    else:
        rows = archived.table[["reference", "image", "distortion"]].to_dict("records")
        pairs = [tuple(path.format(**row) for path in DESCRIBED_PATHS[name]) for row in rows]
    lay_out(folder, pairs)
    for score_file in files.keys() - set(archived.metrics) if CATALOGUE[name].native else ():
        shutil.copy(fetch(files[score_file]), folder / score_file)

    copy = load(name)
    assert set(copy.pairs()) == {(folder / reference, folder / image) for reference, image in pairs}
    assert not copy.partial
    pd.testing.assert_frame_equal(copy.table, archived.table)


@pytest.mark.parametrize(("name", "rows"), [("tid2013", 20), ("tid2008", 6), ("csiq", 12), ("live", 20)])
def test_real_samples_need_no_archive(name, rows, samples, expected_tables, offline, monkeypatch, as_read):
    monkeypatch.setenv("IQA_DATA", str(samples))
    copy = load(name, subset=True)
    expected = pd.read_csv(expected_tables / f"{name}.csv")
    expected = expected.set_index(expected["image"].str.lower()).loc[copy.table["image"].str.lower()]
    assert len(copy.table) == rows
    assert list(copy.table["subjective"]) == as_read(expected["mos" if "mos" in expected else "dmos"])
    assert [path.name for path, _ in copy.pairs()] == list(expected["reference"])
    with pytest.raises(IqaError, match=f"{rows} of {CATALOGUE[name].rows} pairs"):
        load(name)


def test_live_as_its_zip_comes_takes_the_realigned_scores_from_the_archive(real_data, put):
    realigned = load("live").table.iloc[0]
    put(f"live/{realigned['image']}")
    put(f"live/refimgs/{realigned['reference']}")
    scipy.io.savemat(put("live/dmos.mat"), {"dmos": np.ones(982), "orgs": np.zeros(982)})
    with pytest.warns(UserWarning, match=r"no dmos_realigned\.mat.* taken from the archive"):
        assert list(load("live", subset=True).table["subjective"]) == [realigned["subjective"]]


def test_livemd_keeps_the_two_parts_apart(offline, put):
    for part, kind, dmos in ((1, "jpeg", [20, 35]), (2, "noise", [31, 50])):
        home = f"LIVE_MD/To_Release/Part {part}"
        names = ["tree_blur1.bmp", f"tree_blur1_{kind}2.bmp"]
        for name in [*names, "tree.bmp"]:
            folder = put(f"{home}/blur{kind}/{name}", str(part)).parents[1]
        scipy.io.savemat(folder / "Imagelists.mat", {"distimgs": np.array(names, dtype=object)})
        scipy.io.savemat(folder / "Scores.mat", {"DMOSscores": dmos})
    copy = load("livemd", subset=True)
    assert list(copy.table["subjective"]) == [20, 35, 31, 50]
    assert list(copy.table["distortion"]) == ["blur", "blur+jpeg", "blur", "blur+noise"]
    assert list(copy.table["multiply"]) == [False, True, False, True]
    assert ["".join(path.read_text() for path in pair) for pair in copy.pairs()] == ["11", "11", "22", "22"]


def test_mdid2013_reads_matlabs_hdf5(offline, put):
    put("mdid2013/img028.png")
    with h5py.File(put("mdid2013/org002.png").with_name("MDID_dmos.mat"), "w", userblock_size=512) as file:
        file["MDID_dmos"] = np.arange(324.0)[None]
        path = file.filename
    with open(path, "r+b") as file:  # noqa: PTH123
        file.write(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")
    assert list(load("mdid2013", subset=True).table["subjective"]) == [27]


def test_mdid_counts_its_nameless_lines(offline, put):
    put("mdid/distortion_images/img02_03.bmp")
    put("mdid/reference_images/img02.bmp")
    put("mdid/mos.txt", "\r\n".join(map(str, range(1600))))
    assert list(load("mdid", subset=True).table["subjective"]) == [82]
    put("mdid/mos.txt", "\r\n".join(map(str, range(1599))))
    with pytest.raises(IqaError, match="1599 scores and no names"):
        load("mdid", subset=True)


def test_kadids_dmos_is_higher_for_better(offline, put):
    put("kadid10k/dmos.csv", "dist_img,ref_img,dmos,var\nI01_02_03.png,I01.png,3.5,0.1\n")
    put("kadid10k/images/I01.png")
    put("kadid10k/images/I01_02_03.png")
    copy = load("KADID-10k", subset=True)
    assert copy.higher_is_better
    assert list(copy.table.iloc[0]) == ["I01_02_03.png", "I01.png", 2, 3, 3.5]


def test_live_video_is_scored_as_the_mean_of_its_frames(offline, put):
    put("live_video/live_video_quality_seqs.txt", "xy12_50fps.yuv\r\n")
    folder = put("live_video/live_video_quality_data.txt", "40.5\t9.0\r\n").parent
    frame = 768 * 432 * 3 // 2
    (folder / "xy1_50fps.yuv").write_bytes(bytes(2 * frame))
    (folder / "xy12_50fps.yuv").write_bytes(b"\x10" * frame + b"\x04" * frame)
    table = load("live_video", subset=True).with_scores(["psnr"]).table
    assert table["subjective"][0] == 40.5
    assert table["psnr"][0] == pytest.approx(20 * np.log10(255 / 8), rel=1e-12)
