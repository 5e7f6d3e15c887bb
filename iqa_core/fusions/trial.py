"""One method on one split: the steps that `held_out` repeats."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from iqa_core import stats
from iqa_core.fusions.base import Floats, Model
from iqa_core.fusions.baselines import Formula
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.linear import maxima
from iqa_core.fusions.splits import Rows
from iqa_core.support.errors import IqaError, listing
from iqa_core.support.threads import one_thread

Curve = Callable[[Floats], Floats]


def as_regressor(name: Any, method: Any, seed: int) -> Any:
    """A fresh, seeded regressor for whatever may be named as a method."""
    if isinstance(method, type):
        raise IqaError(f"{name} is a class. Give an instance of it: {method.__name__}().")
    if isinstance(method, str | Model) or (callable(method) and not hasattr(method, "fit")):
        return Formula(method)
    if not hasattr(method, "fit"):
        raise IqaError(f"{name} is not a regressor: it has no method `fit`.")
    try:
        regressor = clone(method)
    except Exception as error:
        raise IqaError(
            f"{name} cannot be cloned, and each split needs a fresh copy. Derive it from scikit-learn's "
            f"BaseEstimator, and let __init__ only store its arguments. ({error})"
        ) from error
    settings = regressor.get_params()
    unseeded = [key for key in settings if key.endswith("random_state") and settings[key] is None]
    if unseeded:
        regressor.set_params(**dict.fromkeys(unseeded, seed))
    return regressor


def columns_read(method: Any, table: pd.DataFrame) -> list[str]:
    """The columns of a method that names its own. For any other there are none."""
    formula = method.formula if isinstance(method, Formula) else method
    if isinstance(formula, Model):
        substitutes = {metric: other for metric, other in formula.substitutes if other in table}
        return [name if name in table else substitutes.get(name, name) for name in formula.metrics]
    return [formula] if isinstance(formula, str) else []


def train_and_predict(
    regressor: Any,
    scores: pd.DataFrame,
    labels: pd.DataFrame,
    train: Rows,
    test: Rows,
    mapping: str | None,
    title: str,
) -> tuple[dict[Any, Floats], Any, dict[Any, Curve]]:
    """The test rows' predictions, the fitted copy of the regressor, and its curve for each benchmark.

    The predictions are by variant. An ordinary regressor has one, which is called None.
    """
    # A benchmark that runs against the first training row is turned for the fit, and turned back after it.
    higher = labels["higher_is_better"].to_numpy()
    signs = np.where(higher == higher[train[0]], 1, -1)
    opinions, benchmarks = labels["subjective"].to_numpy(), labels["benchmark"].to_numpy()
    regressor, curves = clone(regressor), {}
    try:
        with one_thread():  # The last digits of BLAS depend on its threads.
            seen, unseen = _finite(scores.iloc[train], scores.iloc[test])
            if isinstance(regressor, Fusion) and (varied := np.ptp(seen.to_numpy(), axis=0) > 0).any():
                seen, unseen = seen.loc[:, varied], unseen.loc[:, varied]
            _fit(regressor, seen, (signs * opinions)[train], labels.iloc[train])
            predicted = _predict(regressor, unseen, signs[test])
            if mapping:
                for variant, fitted in _predict(regressor, seen, signs[train]).items():
                    for name in pd.unique(benchmarks[train]):
                        old, new = benchmarks[train] == name, benchmarks[test] == name
                        curve = _curve(fitted[old], opinions[train][old], mapping)
                        curves[name if variant is None else (name, variant)] = curve
                        values = predicted[variant]
                        values[new] = curve(_held_within(values[new], fitted[old], mapping))
    except IqaError as error:
        raise IqaError(f"{title}: {error}") from error
    except Exception as error:
        raise IqaError(f"{title}: it raised {type(error).__name__}: {error}") from error
    return predicted, regressor, curves


def _finite(seen: pd.DataFrame, unseen: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both parts, with the most extreme finite training score in place of an infinite one."""
    training = seen.to_numpy()
    gaps = np.isnan(training).sum(axis=0) + np.isnan(unseen.to_numpy()).sum(axis=0)
    if gaps.any():
        counts = listing(f"{count} of {name}" for name, count in zip(seen, gaps, strict=True) if count)
        raise IqaError(f"Scores are missing: {counts}. Leave out those rows or columns.")
    finite = np.ma.masked_invalid(training)
    extremes = {np.inf: finite.max(axis=0).filled(0), -np.inf: finite.min(axis=0).filled(0)}

    def bounded(part: pd.DataFrame) -> pd.DataFrame:
        for infinity, extreme in extremes.items():
            if (found := part.to_numpy() == infinity).any():
                part = part.mask(found, np.broadcast_to(extreme, part.shape))
        return part

    return bounded(seen), bounded(unseen)


