"""Fitting a `MonotoneModel` to one or several databases: first the backbone, then its correction."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata, zscore
from threadpoolctl import threadpool_limits

from iqa_core.fusions.base import Floats, Vector
from iqa_core.fusions.estimator import Fusion
from iqa_core.fusions.linear import Design
from iqa_core.fusions.monotone import SCALES, MonotoneModel, fading, losses
from iqa_core.fusions.monotone_objective import (
    Opinions,
    Points,
    Probes,
    backbone_residuals,
    correction_residuals,
    minimise,
)
from iqa_core.fusions.training import database_rows, variant_caution
from iqa_core.stats import srcc
from iqa_core.support.errors import IqaError, listing, unknown_name

_METRICS_ON = {
    "similarity": "ssim ssim_full ms_ssim iw_ssim uqi fsim fsimc vsi gsm rfsim rfsim_2010 sr_sim "
    "sr_sim_clamp vif vifp haarpsi dss cw_ssim sff ifs",
    "distance": "mad gmsd mdsi",
    "decibels": "psnr psnr_rgb nqm nqm_luma wsnr psnr_hvs psnr_hvs_m psnr_ha psnr_hma",
    "information": "ifc",
}
KNOWN_SCALES = {metric: scale for scale, metrics in _METRICS_ON.items() for metric in metrics.split()}

# docs/fused.md says how these were chosen.
_UNIT_QUANTILE = 0.15  # of a metric's positive losses: above it, Eq. 3 is logarithmic
_WHITENING_FLOOR = 0.05  # added to the eigenvalues of the correlation matrix
_REACH = 1.8  # in root mean squares of ‖z‖
_BOUND = 1.2
_WIDTH = 8  # hidden units of each network
_STEPS = 30
_BACKBONE_DECAY, _NETWORK_DECAY, _LINK_DECAY = 1e-4, 2e-4, 1e-3
_PROBES, _PROBE_MARGIN = 4000, 0.3
# In ln(loss): how far a probe strays from a training row, its typical step, and the log-spread of steps.
_PROBE_STRAY, _PROBE_STEP, _PROBE_SPREAD = 1.2, 0.3, 0.6
_LEAST_ROWS = 10


class MonotoneFusion(Fusion):
    """The estimator of `fused`. It fits the ranks of the opinion scores; every database counts equally.

    Args:
        scales: For columns that are not named after a common metric: `similarity`, `distance`,
            `decibels` or `information`, as in `MonotoneModel`.
        networks: The correction averages this many small networks. With 0 there is none, and the model
            is monotone in every metric.
        probe_weight: How much it costs the correction to undo the backbone's growth on made-up steps in
            which every metric worsens. With 0 the fit is closer, and transfers less well.
        seed: Seeds the networks' starts and the probes.

    Attributes:
        model_: The fitted model. Its predictions lie between 0 and 1: they rank images, and are not on
            the opinion scale.
    """

    model_: MonotoneModel

    def __init__(
        self,
        scales: Mapping[str, str] | None = None,
        *,
        networks: int = 4,
        probe_weight: float = 1.0,
        seed: int = 0,
    ) -> None:
        self.scales = scales
        self.networks = networks
        self.probe_weight = probe_weight
        self.seed = seed

    def fit(
        self,
        scores: ArrayLike,
        subjective: ArrayLike,
        references: ArrayLike | None = None,
        *,
        databases: ArrayLike | None = None,
    ) -> Self:
        """Learn `model_`, from one database or from several.

        Args:
            scores: A DataFrame with a row for each image and a column for each metric. The columns of a
                plain array are named x0, x1 and so on.
            subjective: The opinion score of each row.
            references: Not used.
            databases: The database of each row. Their opinion scales and directions may differ, and
                predictions follow the direction of the largest.

        Returns:
            The fusion itself.

        Raises:
            IqaError: If a column's scale is unknown, a score is missing, a column is constant, the rows
                are too few, or a setting is out of range.
        """
        table = self._training_table(scores)
        if not (isinstance(self.networks, Integral) and self.networks >= 0 and 0 <= self.probe_weight < 1e9):
            raise IqaError("networks must be a whole number and probe_weight a number, both 0 or more.")
        checked = Design(table, subjective, least=_LEAST_ROWS)
        scales = self._scales_of(checked.metrics)
        loss = losses(table.to_numpy(np.float64), scales)
        if len(lossless := table.columns[(loss.max(axis=0) <= 0) | (np.ptp(loss, axis=0) == 0)]):
            raise IqaError(f"The scores of {listing(lossless)} show no loss on their scale. Check `scales`.")
        opinions, inverted = _opinions(checked.y, databases, rankdata(loss, axis=0).sum(axis=1))
        with threadpool_limits(1):  # The order of BLAS's sums depends on its threads.
            model, links = _fit_backbone(checked.metrics, scales, loss, opinions)
            rng = np.random.default_rng(self.seed)
            networks = [
                _fit_network(model, loss, opinions, links, self.probe_weight, rng)
                for _ in range(self.networks)
            ]
        units = np.vstack([np.empty((0, len(scales) + 2)), *networks])
        model = replace(
            model,
            hidden=tuple(map(_stored, units[:, :-2])),
            bias=_stored(units[:, -2]),
            output=_stored(units[:, -1] / max(self.networks, 1)),
            inverted=inverted,
            caution=variant_caution(table, checked.metrics),
            higher_is_better=not inverted,
            note=f"Fitted to the ranks of {len(loss)} opinion scores, with seed {self.seed}.",
        )
        penalty = model.backbone(loss) * np.exp(model.correction(loss))
        middle = np.median(penalty[penalty > 0])  # The median distorted image is to score 0.5.
        self.model_ = replace(model, weights=_stored(np.divide(model.weights, middle)))
        return self

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: None = None) -> float:
        """Judge the predictions by their ranks. R², which other regressors give, needs the opinion scale.

        Args:
            X: The metrics' scores, as for `predict`.
            y: The opinion scores.
            sample_weight: Not supported. scikit-learn's pipelines pass None.

        Returns:
            Spearman's correlation of the predictions with `y`.

        Raises:
            IqaError: If the fusion is not fitted, a score is missing, or weights are given.
        """
        if sample_weight is not None:
            raise IqaError("MonotoneFusion.score is a rank correlation, and takes no sample_weight.")
        return srcc(self.predict(X), y)

    def _scales_of(self, metrics: tuple[str, ...]) -> tuple[str, ...]:
        known = KNOWN_SCALES | dict(self.scales or {})
        if unknown := [metric for metric in metrics if metric not in known]:
            raise IqaError(f"Name the scale of {listing(unknown)} in `scales`: one of {listing(SCALES)}.")
        scales = tuple(known[metric] for metric in metrics)
        if misspelt := [scale for scale in scales if scale not in SCALES]:
            raise unknown_name("scale", str(misspelt[0]), SCALES)
        if not any(SCALES[scale].has_ideal for scale in scales):
            raise IqaError(f"The model needs a metric with a fixed ideal beside {listing(metrics)}.")
        return scales


def _opinions(subjective: Floats, databases: Any, severity: Floats) -> tuple[Opinions, bool]:
    """The targets, and whether the largest database's scores rise with `severity`, as a DMOS does."""
    groups, rising = database_rows(databases, subjective, least=2), []
    target, database = np.empty(len(subjective)), np.empty(len(subjective), np.intp)
    for number, rows in enumerate(groups):
        ranks = zscore(rankdata(subjective[rows]))
        rising.append(bool(ranks @ severity[rows] > 0))
        target[rows], database[rows] = ranks if rising[-1] else -ranks, number
    sizes = np.bincount(database)
    root_weight = np.power(len(groups) * sizes[database], -0.5)
    return Opinions(target, root_weight, database), rising[sizes.argmax()]


