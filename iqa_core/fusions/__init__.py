"""Models that combine metric scores: fit, predict, save. Knows tables only."""

from typing import TYPE_CHECKING

from iqa_core.support.exports import lazy_exports

# ruff: noqa: F401 (these imports are for type checkers; `_HOMES` serves the same names on first use)
if TYPE_CHECKING:
    from iqa_core.fusions.base import Fusion, Model
    from iqa_core.fusions.genetic import ExhaustiveFusion, GeneticFusion
    from iqa_core.fusions.lasso import ElasticNetFusion, LassoFusion
    from iqa_core.fusions.least_squares import LeastSquaresFusion, coefficient_tests
    from iqa_core.fusions.linear import LinearModel
    from iqa_core.fusions.loading import load_model, shipped_model
    from iqa_core.fusions.monotone_fit import MonotoneFusion
    from iqa_core.fusions.power_fit import PowerSumFusion, ProductFusion

_HOMES = {
    "ElasticNetFusion": "lasso",
    "ExhaustiveFusion": "genetic",
    "Fusion": "base",
    "GeneticFusion": "genetic",
    "LassoFusion": "lasso",
    "LeastSquaresFusion": "least_squares",
    "LinearModel": "linear",
    "Model": "base",
    "MonotoneFusion": "monotone_fit",
    "PowerSumFusion": "power_fit",
    "ProductFusion": "power_fit",
    "coefficient_tests": "least_squares",
    "load_model": "loading",
    "shipped_model": "loading",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, _HOMES)
