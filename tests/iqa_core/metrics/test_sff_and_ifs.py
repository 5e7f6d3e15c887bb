import json

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from reference_pairs import PAIRS, VALUES, error, read_pair, tolerance

from iqa_core.imaging.image import Image
from iqa_core.metrics import colour_patches, detectors
from iqa_core.metrics.detectors import authors_sff_detector, retrained_detector
from iqa_core.metrics.ifs import ifs, ifs_loss
from iqa_core.metrics.sff import sff, sff_retrained, sff_retrained_loss
from iqa_core.support.errors import IqaError, UnavailableError, UndefinedScoreError
from tools import train_detector


def flat(level):
    return Image(np.full((33, 33), level, np.uint8))


def test_ifs_with_the_sff_detector_equals_the_authors_program(pair, real_data):
    name, *images = pair
    value = ifs(*images, detector=authors_sff_detector)
    assert error("ifs_with_sff_detector", name, value) <= tolerance("ifs_with_sff_detector")


def test_the_documented_gap_between_the_retrained_and_the_authors_detector():
    gaps = [abs(sff_retrained(*read_pair(name)) - VALUES["sff", name]) for name in PAIRS]
    assert round(max(gaps), 4) == 0.0077


@given(height=st.integers(9, 34), width=st.integers(9, 34), deep=st.booleans(), seed=st.integers(0, 999))
def test_patches_equal_their_definition_at_any_size(height, width, deep, seed):
    pixels = np.random.default_rng(seed).uniform(0, 255, (2, height, width, 3))
    pixels = pixels if deep else pixels.astype(np.uint8)
    corners = [(i, j) for i in range(0, height - 8, 8) for j in range(0, width - 8, 8)]
    vectors = np.array([[x[i : i + 8, j : j + 8].ravel("F") for i, j in corners] for x in pixels], float)
    means = vectors.mean(axis=2)
    p, q = vectors - means[..., None]
    images = [Image(x) for x in pixels]
    np.testing.assert_allclose(colour_patches.structure_errors(*images).ravel(), abs(p - q).mean(axis=1))
    np.testing.assert_allclose(colour_patches.mean_errors(*images), abs(means[0] - means[1]), atol=1e-12)
    features = colour_patches.responses(images[0], retrained_detector)
    np.testing.assert_allclose(features.reshape(-1, 8), p @ retrained_detector().T, atol=1e-10)
    assert ifs(*images) == pytest.approx(ifs(*images[::-1]))


def test_inverted_and_flat_images():
    reference, _ = read_pair("p01")
    inverse = Image(255 - reference.pixels)
    assert ifs(reference, inverse) == 0
    assert -1 <= sff_retrained(reference, inverse) < -0.8
    assert ifs(flat(0), flat(16)) == 1
    with pytest.raises(UndefinedScoreError, match="because the reference is flat"):
        sff_retrained(flat(0), flat(16))


@pytest.mark.parametrize("local_map", [ifs_loss, sff_retrained_loss])
def test_the_map_shows_the_damaged_patch(local_map):
    pixels = np.random.default_rng(0).integers(0, 256, (25, 33, 3), dtype=np.uint8)
    damaged = pixels.copy()
    damaged[8:16, 24:32] = 0
    assert np.argwhere(local_map(Image(pixels), Image(damaged)) > 1e-12).tolist() == [[1, 3]]


def test_sff_never_falls_back_to_the_retrained_detector(monkeypatch, tmp_path):
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))
    authors_sff_detector.cache_clear()
    with pytest.raises(UnavailableError, match="sff_retrained needs no download"):
        sff(*read_pair("p01"))


def test_training_gives_the_detector_that_ships(tmp_path):
    assert CliRunner().invoke(train_detector._main, ["--out", tmp_path / "d.json"]).exit_code == 0
    weights = np.array(json.loads((tmp_path / "d.json").read_text())["weights"])
    np.testing.assert_allclose(weights, retrained_detector(), atol=1e-6)
    np.testing.assert_allclose(weights.sum(axis=1), 0, atol=1e-7)


def test_training_unmixes_known_sparse_sources():
    generator = np.random.default_rng(0)
    mixing = generator.standard_normal((3, 20))
    patches = generator.laplace(scale=0.5**0.5, size=(20_000, 3)) @ mixing
    recovered = abs(train_detector.independent_features(patches, 3, generator) @ mixing.T)
    np.testing.assert_allclose(recovered[np.argsort(recovered.argmax(axis=1))], np.eye(3), atol=0.05)


def test_scores_of_the_shipped_detector_stay_as_released():
    # Regression values. Another detector needs new versions of both registry entries.
    images = read_pair("p01")
    assert (ifs(*images), sff_retrained(*images)) == pytest.approx((0.9905153171, 0.9968752567), abs=1e-8)


@pytest.mark.parametrize("change", [{"version": 2}, {"weights": [[1, 2]]}, {"weights": "none"}])
def test_a_damaged_detector_is_refused(change, monkeypatch, tmp_path):
    path = tmp_path / "damaged.json"
    path.write_text(json.dumps(json.loads(detectors.RETRAINED_FILE.read_text()) | change))
    monkeypatch.setattr(detectors, "RETRAINED_FILE", path)
    with pytest.raises(IqaError, match=r"damaged\.json"):
        retrained_detector.__wrapped__()
