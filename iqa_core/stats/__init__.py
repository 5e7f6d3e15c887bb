"""Correlations, the logistic mapping, pairwise differences, significance tests and resampling.

Knows arrays and tidy rows of predictions. Bad input raises `IqaError`, and no row is ever dropped.
"""

from iqa_core.stats.bootstrap import bootstrap_interval
from iqa_core.stats.gains import Gain, paired_gains
from iqa_core.stats.groups import pairwise_differences, reference_folds
from iqa_core.stats.indices import Indices, direct_mean, evaluate, indices_of, krcc, pcc, srcc, weighted_mean
from iqa_core.stats.logistic import CURVES, MAPPINGS, Logistic, fit_logistic
from iqa_core.stats.predictions import gains_over, intervals, judge
from iqa_core.stats.significance import f_test, overlapping_splits_test, pitman_morgan, significance_matrix

__all__ = [
    "CURVES",
    "MAPPINGS",
    "Gain",
    "Indices",
    "Logistic",
    "bootstrap_interval",
    "direct_mean",
    "evaluate",
    "f_test",
    "fit_logistic",
    "gains_over",
    "indices_of",
    "intervals",
    "judge",
    "krcc",
    "overlapping_splits_test",
    "paired_gains",
    "pairwise_differences",
    "pcc",
    "pitman_morgan",
    "reference_folds",
    "significance_matrix",
    "srcc",
    "weighted_mean",
]
