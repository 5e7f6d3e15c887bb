"""Correlations, the logistic mapping, pairwise differences, significance tests and resampling.

Knows arrays only. Bad input raises `IqaError`; nothing here returns NaN or drops a row.
"""

from iqa_core.stats.gains import Gain, paired_gains
from iqa_core.stats.groups import bootstrap_interval, pairwise_differences, reference_folds
from iqa_core.stats.indices import Indices, direct_mean, evaluate, indices_of, krcc, pcc, srcc, weighted_mean
from iqa_core.stats.logistic import MAPPINGS, Logistic, fit_logistic
from iqa_core.stats.significance import f_test, pitman_morgan, significance_matrix

__all__ = [
    "MAPPINGS",
    "Gain",
    "Indices",
    "Logistic",
    "bootstrap_interval",
    "direct_mean",
    "evaluate",
    "f_test",
    "fit_logistic",
    "indices_of",
    "krcc",
    "paired_gains",
    "pairwise_differences",
    "pcc",
    "pitman_morgan",
    "reference_folds",
    "significance_matrix",
    "srcc",
    "weighted_mean",
]
