import pickle
from functools import partial
from unittest import mock

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from reference_pairs import read_pair

import iqa_core
from iqa_core.imaging.colour import grey
from iqa_core.imaging.image import Image
from iqa_core.metrics import ssvd as module
from iqa_core.metrics.ssvd import factors, ssvd, ssvd_loss
from iqa_core.metrics.ssvd_variants import SWEEP, variant
from iqa_core.support.errors import IqaError, UndefinedScoreError


def completed(vectors, rank):
    return np.hstack([vectors[:, :rank], np.linalg.qr(vectors[:, :rank], "complete").Q[:, rank:]])


def has_a_zero_pivot(vectors):
    """LAPACK's QR then reflects by the sign of a rounding error, and is no yardstick."""
    _, tau = np.linalg.qr(vectors, "raw")
    return (abs(tau - 1) < 1e-8).any()


def plain_block(a, b, threshold, h):
    """The three factors of one block, formula by formula, with LAPACK's own QR."""
    u, s, vt = np.linalg.svd(a)
    d = np.linalg.svd(b, compute_uv=False)
    rank = np.count_nonzero(s > 1e-10 * s[0])
    if rank == 0 or (a == b).all():
        return 0, 0, 0
    s[rank:] = 0
    if rank < len(a) - 1 and any(has_a_zero_pivot(vectors[:, :rank]) for vectors in (u, vt.T)):
        return np.nan, np.nan, np.nan
    u, v = completed(u, rank), completed(vt.T, rank)
    lengths, structure = [], []
    for images, basis in ((b @ v, u), (b.T @ u, v)):
        p = np.linalg.norm(images, axis=0)
        p[p <= 1e-9] = 0
        estimate = np.where(p > 0, images / np.where(p > 0, p, 1), 0)
        lengths.append(p)
        structure.append(np.linalg.svd(basis @ estimate.T, compute_uv=False))
    w = s / (s.sum() + 1e-12)
    reached = np.cumsum(sum(abs(s - p) for p in lengths))
    k = np.argmax(reached >= threshold * reached[-1] - 1e-9) + 1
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
        reduced = padded[: rows * f, : columns * f].reshape(rows, f, columns, f).mean(axis=(1, 3))
        planes.append(np.pad(reduced, (0, n)))
    return np.array(
        [
            [
                plain_block(*(plane[i : i + n, j : j + n] for plane in planes), threshold, h)
                for j in range(0, columns, n)
            ]
            for i in range(0, rows, n)
        ]
    ).transpose(2, 0, 1)


def noisy_pair(shape, seed=0, rank=None):
    generator = np.random.default_rng(seed)
    if rank is None:
        clean = generator.integers(20, 230, shape)
    else:
        clean = generator.uniform(1, 7, (shape[0], rank)) @ generator.uniform(1, 7, (rank, shape[1]))
    noisy = np.clip(clean + generator.integers(-12, 13, shape), 0, 255)
    return tuple(Image(x.astype(np.uint8 if rank is None else float)) for x in (clean, noisy))


def test_equals_the_plain_formulas_on_photographs(pair):
    _, reference, distorted = pair
    expected = plain_factors(reference, distorted).prod(axis=0)
    known = ~np.isnan(expected)
    assert known.mean() > 0.95
    np.testing.assert_allclose(ssvd_loss(reference, distorted)[known], expected[known], rtol=1e-6, atol=1e-9)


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
    expected = plain_factors(*images, n, threshold, h)
    known = ~np.isnan(expected)
    assert known.mean() > 0.5
    np.testing.assert_allclose(np.array(maps)[known], expected[known], atol=1e-7)


def test_reduction_by_three_has_a_zero_border():
    images = noisy_pair((646, 650))
    np.testing.assert_allclose(factors(*images, block_size=24, h=36), plain_factors(*images, 24), atol=1e-9)


def test_a_block_worked_by_hand():
    # U = V = I, s = (4, 3). The columns of B have lengths 5, 3 and cosine 0.6; its rows 4, √18 and √0.5.
    a, b = Image(np.diag([4, 3]).astype(np.uint8)), Image(np.array([[4, 0], [3, 3]], np.uint8))
    maps = factors(a, b, block_size=2, threshold=0.1)
    assert maps.structural.item() == pytest.approx(4 / 7 * (1.6**0.5 + (1 + 0.5**0.5) ** 0.5 - 2) / 2)
    assert maps.luminance.item() == pytest.approx((4 / 7) ** 0.5 / 2)


