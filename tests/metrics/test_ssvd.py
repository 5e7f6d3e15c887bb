import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_pairs import read_pair

import iqa_core
from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image
from iqa_core.metrics import ssvd as module
from iqa_core.metrics.ssvd import factors, ssvd, ssvd_map
from iqa_core.metrics.ssvd_variants import SWEEP, variant
from iqa_core.support.errors import IqaError, UndefinedScoreError


def plain_block(a, b, threshold, h):
    """The three factors of one block, formula by formula, with LAPACK."""
    u, s, vt = np.linalg.svd(a)
    d = np.linalg.svd(b, compute_uv=False)
    rank = np.count_nonzero(s > len(a) * 2.0**-52 * s[0])
    if rank == 0 or (a == b).all():
        return 0, 0, 0
    lengths, structure = [], []
    for images, basis in ((b @ vt.T, u), (b.T @ u, vt.T)):
        p = np.linalg.norm(images, axis=0)
        p[rank:] = 0
        p[p <= 1e-12 * np.linalg.norm(b)] = 0
        estimate = np.where(p > 0, images / np.where(p > 0, p, 1), 0)
        lengths.append(p)
        structure.append(np.linalg.svd(basis @ estimate.T, compute_uv=False))
    w = s / (s.sum() + 1e-12)
    reached = np.cumsum(sum(abs(s - p) for p in lengths)[:rank])
    k = np.argmax(reached >= threshold * reached[-1]) + 1
    f_s = np.mean([np.linalg.norm((w * (alpha - 1))[:k]) for alpha in structure])
    f_l = np.mean([np.sqrt((w * abs(s - p))[:k].sum()) for p in lengths])
    big_p, big_q = (np.linalg.norm((d - p)[:k]) for p in lengths)
    return f_s, f_l, 1 - np.exp(-2 * big_p * big_q / (big_p + big_q + 1e-12) / h)


