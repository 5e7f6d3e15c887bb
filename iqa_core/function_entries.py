"""A user's function of two arrays as a registry entry: what it declares, is given, and may return."""

import functools
import hashlib
import inspect
import json
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.imaging.colour import grey_levels, rgb
from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError, NoMapError, unknown_name

Function = Callable[..., Any]

_DECLARATIONS = ("higher_is_better", "colour", "color", "as_stored", "min_size", "version", "local_map")
# These come from a missing file, a misspelling and the like, whatever arrays a function is given.
_NOT_ABOUT_ARRAYS = (OSError, ImportError, NameError, ArithmeticError, SystemExit)


@dataclass(frozen=True, kw_only=True)
class FunctionMetric(Metric):
    """The entry of a user's function. Its `function` and `local_map` pass keyword arguments on.

    Attributes:
        keywords: The arguments that follow the two images; None if the function takes any.
        origin: The file or the module that it was named by, if any.
        declares_nothing: Whether its author may not know what arrays it is given.
    """

    keywords: tuple[str, ...] | None = None
    origin: str = ""
    declares_nothing: bool = False


@dataclass(frozen=True, kw_only=True)
class UndirectedMetric(FunctionMetric):
    """A function that does not declare its direction. `higher_is_better` is then only assumed."""


def declarations(function: Function) -> dict[str, Any]:
    """A function's attributes that describe it as a metric. A partial keeps those of its function."""
    found = declarations(function.func) if isinstance(function, functools.partial) else {}
    if isinstance(function, functools.partial) and "local_map" in found:
        found["local_map"] = functools.partial(found["local_map"], *function.args, **function.keywords)
    for name in _DECLARATIONS:
        if (value := getattr(function, name, None)) is not None:
            found["colour" if name == "color" else name] = value
    return found


def function_entry(id: str, function: Function, declared: Mapping[str, Any]) -> FunctionMetric:
    """The entry for a function with these `declarations`."""
    if not callable(declared.get("local_map") or function):
        raise IqaError(f"{id}.local_map must be a function of two arrays, which returns an array.")
    direction, as_stored = declared.get("higher_is_better"), bool(declared.get("as_stored"))
    caller = _Caller(id, function, declared.get("local_map"), declared.get("colour"), as_stored)
    kind = UndirectedMetric if direction is None else FunctionMetric
    return kind(
        id=id,
        name=id,
        function=caller.score,
        local_map=caller.loss,
        map_grid=None,
        higher_is_better=direction is None or bool(direction),
        ideal=None,
        min_size=declared.get("min_size", 1),
        colour=bool(declared.get("colour", as_stored)),
        citation="",
        fidelity="user",
        version=declared.get("version"),
        keywords=_keywords_of(function),
        declares_nothing=not declared,
    )


def with_keywords(metric: Metric, keywords: Mapping[str, Any]) -> FunctionMetric:
    """A function's entry with keyword arguments set, under an id such as `quality(c=10)`. It is cached apart.

    Raises:
        IqaError: If the metric is not a user's function, or takes no such argument.
    """
    if not isinstance(metric, FunctionMetric):
        raise IqaError(f"Only a function of yours has keyword arguments to set, and {metric.name} is none.")
    if metric.keywords == ():
        raise IqaError(f"{metric.name} takes no argument but the two images.")
    for name in keywords:
        if metric.keywords is not None and name not in metric.keywords:
            raise unknown_name(f"argument of {metric.name}", name, metric.keywords)
    id = call_text(metric.id, (), keywords)
    return replace(
        metric,
        id=id,
        name=id,
        function=functools.partial(metric.function, **keywords),
        local_map=metric.local_map and functools.partial(metric.local_map, **keywords),
        version=derived_version(metric.version, keywords),
    )