def another_routine(blocks):
    """LAPACK's QR iteration, not its divide and conquer, on each block transposed and turned over."""
    v, s, ut = np.vectorize(
        partial(scipy.linalg.svd, lapack_driver="gesvd"), signature="(n,n)->(n,n),(n),(n,n)"
    )(blocks[..., ::-1, ::-1].mT)
    return ut.mT[..., ::-1, :], s, v.mT[..., ::-1]


def drawing(generator):
    """Flat areas, bars, diagonals and checks: zero and repeated singular values, and zero pivots."""
    i, j = np.indices((9, 9))
    patterns = [i >= 0, i > 3, j == 4, i == j, i + j == 8, (i + j) % 2, (i + j) % 3 == 0, (i > 2) ^ (j > 5)]
    patterns += [abs(i - j) == 1, (i == j) | (i + j == 8), (i // 3 == j // 3), i < 0]
    grounds, inks = generator.choice([0, 0, 60, 128], (2, len(patterns)))
    return np.hstack(
        [ground + (ink + 50) * p for ground, ink, p in zip(grounds, inks, patterns, strict=True)]
    )


@given(seed=st.integers(0, 999), damage=st.sampled_from(["noise", "shift", "blur", "redrawn"]))
def test_drawings_score_the_same_with_another_svd_routine(seed, damage):
    generator = np.random.default_rng(seed)
    a = drawing(generator)
    b = {
        "noise": a + generator.integers(0, 9, a.shape),
        "shift": a + 7,
        "blur": (a + np.roll(a, 1, axis=1)) // 2,
        "redrawn": drawing(generator),
    }[damage]
    ours = ssvd_loss(Image(a.astype(float)), Image(b.astype(float)))
    with mock.patch.object(np.linalg, "svd", side_effect=another_routine) as routine:
        theirs = ssvd_loss(Image(a.astype(float)), Image(b.astype(float)))
    assert routine.called and ours.any()
    np.testing.assert_allclose(theirs, ours, rtol=1e-9, atol=1e-9)


def test_noise_on_a_flat_area_counts():
    flat = np.full((27, 27), 100, np.uint8)
    noise = np.random.default_rng(0).integers(0, 4, flat.shape, np.uint8)
    assert ssvd(Image(flat), Image(flat + 5 * noise)) > ssvd(Image(flat), Image(flat + noise)) > 1e-3


def test_identical_images_black_references_and_gains_score_zero():
    textured, _ = noisy_pair((27, 30))
    assert ssvd(textured, Image(textured.pixels.copy())) == 0
    assert ssvd(Image(0 * textured.pixels), textured) == 0
    assert ssvd(textured, Image(textured.pixels * 0.5)) == pytest.approx(0, abs=1e-12)


def test_a_black_image_is_not_called_perfect():
    textured, _ = noisy_pair((27, 27))
    with pytest.raises(UndefinedScoreError, match="because a black image"):
        ssvd(textured, Image(0 * textured.pixels))


def test_the_map_shows_the_damaged_block():
    reference, noisy = noisy_pair((27, 40))
    pixels = reference.pixels.copy()
    pixels[9:18, 18:27] = noisy.pixels[9:18, 18:27]
    assert np.argwhere(ssvd_loss(reference, Image(pixels))).tolist() == [[1, 2]]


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


def test_no_score_of_version_1_is_served_for_ssvd_or_a_variant():
    assert {metric.version for metric in (iqa_core.METRICS["ssvd"], variant(h=2), *SWEEP)} == {2}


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
    sizes, original = [], module.reflect
    monkeypatch.setattr(module, "reflect", lambda b, *rest: sizes.append(b.shape[-1]) or original(b, *rest))
    images = noisy_pair((30, 30))
    assert all(metric(*images) > 0 for metric in SWEEP)
    assert sizes == [5, 7, 9, 11, 13, 15]
