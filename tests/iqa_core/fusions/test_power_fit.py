import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import load
from iqa_core.fusions.loading import load_model, shipped_model
from iqa_core.fusions.power_fit import PowerSumFusion, ProductFusion
from iqa_core.stats import pcc
from iqa_core.support.errors import IqaError

families = pytest.mark.parametrize("family", [ProductFusion, PowerSumFusion])


def table(seed=0, rows=120):
    return pd.DataFrame(np.random.default_rng(seed).uniform(0.2, 1, (rows, 6)), columns=list("abcdef"))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_known_product_is_found_whichever_way_the_opinions_run(direction):
    def truth(t):
        return 5 + direction * 2 * t.b**3 * t.d**-0.5 * t.e * t.f**0.2

    model = ProductFusion(4).fit(table(), truth(table())).model_
    assert model.metrics == ("b", "d", "e", "f")
    np.testing.assert_allclose(model.exponents, [3, -0.5, 1, 0.2], atol=1e-3)
    np.testing.assert_allclose(model.predict(table(1)), truth(table(1)), atol=1e-3)


def test_a_known_sum_of_powers_is_found_with_multipliers_that_sum_to_one():
    t = table()
    model = PowerSumFusion(3).fit(t, 7 - 6 * t.a**4 + 1 * t.c**-1 - 5 * t.f**0.5).model_
    assert model.metrics == ("a", "c", "f")
    np.testing.assert_allclose(model.exponents, [4, -1, 0.5], atol=1e-3)
    np.testing.assert_allclose(model.multipliers, [0.6, -0.1, 0.5], atol=1e-3)
    assert (model.gain, model.offset) == pytest.approx((-10, 7), abs=1e-2)


@families
@given(st.integers(0, 1000), st.sampled_from([1e-6, 1.0, 1e6]))
def test_the_model_reaches_the_reported_correlation_and_beats_every_member(family, seed, unit):
    t = table(seed, rows=40)[["a", "b", "c"]]
    opinions = t.a - t.b**2 + np.random.default_rng(seed).normal(0, 0.2, 40)
    fusion = family().fit(t * unit, opinions)
    assert pcc(fusion.predict(t * unit), opinions) == pytest.approx(fusion.correlation_, abs=1e-6)
    assert fusion.correlation_ >= max(abs(pcc(t[name], opinions)) for name in t)


@families
def test_databases_may_differ_in_scale_and_direction(family):
    t = table()
    names = np.where(np.arange(120) % 3 == 0, "small", "large")
    opinions = np.where(names == "small", 100 - 80 * t.c**2, 1 + t.c**2)
    fusion = family(1).fit(t, opinions, databases=names)
    assert fusion.correlation_ == pytest.approx(1)
    np.testing.assert_allclose(fusion.predict(t), 1 + t.c**2, atol=1e-4)


@families
def test_zero_negative_and_infinite_scores_take_counted_stand_ins(family, tmp_path):
    t = table()[["a", "b"]]
    opinions = t.a * t.b
    t.loc[:2, "a"] = 0, -0.3, np.inf
    fusion = family().fit(t, opinions)
    assert fusion.replaced_ == {"a": 3} and "3 of a" in fusion.model_.note
    clipped = t.assign(a=t.a.clip(t.a[3:].min(), t.a[3:].max()))
    fusion.save(tmp_path / "model.json", higher_is_better=True)
    predicted = load_model(tmp_path / "model.json").predict(t)
    np.testing.assert_array_equal(predicted, family().fit(clipped, opinions).predict(clipped))


@families
def test_clipping_changes_only_what_lies_outside_the_training_range(family):
    t = table()[["a"]]
    free, held = (family(clip=clip).fit(t, t.a**-3) for clip in (False, True))
    np.testing.assert_array_equal(free.predict(t), held.predict(t))
    outside = pd.DataFrame({"a": [0.01]})
    assert free.predict(outside)[0] == pytest.approx(1e6, rel=1e-3)
    assert held.predict(outside)[0] == pytest.approx(t.a.min() ** -3, rel=1e-3)


@families
def test_a_fit_repeats_exactly(family):
    t = table()
    assert family(4).fit(t, t.a + t.b * t.c).path_ == family(4).fit(t, t.a + t.b * t.c).path_


@families
def test_scores_crowded_near_one_and_repeated_columns_fit(family):
    t = table()
    crowded = pd.DataFrame({"near": 1 - t.a / 1e4, "twin": 1 - t.a / 1e4, "far": 1000 + t.b})
    assert pcc(family().fit(crowded, t.a).predict(crowded), t.a) > 0.9999


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: {"scores": t.assign(b=0.5)}, "power of b"),
        (lambda t: {"scores": t.assign(c=-t.c)}, "power of c"),
        (lambda t: {"scores": t.assign(d=t.d.where(t.d > 0.3))}, "missing in d"),
        (lambda t: {"scores": t.assign(e="good")}, "'e' must be numbers"),
        (lambda t: {"scores": t[["a", "a", "b"]]}, "a twice"),
        (lambda t: {"scores": t[[]]}, "no metric columns"),
        (lambda t: {"scores": t[["a"]]}, "from 1 to the 1 columns"),
        (lambda t: {"scores": t[:5], "subjective": t.a[:5]}, "at least 6 rows"),
        (lambda t: {"subjective": t.a[1:]}, "119 subjective scores"),
        (lambda t: {"subjective": t.a * np.inf}, "missing or infinite"),
        (lambda t: {"subjective": t.a * 0}, "constant"),
        (lambda t: {"databases": ["x"] * 118 + ["y"] * 2}, "scores of y"),
        (lambda t: {"databases": ["x"]}, "1 database names"),
    ],
)
def test_bad_input_is_named(change, message):
    t = table()
    with pytest.raises(IqaError, match=message):
        PowerSumFusion(2).fit(**{"scores": t, "subjective": t.a} | change(t))


def test_cisi_on_tid2008(real_data):
    """The expected values come from a separate script run on the same archived scores."""
    t, cisi = load("tid2008").table, shipped_model("cisi")
    assert pcc(cisi.predict(t), t.subjective) == pytest.approx(0.8748, abs=1e-4)
    fusion = ProductFusion().fit(t[list(cisi.metrics)], t.subjective)
    assert fusion.correlation_ == pytest.approx(0.8779, abs=1e-4)
    np.testing.assert_allclose(fusion.model_.exponents, [-0.67, 0.18, 6.44], atol=0.01)
