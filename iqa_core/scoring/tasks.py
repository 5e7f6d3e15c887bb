"""The unit of work: one reference and some of its distorted images, with all that a worker needs."""

import hashlib
import os
import threading
from dataclasses import dataclass, field

from iqa_core.files.decoding import decode, read_image_file
from iqa_core.files.images import Source, Stored, levels_of
from iqa_core.files.samples import Samples
from iqa_core.metrics.entry import Metric
from iqa_core.scoring.pair import Options
from iqa_core.scoring.threads import one_thread
from iqa_core.support.errors import IqaError

_worker = threading.local()


@dataclass(frozen=True)
class Parcel:
    """An image in transit. A file travels as its bytes, so a worker needs no access to the disk.

    `key` names the pixels that it gives. It is `plain` if nothing about its range can call for a note.
    """

    name: str
    key: str
    content: bytes | Samples
    plain: bool

    @classmethod
    def pack(cls, source: Source, name: str, options: Options) -> "Parcel":
        levels = levels_of(options.data_range)
        content: bytes | Samples
        if isinstance(source, str | os.PathLike):
            (content, header), name = read_image_file(source), str(source)
            eight_bit = (header.white or 256) <= 255
            key = hashlib.sha256(content).hexdigest() + f"/decoder {header.revision}" * (header.revision > 1)
            if levels:
                key += f"/{levels[1]}" if levels[0] == 0 else f"/{levels}"
        else:
            stored = Stored.of(source, name)
            content, eight_bit = stored.samples, stored.is_eight_bit
            key = stored.image(None if eight_bit else levels).digest
        plain = eight_bit and levels in (None, (0, 255))
        # Version 1 of the cache may hold scores for which 8-bit samples ignored their range.
        return cls(name, key + f"/8 bits on {levels}" * (eight_bit and not plain), content, plain)

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.values.nbytes

    def open(self) -> Stored:
        return Stored(decode(self.content, self.name) if isinstance(self.content, bytes) else self.content)


@dataclass
class Task:
    """A reference, and for each distorted image its row and the metrics still to compute."""

    reference: Parcel
    items: list[tuple[int, Parcel, list[Metric]]]
    options: Options

    def key(self, distorted: Parcel) -> str:
        """What names a pair in the cache."""
        crop, trim = self.options.crop, self.options.trim_reference
        cut = (f" crop {crop}" if crop else "") + (" trimmed" if trim else "")
        return hashlib.sha256(f"{self.reference.key} {distorted.key}{cut}".encode()).hexdigest()


@dataclass
class Outcome:
    """What one row gave. A metric that failed has a message instead of a value.

    `unreadable` says that the two images made no pair, so that no metric was tried.
    """

    row: int
    key: str = ""
    values: dict[str, float] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    unreadable: bool = False
    notes: list[str] = field(default_factory=list)

    def refuse(self, error: IqaError) -> None:
        self.errors.append(str(error))
        self.unreadable = True

    @property
    def message(self) -> str:
        return " ".join(dict.fromkeys(self.errors))


def run_task(task: Task) -> list[Outcome]:
    """Score a task's images. The same code runs in this process, in a local worker and on a cluster."""
    outcomes = []
    for row, parcel, metrics in task.items:
        outcomes.append(outcome := Outcome(row, task.key(parcel)))
        try:
            images, outcome.notes = task.options.prepare(_reference(task.reference), parcel.open())
        except IqaError as error:
            outcome.refuse(error)
            continue
        except MemoryError:
            outcome.refuse(IqaError(f"There is not enough memory to read {parcel.name}."))
            continue
        with one_thread():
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


def _reference(parcel: Parcel) -> Stored:
    """A worker keeps its last reference, so the tasks of one reference share its analysis."""
    identity = (parcel.key, parcel.name)
    if getattr(_worker, "last", None) is None or _worker.last[0] != identity:
        forget_reference()
        _worker.last = (identity, parcel.open())
    return _worker.last[1]
