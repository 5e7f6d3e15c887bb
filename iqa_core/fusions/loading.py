"""Reading model files. They are JSON, so opening one runs no code."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

from iqa_core.fusions.base import FORMAT, FORMAT_VERSIONS, Model
from iqa_core.fusions.linear import LinearModel
from iqa_core.fusions.monotone import MonotoneModel
from iqa_core.fusions.powers import PowerSumModel, ProductModel
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, unknown_name
from iqa_core.support.paths import DATA

MAX_BYTES = 10 * 2**20

_KINDS = {model.kind: model for model in (LinearModel, ProductModel, PowerSumModel, MonotoneModel)}


def load_model(path: PathLike) -> Model:
    """Read a model file. It is JSON, so no code is run.

    Args:
        path: A file written by `save` or by `iqa fit`.

    Returns:
        The model, ready to `predict`.

    Raises:
        IqaError: If the file is unreadable, damaged, or of a later format.
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise IqaError(f"Cannot read the model {path}: {error.strerror}.") from error
    try:
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES >> 20} MB")
        return _model(json.loads(content, parse_float=_finite, parse_constant=_finite))
    except KeyError as error:
        raise IqaError(f"{path} is not a usable model: the field {error} is missing.") from error
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise IqaError(f"{path} is not a usable model: {str(error).rstrip('.')}.") from error


def shipped_model(model_id: str) -> Model:
    """A model that comes with the project: one printed in a paper, or `fused`.

    Args:
        model_id: Such as `cqm`, `rsim4_k2` or `fused`, in any case.

    Returns:
        The model, ready to `predict`.

    Raises:
        IqaError: If there is no such model.

    Examples:
        >>> import pandas as pd
        >>> cqm = shipped_model("cqm")
        >>> cqm.metrics
        ('ms_ssim_mux', 'vif', 'r_svd')
        >>> cqm.predict(pd.DataFrame({"ms_ssim_mux": [0.9], "vif": [1.0], "r_svd": [1.0]})).round(4)
        array([0.4783])
    """
    paths = {path.stem: path for path in sorted((DATA / "models").glob("*.json"))}
    if model_id.lower() not in paths:
        raise unknown_name("model", model_id, paths)
    return load_model(paths[model_id.lower()])


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"it holds the number {text}")
    return value


def _model(record: Any) -> Model:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ValueError(f'it lacks "format": "{FORMAT}"')
    if record["version"] not in FORMAT_VERSIONS:
        raise ValueError(
            f"it has format version {record['version']!r}, and this release reads up to {FORMAT_VERSIONS[-1]}"
        )
    if record["kind"] not in _KINDS:
        raise ValueError(f"its kind {record['kind']!r} is none of {', '.join(_KINDS)}")
    metrics = record["metrics"]
    if not (isinstance(metrics, list) and metrics and all(isinstance(name, str) for name in metrics)):
        raise ValueError('"metrics" must be a list of names')
    if len(set(metrics)) < len(metrics):
        raise ValueError('"metrics" names a column twice')
    if not isinstance(record["higher_is_better"], bool):
        raise ValueError('"higher_is_better" must be true or false')
    substitutes = record.get("substitutes", {})
    if not (isinstance(substitutes, dict) and all(isinstance(name, str) for name in substitutes.values())):
        raise ValueError('"substitutes" must give a name for each metric in it')
    trained_on = record.get("trained_on", [])
    if not (isinstance(trained_on, list) and all(isinstance(name, str) for name in trained_on)):
        raise ValueError('"trained_on" must be a list of names')
    texts = {
        key: str(record[key]) for key in ("name", "note", "caution", "citation", "fidelity") if key in record
    }
    return _KINDS[record["kind"]].from_parameters(
        record["parameters"],
        metrics=tuple(metrics),
        higher_is_better=record["higher_is_better"],
        substitutes=tuple(substitutes.items()),
        trained_on=tuple(trained_on),
        **texts,
    )
