"""Estimates of IFS and SFF from ten metrics with published scores, for benchmarks whose images are absent.

Oszust's printed models need both, and neither has published scores. An estimate is only ever a member
of a fusion. No opinion score and no printed value enters it. docs/estimates.md gives its method and error.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVR

from iqa_bench.datasets import Benchmark, load_rebuilt, stored_scores
from iqa_bench.datasets.archive import read_archive
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_core import stats
from iqa_core.fusions import LinearModel
from iqa_core.metrics.entry import Metric
from iqa_core.metrics.ifs import IFS
from iqa_core.registry import select
from iqa_core.support.errors import IqaError

_SIMILARITIES = ("vsi", "fsim", "fsimc", "gsm", "iw_ssim", "ms_ssim", "ssim")
#: The metrics from which the estimates are made.
PREDICTORS = (*_SIMILARITIES, "mad", "vif", "ifc")
#: The metrics that are estimated.
ESTIMATED = ("ifs", "sff")
#: The file in data/scores that `tools/made_pairs.py` writes.
MADE_PAIRS = "made_pairs"

_OTHERS_FUSED = ("nqm", "psnr", "rfsim", "sr_sim")
_CEILING = 1.001  # The regressions learn ln(_CEILING - score), which spreads out the many scores near 1.
_FOLDS = 3


def estimate(scores: pd.DataFrame) -> pd.DataFrame:
    """Estimate IFS and SFF. The first call fits the regressions.

    Args:
        scores: A row for each image, with the unscaled columns `PREDICTORS`. Other columns are ignored.

    Returns:
        The columns `ifs` and `sff`, from 0 to 1, on the same index. A row that lacks a predictor has NaN.

    Raises:
        IqaError: A column is missing, or the stored training scores are out of date.
        UnavailableError: The published scores, which have the rebuilt images' predictors, are not at hand.
    """
    if missing := [metric for metric in PREDICTORS if metric not in scores]:
        raise IqaError(f"IFS and SFF cannot be estimated without {', '.join(missing)}.")
    return _predict(scores, left_out=frozenset())


@functools.cache
def unseen_estimates() -> dict[str, tuple[Benchmark, pd.DataFrame]]:
    """Estimates beside true scores, by regressions that never saw the photograph that they estimate.

    Returns:
        For `ivc`, `a57` and the rebuilt parts of `tid2013`, `tid2008` and `live`: the benchmark, with true
        columns of Oszust's 16 metrics, and the estimates. These are made from published predictors
        where there are any, as in real use.
    """
    return {
        name: (benchmark, _predict_unseen(_rows_of(benchmark)))
        for name, benchmark in _scored_benchmarks().items()
    }


def errors() -> pd.DataFrame:
    """How well the estimates agree with the true scores on unseen photographs, for each set of images."""
    sets = {benchmark.name: (benchmark.table, found) for benchmark, found in unseen_estimates().values()}
    sets["made pairs"] = made_pairs(), _predict_unseen(made_pairs())
    rows = {}
    for name, (true, estimated) in sets.items():
        row: dict[str, float] = {"images": len(true)}
        for metric in ESTIMATED:
            row[f"{metric.upper()}: mean absolute error"] = (estimated[metric] - true[metric]).abs().mean()
            row[f"{metric.upper()}: SRCC with truth"] = estimated[metric].corr(
                true[metric], method="spearman"
            )
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("unseen photographs of")


def margins(about: pd.DataFrame, models: Mapping[str, LinearModel]) -> Callable[..., float]:
    """How far the estimates can move the results of printed models. docs/estimates.md has the rule.

    Args:
        about: The benchmarks, as `load_scores` returns them.
        models: The models, by name.

    Returns:
        A function `margin(index, model, rival="")`: in per cent for `RMSE`, and as it is for `SRCC`. Two
        models that share an estimate move alike, and only the difference counts. Without estimates it is 0.
    """
    estimated = set().union(*about["estimated"])
    moves = {name: _moves(model) for name, model in models.items() if estimated & set(model.metrics)}

    def margin(index: str, model: str, rival: str = "") -> float:
        ours, rivals = (moves[name][index] if name in moves else 0.0 for name in (model, rival))
        return 2 * float(np.sqrt(np.mean(np.square(ours - rivals))))

    return margin


def _moves(model: LinearModel) -> pd.DataFrame:
    """On each set whose IFS and SFF are known, the change in a model's results when they are estimated."""
    rows = []
    for benchmark, found in unseen_estimates().values():
        true, estimated = (
            stats.evaluate(model.rescaled(table).predict(table), table["subjective"], "published")
            for table in (benchmark.table, benchmark.table.assign(**found))
        )
        rows.append({"SRCC": estimated.srcc - true.srcc, "RMSE": 100 * (estimated.rmse / true.rmse - 1)})
    return pd.DataFrame(rows)


