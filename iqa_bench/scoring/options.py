"""The settings of a batch."""

from dataclasses import dataclass

from iqa_core.pair import Reading


@dataclass(frozen=True, kw_only=True)
class Options(Reading):
    """How pairs and videos are read, and where they are scored. `score_pairs` describes each field."""

    size: tuple[int, int] | None = None
    pixel_format: str | None = None
    workers: int | None = None
    scheduler: str | None = None
    progress: bool | None = None
    cache: bool = True
