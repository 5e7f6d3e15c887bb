import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sklearn
from linear_tables import linear_table
from scipy.stats import spearmanr
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.estimator_checks import check_estimator

from iqa_core import IqaError, fusions

DISTANCES = {f"{letter}{i}": "distance" for letter in "mx" for i in range(10)}
QUICK = [
    fusions.LeastSquaresFusion(),
    fusions.LassoFusion(folds=2),
    fusions.ElasticNetFusion(folds=2),
    fusions.GeneticFusion(population=8, generations=2, finalists=1),
    fusions.ExhaustiveFusion(1),
    fusions.ProductFusion(1),
    fusions.PowerSumFusion(1),
    fusions.MonotoneFusion(DISTANCES | dict.fromkeys(range(10), "distance"), networks=0),
]
each_fusion = pytest.mark.parametrize("fusion", QUICK, ids=lambda fusion: type(fusion).__name__)
SCORES, OPINIONS, REFERENCES = linear_table(references=6, versions=10)


@each_fusion
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_own_checks(fusion):
    exceptions = {"check_fit_score_takes_y": "The released name of y is `subjective`."}
    if isinstance(fusion, fusions.LassoFusion):
        fusion = clone(fusion).set_params(pairwise=False)  # The checks have no references to give.
    exceptions["check_estimators_nan_inf"] = "Identical images have a PSNR of inf, and NaN predicts NaN."
    if isinstance(fusion, fusions.ProductFusion | fusions.PowerSumFusion | fusions.MonotoneFusion):
        exceptions["check_positive_only_tag_during_fit"] = "Some scores may be negative, but not a column."
    results = check_estimator(fusion, expected_failed_checks=exceptions)
    assert {result["check_name"] for result in results if result["status"] == "xfail"} == set(exceptions)


@each_fusion
def test_cross_validation_by_reference_equals_a_loop(fusion):
    expected = np.empty(len(SCORES))
    for train, test in GroupKFold(2).split(SCORES, groups=REFERENCES):
        model = clone(fusion).fit(SCORES.iloc[train], OPINIONS[train], REFERENCES[train]).model_
        expected[test] = model.predict(SCORES.iloc[test])
    arguments = {"cv": GroupKFold(2), "groups": REFERENCES, "params": {"references": REFERENCES}}
    assert cross_val_predict(fusion, SCORES, OPINIONS, **arguments).tolist() == expected.tolist()
    assert cross_val_predict(fusion, SCORES.to_numpy(), OPINIONS, **arguments) == pytest.approx(expected)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = cross_val_predict(fusion, SCORES, OPINIONS, cv=GroupKFold(2), params={"groups": REFERENCES})
    assert routed.tolist() == expected.tolist()


def test_the_lasso_says_how_to_give_it_the_references():
    with pytest.raises(IqaError, match=r'params=\{"references"'):
        cross_val_predict(fusions.LassoFusion(), SCORES, OPINIONS, groups=REFERENCES, cv=GroupKFold(2))


def test_a_search_over_a_pipeline_finds_the_true_size():
    pipeline = make_pipeline(MinMaxScaler(), fusions.GeneticFusion(generations=10, finalists=0))
    search = GridSearchCV(pipeline, {"geneticfusion__k": [1, 3]}, cv=GroupKFold(2))
    search.fit(SCORES, OPINIONS, groups=REFERENCES)
    assert search.best_estimator_[-1].model_.metrics == ("x1", "x3", "x6")
    assert pickle.loads(pickle.dumps(search)).score(SCORES, OPINIONS) > 0.99


def test_a_table_is_read_by_name_and_an_array_by_position():
    fusion = fusions.LassoFusion().fit(scores=SCORES, subjective=OPINIONS, references=REFERENCES)
    expected = fusion.model_.predict(SCORES).tolist()
    assert fusion.feature_names_in_.tolist() == list(SCORES)
    assert fusion.predict(SCORES[list(fusion.model_.metrics)[::-1]].assign(image="a")).tolist() == expected
    assert fusion.predict(SCORES.to_numpy()).tolist() == expected
    with pytest.raises(IqaError, match="lacks: m1"):
        fusion.predict(SCORES.rename(columns={"m1": "other"}))


def test_numbered_columns_fit_but_are_not_saved_to_a_file_that_cannot_be_read(tmp_path):
    numbered = pd.DataFrame(SCORES.to_numpy())
    fusion = fusions.ProductFusion(1).fit(numbered, OPINIONS)
    assert fusion.model_.predict(numbered).tolist() == fusion.predict(numbered.to_numpy()).tolist()
    with pytest.raises(IqaError, match="a name for each metric"):
        fusion.save(tmp_path / "model.json", higher_is_better=True)


def test_a_failed_fit_leaves_no_stale_model():
    fusion = fusions.LeastSquaresFusion().fit(SCORES, OPINIONS)
    with pytest.raises(IqaError, match="constant"):
        fusion.fit(SCORES.assign(flat=1.0), OPINIONS)
    with pytest.raises(NotFittedError) as caught:
        fusion.predict(SCORES)
    assert isinstance(caught.value, IqaError)


def test_the_monotone_fusion_is_scored_by_rank():
    fusion = clone(QUICK[-1]).fit(SCORES, OPINIONS)
    assert fusion.score(SCORES, OPINIONS) == pytest.approx(spearmanr(fusion.predict(SCORES), OPINIONS)[0])


def test_a_subclass_needs_only_to_set_its_model():
    class Fixed(fusions.Fusion):
        def fit(self, scores, subjective, references=None):
            self.model_ = fusions.LinearModel(metrics=("m0",), coefficients=(2,), divisors=(1,))
            return self

    assert Fixed().fit(SCORES, OPINIONS).predict(SCORES) == pytest.approx(2 * SCORES["m0"])


def test_a_shipped_model_does_not_import_scikit_learn():
    code = "import sys, iqa_core; iqa_core.METRICS['fused']; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
