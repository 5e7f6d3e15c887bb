"""The 14 image pairs, and what the metric authors' MATLAB programs give on them in GNU Octave 7.3."""

import csv
from pathlib import Path

import numpy as np
import PIL.Image

from iqa_core.imaging.image import Image

FOLDER = Path(__file__).parent / "reference"
PAIRS = [f"p{number:02}" for number in range(1, 15)]

with (FOLDER / "values.csv").open() as file:
    VALUES = {(row["metric"], row["pair"]): float(row["value"]) for row in csv.DictReader(file)}

# The authors' programs are themselves ill-conditioned for these; see docs/departures.md.
_LOOSER = {"ifc": 1e-4, "sff": 1e-4, "ifs_with_sff_detector": 1e-4, "gss": 1e-3}


def tolerance(metric):
    """The largest error allowed, as a multiple of max(1, |value|)."""
    return _LOOSER.get(metric, 1e-6)


def error(metric, pair, value):
    expected = VALUES[metric, pair]
    return 0.0 if value == expected else abs(value - expected) / max(1, abs(expected))


def pair_paths(name):
    return FOLDER / "pairs" / f"{name}_ref.png", FOLDER / "pairs" / f"{name}_dist.png"


def read_pair(name):
    return tuple(Image(np.asarray(PIL.Image.open(path)), path.name) for path in pair_paths(name))