def _fit_backbone(
    metrics: tuple[str, ...], scales: tuple[str, ...], loss: Floats, opinions: Opinions
) -> tuple[MonotoneModel, Floats]:
    """The model with its scaling but no hidden units, and the databases' links."""
    units, medians = np.nanquantile(np.where(loss > 0, loss, np.nan), [_UNIT_QUANTILE, 0.5], axis=0)
    used = np.array([SCALES[scale].has_ideal for scale in scales])
    size = int(used.sum())
    prior = np.r_[np.full(size, -np.log(size)), np.log(units / medians)[used], opinions.first_links()]
    problem = partial(backbone_residuals, loss=(np.maximum(loss, 0) / medians)[:, used], opinions=opinions)
    fitted = minimise(problem, prior, prior, np.full(len(prior), _BACKBONE_DECAY), _STEPS)
    heights, knees = np.zeros(len(scales)), np.ones(len(scales))
    heights[used], knees[used] = np.exp(fitted[: 2 * size]).reshape(2, size)

    features = np.arcsinh(loss / units)
    standard = zscore(features)
    values, vectors = np.linalg.eigh(standard.T @ standard / len(standard))
    whitening = vectors / np.sqrt(values + _WHITENING_FLOOR) @ vectors.T / features.std(axis=0)
    model = MonotoneModel(
        metrics=metrics,
        scales=scales,
        weights=_stored(heights / np.arcsinh(1 / knees)),
        knees=_stored(knees * medians),
        units=_stored(units),
        centre=_stored(features.mean(axis=0)),
        whitening=tuple(map(_stored, whitening)),
        reach=round(_REACH * float(np.sqrt((values / (values + _WHITENING_FLOOR)).sum())), 4),
        hidden=(),
        bias=(),
        output=(),
        bound=_BOUND,
    )
    return model, fitted[2 * size :]


