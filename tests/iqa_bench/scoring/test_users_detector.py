"""A user's iW.mat. The authors' own is not at hand, so SFF's detector and a random one stand in."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from commands import crops, iqa, refusal
from reference_pairs import PAIRS, VALUES, pair_paths, tolerance

from iqa_bench import score_pairs
from iqa_bench.datasets import stored_scores
from iqa_core import METRICS, IqaError, score
from iqa_core.fusions import shipped_model
from iqa_core.metrics import ENTRIES
from iqa_core.metrics.detectors import authors_sff_detector
from iqa_core.registry import select

WEIGHTS = np.random.default_rng(0).normal(0, 0.01, (8, 192))


@pytest.fixture
def file(tmp_path, monkeypatch, own_cache):
    monkeypatch.setenv("IQA_DATA", str(tmp_path))
    return tmp_path / "iW.mat"


def test_with_sffs_detector_it_equals_the_authors_program_on_workers(real_data, file):
    pairs = [pair_paths(name) for name in PAIRS]
    retrained = score_pairs(pairs, "ifs", workers=2)["ifs"]  # It fills the cache, and starts the workers.
    scipy.io.savemat(file, {"iW": authors_sff_detector()})
    right = [VALUES["ifs_with_sff_detector", name] for name in PAIRS]
    found = score_pairs(pairs, "ifs", workers=2)["ifs"]
    assert list(found) == pytest.approx(right, abs=tolerance("ifs_with_sff_detector"))
    assert abs(found - retrained).max() > 10 * tolerance("ifs_with_sff_detector")
    file.unlink()
    assert score_pairs(pairs, "ifs")["ifs"].equals(retrained)


def test_each_detector_has_a_version_of_its_own_and_so_have_its_fusions(file):
    versions = {(METRICS["ifs"].version, METRICS["rsim1_k2"].version)}
    assert "ifs" in stored_scores.read("a57", [], select(ENTRIES))
    for weights in (WEIGHTS, 2 * WEIGHTS):
        scipy.io.savemat(file, {"iW": weights})
        versions.add((METRICS["ifs"].version, METRICS["rsim1_k2"].version))
        assert "ifs" not in stored_scores.read("a57", [], select(ENTRIES))
    assert len({version for pair in versions for version in pair}) == 6
    model = shipped_model("rsim1_k2")
    found = score(*crops(), ["rsim1_k2", *model.metrics])
    assert found["rsim1_k2"] == pytest.approx(model.predict(pd.DataFrame([found]))[0])


def test_it_may_lie_in_the_authors_folder_but_two_that_differ_are_an_error(file):
    (file.parent / "IFS").mkdir()
    scipy.io.savemat(file.parent / "IFS" / file.name, {"iW": WEIGHTS})
    assert "iW.mat" in iqa("score", *pair_paths("p03"), "-m", "ifs").stderr
    scipy.io.savemat(file, {"iW": -WEIGHTS})
    with pytest.raises(IqaError, match="Keep one"):
        score(*crops(), "ifs")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"W": WEIGHTS}, "no variable iW"),
        ({"iW": WEIGHTS.T}, "192 columns"),
        ({"iW": "text"}, "192 columns"),
        ({"iW": WEIGHTS * np.nan}, "NaN"),
        (b"", "not a MATLAB file"),
        (b"<html>" * 99, "not a MATLAB file"),
        (b"MATLAB 7.3 MAT-file", "-v7"),
    ],
)
def test_a_bad_file_is_one_error_and_only_for_what_needs_it(file, content, cause):
    if isinstance(content, bytes):
        file.write_bytes(content)
    else:
        scipy.io.savemat(file, content)
    reference, distorted = pair_paths("p03")
    message = refusal("score", reference, distorted, reference, "-m", "psnr,ifs")
    assert str(file) in message and cause in message
    assert iqa("score", reference, distorted, "-m", "psnr").exit_code == 0
