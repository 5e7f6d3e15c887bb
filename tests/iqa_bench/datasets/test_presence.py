import os
from pathlib import Path

import numpy as np
import pytest

from iqa_bench.datasets import BENCHMARK_IDS, fingerprint, inventory, load
from iqa_core.support import downloads


def test_inventory_names_what_is_missing_and_where_to_get_it(offline, put):
    put("tid2013/mos_with_names.txt", "6 i01_01_1.bmp")
    put("live/dmos.mat")
    put("toyama/kp01.bmp")
    put("live_wireless/a.png", np.zeros((4, 4), np.uint8))
    put("live_wireless/manifest.csv", "reference,distorted,dmos\na.png,a.png,0")
    found = inventory().set_index("benchmark")
    assert tuple(found.index) == BENCHMARK_IDS
    states = {"tid2013": "partial", "live": "unchecked", "toyama": "unchecked", "live_wireless": "complete"}
    assert found["images"].to_dict() == dict.fromkeys(BENCHMARK_IDS, "absent") | states
    assert "i01_01_1.bmp" in found["note"]["tid2013"]
    assert found["address"]["tid2013"].endswith("tid2013.rar")
    assert set(found["archive"]) == {"not downloaded", "none"}


def test_inventory_downloads_nothing(real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("IQA_CACHE", str(tmp_path))
    load("wiq")
    monkeypatch.setattr(downloads, "_download", lambda *_: pytest.fail("it downloaded"))
    found = inventory()
    assert list(found["benchmark"][found["archive"] == "cached"]) == ["wiq"]


def test_fingerprint_changes_with_each_source_and_only_then(offline, put, monkeypatch, tmp_path):
    seen = [fingerprint()]

    def changed():
        seen.append(fingerprint())
        return seen[-1] not in seen[:-1]

    assert not changed()
    image = put("live/a.bmp", "1")
    assert changed()
    os.utime(image, (1, 1))
    assert changed()
    image.write_text("12")
    os.utime(image, (1, 1))
    assert changed()
    image.rename(image.with_name("b.bmp"))
    assert changed()
    put("live/.DS_Store")
    assert not changed()
    monkeypatch.setenv("IQA_SUBSET", "1")
    assert changed()
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path / "mirror"))
    assert changed()
    filled = tmp_path / "mirror" / next(iter(downloads.manifest()))
    filled.parent.mkdir(parents=True)
    filled.touch()
    assert changed()


def test_without_iqa_data_the_benchmarks_are_in_the_cache_folder(offline, monkeypatch):
    monkeypatch.delenv("IQA_DATA", raising=False)
    before = fingerprint()
    folder = Path(os.environ["IQA_CACHE"], "benchmarks", "toyama")
    folder.mkdir(parents=True)
    (folder / "kp01.bmp").touch()
    assert fingerprint() != before
    assert inventory().set_index("benchmark")["images"]["toyama"] == "unchecked"


def test_fingerprint_changes_when_a_file_that_was_gone_arrives(real_data, own_cache):
    before = fingerprint()
    load("wiq")
    assert fingerprint() != before
