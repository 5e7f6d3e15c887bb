"""The objective scores that the project computed on IVC and A57, kept in `data/scores/<id>.csv`.

The first line is `# ` and a JSON object: the format's number, and the version of each metric. A CSV
follows, with `image` and a column for each metric, to 10 significant digits.
"""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from iqa_core.metrics.entry import Metric
from iqa_core.support.disk import write_text
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import DATA

FOLDER = DATA / "scores"
STORED_BENCHMARKS = ("ivc", "a57")
_FORMAT = 1


def read(benchmark: str, images: Sequence[str], metrics: Iterable[Metric]) -> pd.DataFrame:
    """A row for each image, and a column for each metric that is stored at its present version."""
    path = FOLDER / f"{benchmark}.csv"
    if benchmark not in STORED_BENCHMARKS or not path.is_file():
        return pd.DataFrame()
    versions, table = _parse(path)
    if not set(images) <= set(table.index):
        return pd.DataFrame()
    fresh = [m.id for m in metrics if m.version is not None and versions.get(m.id) == m.version]
    return table.loc[list(images), list(dict.fromkeys(fresh))]


def write(benchmark: str, images: Sequence[str], metrics: Sequence[Metric], scores: pd.DataFrame) -> Path:
    """Replace a benchmark's stored scores by the metrics' columns of `scores`."""
    path = FOLDER / f"{benchmark}.csv"
    header = {"format": _FORMAT, "versions": {metric.id: metric.version for metric in metrics}}
    table = scores[[metric.id for metric in metrics]].set_axis(pd.Index(images, name="image"))
    write_text(path, f"# {json.dumps(header)}\n" + table.to_csv(float_format="%.10g", lineterminator="\n"))
    return path


def _parse(path: Path) -> tuple[dict[str, int | str], pd.DataFrame]:
    try:
        with path.open(encoding="utf-8") as lines:
            header = json.loads(lines.readline().removeprefix("#"))
            if header["format"] != _FORMAT:
                raise ValueError(f"it has format {header['format']}, and this release reads {_FORMAT}")
            table = pd.read_csv(lines, index_col="image")
        versions = dict(header["versions"])
        table = table[list(versions)].astype(float)
        if table.isna().any(axis=None):
            raise ValueError("some cells are empty")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise IqaError(f"Cannot read {path}: {error}. `make scores` writes it again.") from error
    return versions, table
