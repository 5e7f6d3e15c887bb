"""The unit of work: one reference and some of its distorted images, with all that a worker needs."""

import hashlib
import os
import threading
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from iqa_core.files.decoding import read_image_file
from iqa_core.files.images import Source, as_image, image_from_bytes
from iqa_core.imaging.image import Image
from iqa_core.imaging.pairing import matched
from iqa_core.metrics.entry import Metric
from iqa_core.scoring.pair import one_thread
from iqa_core.support.errors import IqaError

_worker = threading.local()


@dataclass(frozen=True)
class Parcel:
    """An image in transit. A file travels as its bytes, so a worker needs no access to the disk."""

    name: str
    key: str
    content: bytes | NDArray[Any]
    data_range: float | None = None

    @classmethod
    def pack(cls, source: Source, name: str, data_range: float | None) -> "Parcel":
        if isinstance(source, str | os.PathLike):
            content = read_image_file(source)
            key = hashlib.sha256(content).hexdigest() + (f"/{float(data_range)}" if data_range else "")
            return cls(str(source), key, content, data_range)
        image = as_image(source, data_range=data_range, name=name)
        return cls(name, image.digest, image.pixels)

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.nbytes

    def open(self) -> Image:
        if isinstance(self.content, bytes):
            return image_from_bytes(self.content, self.name, self.data_range)
        return Image(self.content, self.name)


@dataclass
class Task:
    """A reference, and for each distorted image its row and the metrics still to compute."""

    reference: Parcel
    items: list[tuple[int, Parcel, list[Metric]]] = field(default_factory=list)


@dataclass
class Outcome:
    """What one row gave. A metric that failed has a message instead of a value.

    `unreadable` says that the two images made no pair, so that no metric was tried.
    """

    row: int
    key: str
    values: dict[str, float] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    unreadable: bool = False

    def refuse(self, error: IqaError) -> None:
        self.errors.append(str(error))
        self.unreadable = True

    @property
    def message(self) -> str:
        return " ".join(dict.fromkeys(self.errors))


def pair_key(reference: Parcel, distorted: Parcel) -> str:
    """What names a pair in the cache."""
    return hashlib.sha256(f"{reference.key} {distorted.key}".encode()).hexdigest()


def run_task(task: Task) -> list[Outcome]:
    """Score a task's images. The same code runs in this process, in a local worker and on a cluster."""
    outcomes = []
    for row, parcel, metrics in task.items:
        outcomes.append(outcome := Outcome(row, pair_key(task.reference, parcel)))
        try:
            images = matched(_reference(task.reference), parcel.open())
        except IqaError as error:
            outcome.refuse(error)
            continue
        with one_thread(metrics):
            for metric in metrics:
                try:
                    outcome.values[metric.id] = metric(*images)
                except IqaError as error:
                    outcome.errors.append(f"{parcel.name}: {error}")
                except MemoryError:
                    outcome.errors.append(f"{parcel.name}: not enough memory for {metric.name}.")
        del images
    return outcomes


def forget_reference() -> None:
    """Free the reference that this thread analysed last."""
    _worker.last = None


def _reference(parcel: Parcel) -> Image:
    """A worker keeps its last reference, so the tasks of one reference share its analysis."""
    identity = (parcel.key, parcel.name)
    if getattr(_worker, "last", None) is None or _worker.last[0] != identity:
        forget_reference()
        _worker.last = (identity, parcel.open())
    return _worker.last[1]
