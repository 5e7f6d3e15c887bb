"""The unit of work: one reference and some of its distorted images, with all that a worker needs."""

import hashlib
import os
import threading
from dataclasses import dataclass, field

from iqa_bench.scoring.options import Options
from iqa_bench.scoring.snapshots import Listed
from iqa_core.imaging.reading.decoding import decode, read_image_file
from iqa_core.imaging.reading.images import Stored, levels_of
from iqa_core.imaging.reading.profiles import profiles_differ
from iqa_core.imaging.reading.samples import Samples
from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError

_worker = threading.local()


@dataclass(frozen=True)
class PackedImage:
    """An image on its way to a worker. A file travels as its bytes, so a worker needs no access to the disk.

    Attributes:
        name: What messages call it.
        key: Names the pixels that it gives, for the cache.
        content: The bytes of a file, or the samples of an array.
        has_usual_range: Whether it is 8-bit on 0..255, so that its range cannot call for a note.
        profile: Its colour profile, as in `Samples`.
    """

    name: str
    key: str
    content: bytes | Samples
    has_usual_range: bool = False
    profile: bytes | None = None

    @classmethod
    def pack(cls, source: Listed, name: str, options: Options) -> "PackedImage":
        if isinstance(source, IqaError):
            raise source
        levels = levels_of(options.data_range)
        content: bytes | Samples
        if isinstance(source, str | os.PathLike):
            (content, header), name = read_image_file(source), str(source)
            eight_bit, profile = (header.white or 256) <= 255, header.profile
            key = hashlib.sha256(content).hexdigest()
            if header.revision > 1:
                key += f"/decoder {header.revision}"
            if levels:
                key += f"/{levels[1]}" if levels[0] == 0 else f"/{levels}"
        else:
            stored = options.read(source, name)
            content, eight_bit, profile = stored.samples, stored.is_eight_bit, stored.samples.profile
            key = stored.image(None if eight_bit else levels).digest
        has_usual_range = eight_bit and levels in (None, (0, 255))
        if eight_bit and not has_usual_range:
            # Version 1 of the cache may hold scores for which 8-bit samples ignored their range.
            key += f"/8 bits on {levels}"
        return cls(name, key, content, has_usual_range, profile)

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.values.nbytes

    def open(self) -> Stored:
        return Stored(decode(self.content, self.name) if isinstance(self.content, bytes) else self.content)


@dataclass
class Task:
    """A reference, and for each distorted image its row and the metrics still to compute."""

    reference: PackedImage
    items: list[tuple[int, PackedImage, list[Metric]]]
    options: Options

    def may_need_a_note(self, distorted: PackedImage) -> bool:
        """Whether the pair must be read even if all its scores are cached, so that its notes are given."""
        usual = self.reference.has_usual_range and distorted.has_usual_range
        return not usual or profiles_differ(self.reference.profile, distorted.profile)

    def key(self, distorted: PackedImage) -> str:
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
    causes: dict[str, str] = field(default_factory=dict)  # Why each metric that was tried has no value.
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
    for row, packed, metrics in task.items:
        outcomes.append(outcome := Outcome(row, task.key(packed)))
        try:
            images, outcome.notes = task.options.prepare(_reference(task.reference), packed.open())
        except IqaError as error:
            outcome.refuse(error)
            continue
        except MemoryError:
            outcome.refuse(IqaError(f"There is not enough memory to read {packed.name}."))
            continue
        for metric in metrics:
            try:
                outcome.values[metric.id] = metric(*images)
            except IqaError as error:
                outcome.causes[metric.id] = str(error)
            except MemoryError:
                outcome.causes[metric.id] = f"not enough memory for {metric.name}."
        outcome.errors += [f"{packed.name}: {cause}" for cause in outcome.causes.values()]
        del images
    return outcomes


def forget_reference() -> None:
    """Free the reference that this thread analysed last."""
    _worker.last = None


def _reference(packed: PackedImage) -> Stored:
    """A worker keeps its last reference, so the tasks of one reference share its analysis."""
    identity = (packed.key, packed.name, packed.profile)
    if getattr(_worker, "last", None) is None or _worker.last[0] != identity:
        forget_reference()
        _worker.last = (identity, packed.open())
    return _worker.last[1]