def _fit(regressor: Any, scores: pd.DataFrame, opinions: Floats, labels: pd.DataFrame) -> None:
    """Fit it, with the references and the databases if it, or the end of its pipeline, takes them."""
    last, prefix, extras = regressor, "", {}
    while isinstance(last, Pipeline):
        prefix, last = f"{prefix}{last.steps[-1][0]}__", last.steps[-1][1]
    if has_fit_parameter(last, "references"):
        # Opinions of one photograph in two benchmarks are on two scales, so each counts as a reference.
        references = labels.groupby(["benchmark", "photograph"], sort=False).ngroup()
        extras[prefix + "references"] = references.to_numpy()
    if has_fit_parameter(last, "databases"):
        extras[prefix + "databases"] = labels["benchmark"].to_numpy()
    elif labels["benchmark"].nunique() > 1:
        opinions = common_scale(scores, opinions, labels["benchmark"])
    regressor.fit(scores, opinions, **extras)


def common_scale(scores: pd.DataFrame, opinions: Floats, benchmarks: pd.Series) -> Floats:
    """The opinion scores of several benchmarks, which run the same way, on one scale.

    Each benchmark's are standardised. Then they are shifted by that benchmark's intercept in a joint linear
    fit, so that milder distortions are not mistaken for stricter viewers.
    """
    grouped = pd.Series(opinions).groupby(benchmarks.to_numpy())
    standard = ((opinions - grouped.transform("mean")) / grouped.transform("std")).fillna(0).to_numpy()
    member, values = pd.get_dummies(benchmarks).to_numpy(float), scores.to_numpy()
    intercepts = np.linalg.lstsq(np.hstack([member, values / maxima(values)]), standard)[0][: member.shape[1]]
    return standard - member @ (intercepts - intercepts.mean())


def _predict(regressor: Any, scores: pd.DataFrame, signs: ArrayLike) -> dict[Any, Floats]:
    result = regressor.predict(scores)
    variants = dict(result.items()) if isinstance(result, pd.DataFrame) else {None: result}
    for variant, values in variants.items():
        predicted, count = np.asarray(values, float), len(scores)
        if predicted.shape not in ((count,), (count, 1)):
            raise IqaError(f"It must predict one number for each of {count} rows, not {predicted.shape}.")
        if bad := (~np.isfinite(predicted)).sum():
            raise IqaError(f"It predicts NaN or infinity for {bad} of {count} rows.")
        variants[variant] = predicted.ravel() * signs
    return variants


def _curve(fitted: Floats, opinions: Floats, mapping: str) -> Curve:
    """From predictions to opinion scores. If the predictions are all equal, it gives the mean opinion."""
    if np.ptp(fitted) == 0:
        return stats.Logistic((0.0, 1.0, 0.0, 0.0, float(opinions.mean())), mapping)
    if mapping == "ranks":
        return partial(_same_quantile, np.sort(fitted), np.sort(opinions))
    return stats.fit_logistic(fitted, opinions, mapping)


def _same_quantile(fitted: Floats, opinions: Floats, predicted: Floats) -> Floats:
    """A prediction that beats 80% of those in training becomes the opinion that beats 80% of those."""
    # Predictions beyond the training range would all tie. A tiny rising term keeps them in order.
    standard = (predicted - fitted.mean()) / fitted.std()
    return np.interp(predicted, fitted, opinions) + 1e-6 * opinions.std() * np.arcsinh(standard)


def _held_within(predicted: Floats, fitted: Floats, mapping: str) -> Floats:
    """A logistic may do anything outside the range that it was fitted on, so it is not used there."""
    return predicted if mapping in ("linear", "ranks") else predicted.clip(fitted.min(), fitted.max())
