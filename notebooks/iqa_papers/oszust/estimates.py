"""Estimates of IFS and SFF from ten archived metrics, for benchmarks whose images are absent.

Oszust's printed models need both, and the archive has neither. An estimate only ever stands in as a member
of a fusion. No opinion score and no printed value enters it. docs/estimates.md gives its method and error.
"""

import functools

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from iqa_core.datasets import Benchmark, load_rebuilt
from iqa_core.datasets.archive import read_archive
from iqa_core.datasets.catalogue import CATALOGUE
from iqa_core.metrics import ENTRIES
from iqa_core.support.errors import IqaError

_SIMILARITIES = ("vsi", "fsim", "fsimc", "gsm", "iw_ssim", "ms_ssim", "ssim")
#: The metrics from which the estimates are made.
PREDICTORS = (*_SIMILARITIES, "mad", "vif", "ifc")
#: The metrics that are estimated.
ESTIMATED = ("ifs", "sff")
#: The file in data/scores that `tools/made_pairs.py` writes.
MADE_PAIRS = "made_pairs"

_FOLDS = 3


def estimate(scores: pd.DataFrame) -> pd.DataFrame:
    """The columns `ifs` and `sff`, estimated from the unscaled columns `PREDICTORS` of `scores`."""
    if missing := [metric for metric in PREDICTORS if metric not in scores]:
        raise IqaError(f"IFS and SFF cannot be estimated without {', '.join(missing)}.")
    return _predict(_regressions(frozenset()), scores)


@functools.cache
def unseen_estimates() -> dict[str, tuple[Benchmark, pd.DataFrame]]:
    """Benchmarks with true IFS and SFF, and estimates by regressions that never saw its photographs."""
    photographs = sorted(set(_training()["photograph"]))
    folds = [frozenset(photographs[first::_FOLDS]) for first in range(_FOLDS)]
    result = {}
    for name, benchmark in _scored_benchmarks().items():
        archived = {m: benchmark.table.get(f"{m}__archive", benchmark.table[m]) for m in PREDICTORS}
        scores = pd.DataFrame(archived)
        estimates = estimate(scores)
        for fold in folds:
            if (seen := benchmark.photographs.isin(fold)).any():
                estimates.loc[seen] = _predict(_regressions(fold), scores[seen])
        result[name] = benchmark, estimates
    return result


def errors() -> pd.DataFrame:
    """For each set of `unseen_estimates`, how well the estimates agree with the true IFS and SFF."""
    rows = {}
    for benchmark, estimates in unseen_estimates().values():
        row = {"images": len(estimates)}
        for metric in ESTIMATED:
            true, estimated = benchmark.table[metric], estimates[metric]
            row[f"{metric.upper()}: mean absolute error"] = (estimated - true).abs().mean()
            row[f"{metric.upper()}: SRCC with the true score"] = estimated.corr(true, method="spearman")
        rows[benchmark.name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("unseen images")


@functools.cache
def _scored_benchmarks() -> dict[str, Benchmark]:
    small = {name: read_archive(CATALOGUE[name]).with_scores(ENTRIES) for name in ("ivc", "a57")}
    rebuilt = {
        name: load_rebuilt(name).with_scores([*ESTIMATED, "sr_sim"])
        for name in ("tid2013", "tid2008", "live")
    }
    return small | rebuilt


@functools.cache
def _training() -> pd.DataFrame:
    parts = [part for part in _scored_benchmarks().values() if part.rebuilt]
    return pd.concat(
        part.table[[*PREDICTORS, *ESTIMATED]].assign(photograph=part.photographs) for part in parts
    )


@functools.cache
def _regressions(left_out: frozenset[str]) -> dict[str, Pipeline]:
    rows = _training()[~_training()["photograph"].isin(left_out)]
    return {
        metric: make_pipeline(StandardScaler(), SVR(C=3, epsilon=0.03)).fit(
            _features(rows), np.log(1.001 - rows[metric])
        )
        for metric in ESTIMATED
    }


def _predict(regressions: dict[str, Pipeline], scores: pd.DataFrame) -> pd.DataFrame:
    features = _features(scores)
    estimates = {metric: 1.001 - np.exp(fitted.predict(features)) for metric, fitted in regressions.items()}
    return pd.DataFrame(estimates, index=scores.index).clip(0, 1)


def _features(scores: pd.DataFrame) -> pd.DataFrame:
    losses = np.log(1.0005 - scores[list(_SIMILARITIES)].clip(upper=1))
    return losses.assign(
        colour=losses["fsimc"] - losses["fsim"],
        mad=scores["mad"],
        vif=scores["vif"],
        ifc=np.log(scores["ifc"].clip(0.01, 100)),
    )
