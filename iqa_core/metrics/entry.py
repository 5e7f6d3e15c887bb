"""What the registry knows about a metric, and the checks made around every call of one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from iqa_core.imaging.image import Image, Plane
from iqa_core.metrics.map_grid import EACH_PIXEL, MapGrid
from iqa_core.support.errors import IqaError, NoMapError, UndefinedScoreError
from iqa_core.support.threads import one_thread

Fidelity = Literal["authors", "paper", "reconstruction", "retrained", "user"]


@dataclass(frozen=True, kw_only=True)
class Metric:
    """A registry entry.

    Attributes:
        id: The name in code, tables and commands.
        name: The name in print.
        variant: Which form it is, where the bare name is used for several. `label` adds it to the name.
        function: A function of two images of one size and kind.
        higher_is_better: The direction.
        ideal: The score of identical images; None where that depends on the picture.
        min_size: The least side, in pixels.
        colour: Whether it sees colour.
        citation: A key into `data/bibliography.bib`.
        fidelity: `authors` equals the authors' program; `paper` follows the paper, with no program to
            compare with; `reconstruction` has inferred parts; `retrained` has this project's own
            weights; `user` is a user's own.
        version: Part of the cache key. It changes whenever the values do; None is never cached.
        symmetric: Whether swapping the two images leaves the score as it is.
        local_map: Like `function`, but gives an array that is larger where more quality is lost.
        map_grid: Where that array lies on the image; None if only its shape can tell.
        aliases: Other spellings. Case, hyphens and underscores never matter.
        downloads: Files under the download host that it needs.
        members: The metrics that it combines, if it is a fusion.
    """

    id: str
    name: str
    function: Callable[[Image, Image], float]
    higher_is_better: bool
    ideal: float | None
    min_size: int
    colour: bool
    citation: str
    fidelity: Fidelity
    variant: str = ""
    version: int | str | None = 1
    symmetric: bool = False
    local_map: Callable[[Image, Image], Plane] | None = None
    map_grid: MapGrid | None = EACH_PIXEL
    aliases: tuple[str, ...] = ()
    downloads: tuple[str, ...] = ()
    members: tuple["Metric", ...] = field(default=(), repr=False, compare=False)

    @property
    def label(self) -> str:
        """The name with its variant, for output that a reader may set beside another program's."""
        return f"{self.name} ({self.variant})" if self.variant else self.name

    def compute(self, reference: Image, distorted: Image) -> float:
        """The value of the bare function, with no checks."""
        # A user's network keeps its threads. Each member of a fusion decides for itself.
        with one_thread(keep_openmp=self.fidelity == "user" or bool(self.members)):
            return float(self.function(reference, distorted))

    def __call__(self, reference: Image, distorted: Image) -> float:
        """Score two images of one size and kind. The result is never NaN."""
        self._check_size(reference)
        if self.ideal is not None and _identical(reference, distorted):
            return self.ideal  # Exact, and also right for flat images, where many formulas give 0/0.
        # Remembered, since several fusions may ask for the same member.
        value = distorted.memo.get((self, reference.token), lambda: self.compute(reference, distorted))
        if math.isnan(value):
            raise UndefinedScoreError(f"{self.name} has no value for this pair: its formula gives NaN.")
        return value

    def loss_map(self, reference: Image, distorted: Image, /, **keywords: Any) -> Plane:
        """Where the quality is lost, on the metric's own grid."""
        if self.local_map is None:
            raise NoMapError(f"{self.name} has no local map.")
        self._check_size(reference)
        return self.local_map(reference, distorted, **keywords)

    def _check_size(self, image: Image) -> None:
        if min(image.shape) < self.min_size:
            least = f"{self.min_size}x{self.min_size}"
            raise IqaError(
                f"{self.name} needs at least {least} pixels, but the images are {image.size_text}."
            )


def _identical(first: Image, second: Image) -> bool:
    middle = first.shape[0] // 2  # One row settles it for nearly every pair.
    return bool(
        (first.pixels[middle] == second.pixels[middle]).all() and (first.pixels == second.pixels).all()
    )
