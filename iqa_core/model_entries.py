"""A fusion model as a registry entry: score its members, then apply its formula."""

import functools
import hashlib
import json
import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from iqa_core.fusions.base import Model
from iqa_core.imaging.image import Image
from iqa_core.metrics.entry import Fidelity, Metric
from iqa_core.support.errors import UndefinedScoreError


def fusion_entry(id: str, model: Model, members: Sequence[Metric]) -> Metric:
    """The entry for `model`, whose columns `members` compute. Its version follows from all of them."""
    ideal = _apply(model, [math.nan if member.ideal is None else member.ideal for member in members])
    recipe = [model.kind, model.parameters(), [(member.id, member.version) for member in members]]
    cacheable = all(member.version is not None for member in members)
    return Metric(
        id=id,
        name=model.name or id,
        function=functools.partial(_fuse, model.name or id, model, tuple(members)),
        higher_is_better=model.higher_is_better,
        ideal=None if math.isnan(ideal) else ideal,
        min_size=max(member.min_size for member in members),
        colour=any(member.colour for member in members),
        citation=model.citation,
        fidelity=cast(Fidelity, model.fidelity),
        version=hashlib.sha256(json.dumps(recipe).encode()).hexdigest()[:16] if cacheable else None,
        symmetric=all(member.symmetric for member in members),
        downloads=tuple(file for member in members for file in member.downloads),
        members=tuple(members),
    )


def _apply(model: Model, values: Sequence[float]) -> float:
    return float(model.evaluate(np.array([values], np.float64))[0])


def _fuse(name: str, model: Model, members: tuple[Metric, ...], reference: Image, distorted: Image) -> float:
    values = [member(reference, distorted) for member in members]
    if math.isnan(value := _apply(model, values)):
        inputs = ", ".join(
            f"{member.id} = {score:.4g}" for member, score in zip(members, values, strict=True)
        )
        raise UndefinedScoreError(f"{name} has no value where {inputs}.")
    if _is_beyond_training(model, values):
        original = _apply(model, [member(reference, reference) for member in members])
        return min(value, original) if model.higher_is_better else max(value, original)
    return value


def _is_beyond_training(model: Model, values: Sequence[float]) -> bool:
    """Whether a user's model has a member at its cap: the copy is as near its original as any in training.

    Nothing that the model learned puts such a copy above the original, though a weight that runs against
    its member could. Printed models stay as printed.
    """
    if model.fidelity != "user":
        return False
    for capped in getattr(model, "capped", ()):
        endless = [math.inf if name == capped else x for name, x in zip(model.metrics, values, strict=True)]
        if _apply(model, endless) == _apply(model, values):
            return True
    return False