def plain_factors(reference, distorted, n=9, threshold=0.75, h=36):
    f = max(1, int(min(reference.shape) / 256 + 0.5))
    planes = []
    for image in (reference, distorted):
        padded = np.pad(grey(image), ((f - 1) // 2, f))
        rows, columns = (-(-side // f) for side in image.shape)
        planes.append(padded[: rows * f, : columns * f].reshape(rows, f, columns, f).mean(axis=(1, 3)))
    return np.array(
        [
            [
                plain_block(*(plane[i : i + n, j : j + n] for plane in planes), threshold, h)
                for j in range(0, columns - n + 1, n)
            ]
            for i in range(0, rows - n + 1, n)
        ]
    ).transpose(2, 0, 1)


def noisy_pair(shape, seed=0, rank=None):
    generator = np.random.default_rng(seed)
    if rank is None:
        clean = generator.integers(20, 230, shape)
    else:
        clean = generator.integers(0, 8, (shape[0], rank)) @ generator.integers(0, 8, (rank, shape[1]))
    noisy = np.clip(clean + generator.integers(-12, 13, shape), 0, 255)
    return Image(clean.astype(np.uint8)), Image(noisy.astype(np.uint8))


def test_equals_the_plain_formulas_on_photographs(pair):
    _, reference, distorted = pair
    expected = plain_factors(reference, distorted).prod(axis=0).mean()
    assert ssvd(reference, distorted) == pytest.approx(expected, rel=1e-6)


@given(
    n=st.integers(3, 12),
    threshold=st.sampled_from([0.1, 0.61, 0.75, 1.0]),
    h=st.floats(0.5, 200),
    rank=st.sampled_from([None, 1, 2, 4]),
    swap=st.booleans(),
    seed=st.integers(0, 999),
)
def test_every_factor_equals_the_plain_formulas_at_any_rank(n, threshold, h, rank, swap, seed):
    images = noisy_pair((26, 37), seed, rank)[:: -1 if swap else 1]
    maps = factors(*images, block_size=n, threshold=threshold, h=h)
    np.testing.assert_allclose(maps, plain_factors(*images, n, threshold, h), atol=1e-7)


def test_reduction_by_three_has_a_zero_border():
    images = noisy_pair((646, 650))
    np.testing.assert_allclose(factors(*images, block_size=24, h=36), plain_factors(*images, 24), atol=1e-9)


def test_a_block_worked_by_hand():
    # U = V = I, s = (4, 3). The columns of B have lengths 5, 3 and cosine 0.6; its rows 4, √18 and √0.5.
    a, b = Image(np.diag([4, 3]).astype(np.uint8)), Image(np.array([[4, 0], [3, 3]], np.uint8))
    maps = factors(a, b, block_size=2, threshold=0.1)
    assert maps.structural.item() == pytest.approx(4 / 7 * (1.6**0.5 + (1 + 0.5**0.5) ** 0.5 - 2) / 2)
    assert maps.luminance.item() == pytest.approx((4 / 7) ** 0.5 / 2)


def test_turning_the_images_changes_nothing_even_with_rank_deficient_blocks():
    images = noisy_pair((45, 54), rank=3)
    turned = [Image(image.pixels[::-1, ::-1]) for image in images]
    assert ssvd(*turned) == pytest.approx(ssvd(*images), rel=1e-10)


def test_identical_images_and_flat_references_score_zero():
    textured, _ = noisy_pair((27, 27))
    assert ssvd(textured, Image(textured.pixels.copy())) == 0
    for level in (0, 100):
        assert ssvd(Image(np.full((27, 27), level, np.uint8)), textured) == pytest.approx(0, abs=1e-12)
    assert ssvd(textured, Image(textured.pixels * 0.5)) == pytest.approx(0, abs=1e-12)


def test_a_black_image_is_not_called_perfect():
    textured, _ = noisy_pair((27, 27))
    with pytest.raises(UndefinedScoreError, match="because a black image"):
        ssvd(textured, Image(0 * textured.pixels))


def test_the_map_shows_the_damaged_block():
    reference, noisy = noisy_pair((27, 40))
    pixels = reference.pixels.copy()
    pixels[9:18, 18:27] = noisy.pixels[9:18, 18:27]
    assert np.argwhere(ssvd_map(reference, Image(pixels))).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    "name, value",
    [
        *[("block_size", value) for value in (1, 9.5, "9")],
        *[("threshold", value) for value in (0, 1.1, np.nan, None)],
        *[("h", value) for value in (0, np.inf, "4")],
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(IqaError, match=f"SSVD's {name} must"):
        ssvd(*noisy_pair((20, 20)), **{name: value})
    with pytest.raises(IqaError, match=f"SSVD's {name} must"):
        variant(**{name: value})


def test_a_block_larger_than_the_reduced_image_is_refused():
    with pytest.raises(IqaError, match="at 200x192, which holds no 195x195 block"):
        variant(block_size=195)(*noisy_pair((384, 400)))


def test_variants_score_like_the_function_and_reach_workers():
    images = read_pair("p01")
    entries = [variant(), variant(block_size=7, threshold=0.5, h=2.5), variant(factor="luminance")]
    scores = iqa_core.score(*(image.pixels for image in images), metrics=pickle.loads(pickle.dumps(entries)))
    assert scores == {
        "ssvd_n9_t0.75_h36": ssvd(*images),
        "ssvd_n7_t0.5_h2.5": ssvd(*images, block_size=7, threshold=0.5, h=2.5),
        "ssvd_luminance_n9_t0.75_h36": factors(*images).luminance.mean(),
    }
    assert variant(threshold=0.7500001).id != variant().id
    with pytest.raises(IqaError, match="Did you mean 'structural'"):
        variant(factor="structure")


def test_the_sweep_decomposes_once_for_each_block_size(monkeypatch):
    sizes, original = [], module.singular_values
    monkeypatch.setattr(module, "singular_values", lambda b: sizes.append(b.shape[1]) or original(b))
    images = noisy_pair((30, 30))
    assert all(metric(*images) > 0 for metric in SWEEP)
    assert sizes == [size for size in (5, 7, 9, 11, 13, 15) for _ in range(3)]
