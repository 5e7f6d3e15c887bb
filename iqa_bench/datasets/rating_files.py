"""The pictures that a class rates, and the small file in which each student's ratings are kept."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.demo import demo_benchmarks
from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaError

FORMAT, FORMAT_VERSION = "iqa-core ratings", 1
GRADES = {5: "excellent", 4: "good", 3: "fair", 2: "poor", 1: "bad"}  # The scale of ITU-R BT.500.

#: The name of the set below. Another choice of pictures, or other pixels, needs another name.
PICTURE_SET = "classroom 1"
_PHOTOGRAPHS = ("astronaut", "camera", "chelsea", "coffee", "coins", "ihc", "motorcycle", "rocket")


def rated_pictures() -> Benchmark:
    """32 pictures of the demo set: four of each of eight photographs, and four of each kind of damage.

    Its opinion scores are the demo set's, and so simulated.
    """
    demo = demo_benchmarks()["demo_a"]
    chosen = []
    for turn, photograph in enumerate(_PHOTOGRAPHS):
        # A photograph has eight kinds of damage, each at two levels. It gives every other kind.
        versions = (
            demo.table["image"][demo.table["reference"] == f"{photograph}.png"].to_numpy().reshape(8, 2)
        )
        chosen += [versions[kind, (turn + kind) // 2 % 2] for kind in range(turn % 2, 8, 2)]
    return demo.subset(demo.table["image"].isin(chosen))


@dataclass
class RatingFile:
    """One student's ratings.

    Attributes:
        rater: A random code, which is all that is known of the student.
        grades: For each picture rated so far, its grade.
        pictures: The name of the set of pictures.
        simulated: Whether a program gave the grades.
    """

    rater: str
    grades: dict[str, int] = field(default_factory=dict)
    pictures: str = PICTURE_SET
    simulated: bool = False

    @classmethod
    def read(cls, path: Path) -> RatingFile:
        """The file's content. Raises `IqaError` with the cause, to follow the file's name."""
        try:
            content = json.loads(path.read_bytes())
        except ValueError as error:
            raise IqaError("is cut short, or is not JSON") from error
        if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
            raise IqaError("holds no ratings")
        if content.pop("format_version", None) != FORMAT_VERSION:
            raise IqaError("is from a later release of iqa-core")
        kinds = {"rater": str, "grades": dict, "pictures": str, "simulated": bool}
        if {name: type(value) for name, value in content.items()} != kinds:
            raise IqaError("is damaged")
        if not all(type(grade) is int and grade in GRADES for grade in content["grades"].values()):
            raise IqaError("has a grade that is not from 1 to 5")
        return cls(**content)

    def path_in(self, folder: PathLike) -> Path:
        """Where the file is kept."""
        return Path(folder) / f"ratings-{self.rater}.json"

    def save(self, folder: PathLike) -> None:
        """Write the file, atomically."""
        content = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(self)}
        write_text(self.path_in(folder), json.dumps(content, indent=1) + "\n")


def simulate_ratings(folder: PathLike, students: int = 12, seed: int = 0) -> None:
    """Write the files of a made-up class, to rehearse a lesson. They are stamped as simulated.

    Args:
        folder: Where they go. Keep real ratings elsewhere, since the two are never read together.
        students: How many files.
        seed: Seeds each student's leniency and errors.
    """
    table, random = rated_pictures().table, np.random.default_rng(seed)
    quality = 1 + 4 * table["subjective"] / 9  # The demo set's scale runs from 0 to 9.
    for number in range(1, students + 1):
        opinions = quality + random.normal(0, 0.3) + random.normal(0, 0.6, len(table))
        grades = dict(zip(table["image"], opinions.round().clip(1, 5).astype(int).tolist(), strict=True))
        RatingFile(f"simulated{number:02}", grades, simulated=True).save(folder)
