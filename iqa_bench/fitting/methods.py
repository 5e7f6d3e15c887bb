"""The papers' ways to fit a fusion, by the names that the commands take."""

from typing import Any, NamedTuple

from iqa_core.fusions import Fusion, GeneticFusion, LassoFusion, PowerSumFusion, ProductFusion
from iqa_core.support.errors import unknown_name

#: How many metrics a product or a sum of powers combines, unless told otherwise.
POWER_MEMBERS = 3
_QUICK_SEARCH: dict[str, Any] = {"population": 50, "generations": 40, "finalists": 5}
_QUICK_BEAM = 2


class Method(NamedTuple):
    """A method's name in print, its key in the bibliography, and its quick settings in words."""

    title: str
    citation: str
    settings: str


_POWER_SETTINGS = f"the best {POWER_MEMBERS} members, from all triples"
METHODS = {
    "lasso-psd": Method(
        "Lasso on differences",
        "oszust2017lasso",
        "its penalty chosen by 10 folds of the training photographs",
    ),
    "ga": Method(
        "Genetic regression",
        "oszust2016rsim",
        f"{_QUICK_SEARCH['population']} individuals for {_QUICK_SEARCH['generations']} generations, "
        "where the paper has 100 for 200",
    ),
    "product": Method("Weighted product", "okarma2021multi", _POWER_SETTINGS),
    "power-sum": Method(
        "Sum of powers", "okarma2021multi", f"{_POWER_SETTINGS}, each held within its training range"
    ),
}


def fusion_named(
    name: str, columns: int, *, k: int | None = None, seed: int = 0, quick: bool = False
) -> Fusion:
    """The regressor for a name of `METHODS`, or for `lasso`. Its predictions are on the opinion scale.

    Args:
        name: The method.
        columns: How many metrics it may choose from.
        k: How many it is to combine. The lasso may take fewer.
        seed: Seeds all that is random.
        quick: Whether to search less widely, for an experiment of many fits.
    """
    if name in ("lasso-psd", "lasso"):
        return LassoFusion(pairwise=name == "lasso-psd", k=k, seed=seed)
    if name == "ga":
        return GeneticFusion(k, seed=seed, **(_QUICK_SEARCH if quick else {}))
    size = k or min(POWER_MEMBERS, columns)
    search: dict[str, Any] = {"beam": _QUICK_BEAM} if quick else {}
    if name == "product":
        return ProductFusion(size, **search)
    if name == "power-sum":
        return PowerSumFusion(size, clip=True, **search)  # Its powers run wild out of range.
    raise unknown_name("method", name, [*METHODS, "lasso"])