def _fit_network(
    model: MonotoneModel,
    loss: Floats,
    opinions: Opinions,
    links: Floats,
    probe_weight: float,
    rng: np.random.Generator,
) -> Floats:
    """A row for each hidden unit: its weights, its bias and its output."""
    size = loss.shape[1]
    before, after = (_points(model, end) for end in _made_up_steps(model, loss, rng))
    probes = Probes(before, after, _PROBE_MARGIN, probe_weight)
    count = _WIDTH * (size + 1)
    start = np.r_[rng.normal(0, 0.5 / np.sqrt(size), count), rng.normal(0, 0.05, _WIDTH), links]
    shares = np.r_[np.tile([1.0] * size + [0.1], _WIDTH), np.ones(_WIDTH)]  # Biases decay less.
    decay = np.r_[_NETWORK_DECAY * shares, np.full(len(links), _LINK_DECAY)]
    problem = partial(
        correction_residuals, width=_WIDTH, rows=_points(model, loss), opinions=opinions, probes=probes
    )
    fitted = minimise(problem, start, np.r_[np.zeros(count + _WIDTH), links], decay, _STEPS)
    return np.column_stack([fitted[:count].reshape(_WIDTH, -1), fitted[count : count + _WIDTH]])


def _made_up_steps(model: MonotoneModel, loss: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Losses scattered around the training rows, and the same after each has grown at its own rate."""
    rows = np.maximum(rng.choice(loss, _PROBES), 0) + 0.01 * np.array(model.units)
    stray = rng.normal(0, _PROBE_STRAY, rows.shape) * rng.random((_PROBES, 1))
    before = rows * np.exp(stray + rng.normal(0, 0.5, (_PROBES, 1)))
    after = before * np.exp(_PROBE_STEP * rng.lognormal(0, _PROBE_SPREAD, rows.shape))
    limits = [SCALES[scale].usual_limit for scale in model.scales]
    return np.minimum(before, limits), np.minimum(after, limits)


def _points(model: MonotoneModel, loss: Floats) -> Points:
    z = model.whitened(loss)
    return Points(np.c_[z, np.ones(len(z))], model.bound * fading(z, model.reach), model.backbone(loss))


def _stored(values: Floats) -> Vector:
    """Six digits: more would only record rounding noise."""
    return tuple(float(f"{value:.6g}") for value in values)
