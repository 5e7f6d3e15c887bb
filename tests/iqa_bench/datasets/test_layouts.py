"""Each benchmark's layout and score files. The images are empty: loading opens none."""

import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import stand_ins

from iqa_bench.datasets import load
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_core.support.downloads import fetch, listed, mirror
from iqa_core.support.errors import IqaError, IqaWarning

# The lists that the maintainer of the Waterloo host publishes.
WATERLOO_LISTS = {
    "tid2008": "TID2008",
    "csiq": "CSIQ",
    "livemd": "LIVE_MD",
    "mdid2013": "MDID2013",
    "mdivl": "MDIVL",
    "sdivl": "SDIVL",
    "toyama": "Toyama",
    "a57": "A57",
    "vclfer": "VCLFER",
}


def published_rows(name):
    """Each pair's two paths and opinion score, from the published lists. No reader of the product is used."""
    folder = Path(mirror())
    match name:
        case "tid2013":
            return stand_ins.tid2013(folder)
        case "mdid":
            return stand_ins.mdid(folder)
        case "live":
            copies = scipy.io.loadmat(stand_ins.only(folder, "**/dmos_realigned.mat"))["orgs"].ravel()
            return [row for row, is_copy in zip(stand_ins.live(folder), copies, strict=True) if not is_copy]
        case "ivc":
            table = pd.read_csv(stand_ins.only(folder, "**/IVC.MOS.csv"))
            return [(f"color/{r.ref_img}.bmp", f"color/{r.dist_img}.bmp", r.mos) for r in table.itertuples()]
        case "kadid10k":
            table = pd.read_csv(stand_ins.only(folder, "**/KADID10K/dmos.csv"))
            return [(f"images/{r.ref_img}", f"images/{r.dist_img}", r.dmos) for r in table.itertuples()]
        case "live_video":  # Its readme says that number 1 of each scene is the reference.
            videos = stand_ins.only(folder, "**/live_video_quality_seqs.txt").read_text().split()
            dmos = np.loadtxt(stand_ins.only(folder, "**/live_video_quality_data.txt"))[:, 0]
            return [(f"{v[:2]}1_{v[-9:]}", v, opinion) for v, opinion in zip(videos, dmos, strict=True)]
    table = pd.read_csv(stand_ins.only(folder, f"icbcbicc/**/{WATERLOO_LISTS[name]}.txt"))
    table = table.query("dis_type != 'Reference'")
    return list(zip(table["ref_img_path"], table["dis_img_path"], table["score"], strict=True))


def lay_out(folder, pairs):
    paths = {folder / name for pair in pairs for name in pair}
    for parent in {path.parent for path in paths}:
        parent.mkdir(parents=True, exist_ok=True)
    for path in paths:
        os.close(os.open(path, os.O_CREAT))


@pytest.mark.parametrize(
    "name", [*WATERLOO_LISTS, "tid2013", "mdid", "live", "ivc", "kadid10k", "live_video"]
)
def test_a_complete_copy_gives_each_published_pair_its_opinion_score(name, real_data, iqa_data):
    archived, folder, rows = load(name), iqa_data / name, published_rows(name)
    lay_out(folder, [row[:2] for row in rows])
    if CATALOGUE[name].native:
        for score_file, address in listed(name, "list").items():
            shutil.copy(fetch(address), folder / score_file)

    copy = load(name)
    found = dict(zip(copy.pairs(), copy.table["subjective"], strict=True))
    published = {(folder / reference, folder / image): opinion for reference, image, opinion in rows}
    assert found == pytest.approx(published, abs=5.1e-4)  # The papers round CSIQ's to three decimals.
    assert not copy.partial
    pd.testing.assert_frame_equal(copy.table, archived.table)


@pytest.mark.parametrize(
    ("name", "reference", "image"),
    [
        ("live", "LIVEIQA_release2/refimgs/studentsculpture.bmp", "LIVEIQA_release2/jp2k/img2.bmp"),
        (
            "livemd",
            "LIVEmultidistortiondatabase/To_Release/Part 1/blurjpeg/babygirl.bmp",
            "LIVEmultidistortiondatabase/To_Release/Part 1/blurjpeg/babygirl_blur1_jpeg1.bmp",
        ),
        ("csiq", "CSIQ/src_imgs/1600.png", "CSIQ/dst_imgs/1600.AWGN.1.png"),
    ],
)
def test_the_folders_of_pyiqa_are_found(name, reference, image, real_data, put):
    pair = put(reference), put(image)
    assert load(name, subset=True).pairs() == [pair]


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
    with pytest.warns(UserWarning, match=r"no dmos_realigned\.mat.* taken from the published"):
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
    h5py = pytest.importorskip("h5py")
    put("mdid2013/img028.png")
    with h5py.File(put("mdid2013/org002.png").with_name("MDID_dmos.mat"), "w", userblock_size=512) as file:
        file["MDID_dmos"] = np.arange(324.0)[None]
        path = file.filename
    with open(path, "r+b") as file:  # noqa: PTH123
        file.write(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")
    assert list(load("mdid2013", subset=True).table["subjective"]) == [27]


def test_mdid2013_needs_no_h5py_where_the_archive_is_at_hand(real_data, put, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert len(load("mdid2013").table) == 324
    put("mdid2013/img001.png")
    folder = put("mdid2013/org001.png").parent
    (folder / "MDID_dmos.mat").write_bytes(b"MATLAB 7.3".ljust(124) + b"\x00\x02IM")
    with pytest.warns(IqaWarning, match="only with h5py.* taken from the published"):
        assert list(load("mdid2013", subset=True).table["subjective"]) == [pytest.approx(0.35091, abs=5e-6)]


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