def stored_metrics() -> list[Metric]:
    """The predictors, IFS and SFF. IFS has the project's detector, even if a user has the authors' one."""
    # The registry would exchange the entry IFS for one with a user's detector, but not a copy of it.
    return select([*PREDICTORS, replace(IFS), "sff"])


@functools.cache
def made_pairs() -> pd.DataFrame:
    """The stored scores of the pairs that the project made, and the `photograph` of each."""
    path = stored_scores.path_of(MADE_PAIRS)
    images = list(pd.read_csv(path, skiprows=1, usecols=["image"])["image"]) if path.is_file() else []
    scores = stored_scores.read(MADE_PAIRS, images, stored_metrics())
    if stale := [metric for metric in (*PREDICTORS, *ESTIMATED) if metric not in scores]:
        raise IqaError(f"{path} has no current scores of {', '.join(stale)}. `make estimates` writes them.")
    return scores.assign(photograph=[image.partition("/")[0] for image in images])


@functools.cache
def _scored_benchmarks() -> dict[str, Benchmark]:
    """From the published and the stored scores alone, so that a user's own copies change no estimate."""
    found = {name: read_archive(CATALOGUE[name]) for name in ("ivc", "a57")}
    found |= {name: load_rebuilt(name) for name in ("tid2013", "tid2008", "live")}
    found = {name: part.with_scores([*stored_metrics(), *_OTHERS_FUSED]) for name, part in found.items()}
    for benchmark in found.values():
        if stale := [metric for metric in (*PREDICTORS, *ESTIMATED) if metric not in benchmark.metrics]:
            raise IqaError(f"{benchmark.name} has no current {', '.join(stale)}. `make scores` stores them.")
    return found


def _rows_of(benchmark: Benchmark) -> pd.DataFrame:
    """In the form of `made_pairs`, with published predictors where there are any."""
    table = benchmark.table
    predictors = {metric: table.get(f"{metric}__archive", table[metric]) for metric in PREDICTORS}
    return table[list(ESTIMATED)].assign(**predictors, photograph=benchmark.photographs)


@functools.cache
def _training() -> pd.DataFrame:
    rebuilt = [_rows_of(benchmark) for benchmark in _scored_benchmarks().values() if benchmark.rebuilt]
    return pd.concat([made_pairs(), *rebuilt], ignore_index=True)


@functools.cache
def _regression(metric: str, left_out: frozenset[str]) -> Pipeline:
    rows = _training()[~_training()["photograph"].isin(left_out)]
    # The first step holds each input within the range of the training rows.
    steps = make_pipeline(MinMaxScaler(clip=True), StandardScaler(), SVR(C=3, epsilon=0.1))
    return steps.fit(_features(rows), np.log(_CEILING - rows[metric]))


def _predict(scores: pd.DataFrame, left_out: frozenset[str]) -> pd.DataFrame:
    """Estimates by the regressions that were trained without the photographs `left_out`."""
    estimates = pd.DataFrame(np.nan, index=scores.index, columns=list(ESTIMATED))
    features = _features(scores)
    complete = np.isfinite(features.to_numpy()).all(axis=1)
    if complete.any():
        for metric in ESTIMATED:
            logarithms = _regression(metric, left_out).predict(features[complete])
            estimates.loc[complete, metric] = _CEILING - np.exp(logarithms)
    return estimates.clip(0, 1)


def _predict_unseen(rows: pd.DataFrame) -> pd.DataFrame:
    """As `estimate`, but a photograph of the training set is estimated without its third of that set."""
    trained_on = sorted(set(_training()["photograph"]))
    parts = [_predict(rows[~rows["photograph"].isin(trained_on)], left_out=frozenset())]
    for first in range(_FOLDS):
        fold = frozenset(trained_on[first::_FOLDS])
        parts.append(_predict(rows[rows["photograph"].isin(fold)], left_out=fold))
    return pd.concat(parts).loc[rows.index]


def _features(scores: pd.DataFrame) -> pd.DataFrame:
    scores = scores[list(PREDICTORS)].astype(float)
    losses = np.log(1.0005 - scores[list(_SIMILARITIES)].clip(upper=1))
    return losses.assign(
        colour_loss=losses["fsimc"] - losses["fsim"],
        mad=scores["mad"],
        vif=scores["vif"],
        ifc=np.log(scores["ifc"].clip(0.01, 100)),  # IFC can be 0 or infinite.
    )