def call_text(name: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    """A name with the arguments that are set, such as `quality(c=10)`."""

    def shown(value: Any) -> str:
        if isinstance(value, int | float | str | np.number | None):
            return str(value)
        return getattr(value, "__name__", type(value).__name__)

    parts = [*map(shown, arguments), *(f"{key}={shown(value)}" for key, value in keywords.items())]
    return f"{name}({', '.join(parts)})" if parts else name


def derived_version(version: int | str | None, *settings: Any) -> str | None:
    """A version that also depends on the settings. None, so not cached, unless they are plain data."""
    try:
        recipe = json.dumps([version, *settings], sort_keys=True, default=lambda array: array.tolist())
    except (AttributeError, TypeError, ValueError):
        return None
    return None if version is None else hashlib.sha256(recipe.encode()).hexdigest()[:16]


def _keywords_of(function: Function) -> tuple[str, ...] | None:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # A compiled function need not have a signature.
        return None
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return tuple(p.name for place, p in enumerate(parameters) if place >= 2 or p.kind == p.KEYWORD_ONLY)


@dataclass(frozen=True, eq=False)
class _Caller:
    """Gives a function its arrays, and reads what it returns. `colour` is None if it is not declared."""

    name: str
    function: Function
    local_map: Function | None
    colour: bool | None
    as_stored: bool

    def score(self, reference: Image, distorted: Image, /, **keywords: Any) -> float:
        score, _ = _score_and_map(self._call(self.function, reference, distorted, keywords))
        values = _numbers(score)
        if values is None or values.size != 1:
            raise IqaError(f"The metric {self.name} returned {_described(score)}, not a number.")
        return float(values.item())

    def loss(self, reference: Image, distorted: Image, /, **keywords: Any) -> Plane:
        if self.local_map:
            return self._plane(self._call(self.local_map, reference, distorted, keywords))
        # A map that comes with the score may show quality or its loss. The original's own map tells which.
        found, perfect = (self._returned_map(reference, image, keywords) for image in (distorted, reference))
        if np.isposinf(perfect).any():  # As for a local PSNR.
            return -found
        return np.abs(found - np.nan_to_num(perfect))

    def _returned_map(self, reference: Image, distorted: Image, keywords: Mapping[str, Any]) -> Plane:
        _, found = _score_and_map(self._call(self.function, reference, distorted, keywords))
        if found is None:
            raise NoMapError(f"{self.name} has no local map. It may return (score, map), or set `local_map`.")
        return self._plane(found)

    def _plane(self, found: Any) -> Plane:
        values = _numbers(found)
        if values is not None and values.ndim > 2:
            values = values.squeeze()
            if values.ndim == 3:
                values = values.mean(axis=int(np.argmin(values.shape)))  # Over the colour channels.
        if values is None or values.ndim != 2 or values.size == 0:
            raise IqaError(f"The map of {self.name} is {_described(found)}, not an array of two dimensions.")
        return values

    def _call(
        self, function: Function, reference: Image, distorted: Image, keywords: Mapping[str, Any]
    ) -> Any:
        colour = self.colour
        if colour is None:
            colour = self.as_stored and (reference.is_colour or not reference.stored_as_grey)
        arrays = [self._array(image, colour) for image in (reference, distorted)]
        try:
            return function(*arrays, **keywords)
        except (Exception, SystemExit) as error:  # One pair's failure must not end a batch.
            message = f"The metric {self.name} failed: {type(error).__name__}: {error}"
            if self.colour is None and not isinstance(error, _NOT_ABOUT_ARRAYS):
                given = "RGB" if colour else "grey"
                message = f"{message.rstrip('.')}. It was given {given} arrays, as it does not set `colour`."
            raise IqaError(message) from error

    def _array(self, image: Image, colour: bool) -> NDArray[Any]:
        pixels = rgb(image) if colour else grey_levels(image)
        if not self.as_stored:
            return pixels.astype(float)
        return np.rint(pixels * 257).astype(np.uint16) if image.deep else pixels.copy()


def _score_and_map(result: Any) -> tuple[Any, Any]:
    """The parts of `(score, map)`, or else the result and None."""
    if isinstance(result, tuple | list) and len(result) > 1 and len(getattr(result[-1], "shape", ())) >= 2:
        return result[0], result[-1]
    return result, None


def _numbers(value: Any) -> Plane | None:
    """A number, an array or a tensor as floats; None for anything else."""
    if hasattr(value, "detach"):  # PyTorch's tensor.
        value = value.detach().cpu().double().numpy()
    try:
        values = np.asarray(value)
        if value is None or values.dtype.kind not in "buifO":
            return None
        return values.astype(float)
    except (TypeError, ValueError):
        return None


def _described(value: Any) -> str:
    if value is None:
        return "None"
    if isinstance(value, str | bytes):
        return f"the text {reprlib.repr(value)}"
    if shape := tuple(getattr(value, "shape", ())):
        return f"an array of shape {shape}"
    return f"the {type(value).__name__} {reprlib.repr(value)}"
