"""The objective scores that the project computed, kept in `data/scores/<name>.csv`.

The first line is `# ` and a JSON object: the format's number, and the version of each metric. A CSV
follows, with `image` and a column for each metric, to 10 significant digits. Images that are generated
where they are used also have a column `pixels`, with a hash of those that were scored.
`tools/rescore.py` writes the files.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import DATA

FOLDER = DATA / "scores"
FORMAT = 1

Digest = Callable[[str], str]  # From an image's name to the hash of its pixels.


def path_of(name: str) -> Path:
    """Where the scores are, or would be."""
    return FOLDER / f"{name}.csv"


def read(
    name: str, images: Sequence[str], metrics: Iterable[Metric], digest: Digest | None = None
) -> pd.DataFrame:
    """A row for each image, and a column for each metric that is stored at its present version.

    There is no column if an image is not in the file, or if `digest` says that its pixels are others.
    """
    if not path_of(name).is_file():
        return pd.DataFrame()
    versions, table = _parse(path_of(name))
    fresh = [m.id for m in metrics if m.version is not None and versions.get(m.id) == m.version]
    if not fresh or not set(images) <= set(table.index):
        return pd.DataFrame()
    if digest and any(table.get("pixels", {}).get(image) != digest(image) for image in images):
        return pd.DataFrame()
    return table.loc[list(images), list(dict.fromkeys(fresh))]


def _parse(path: Path) -> tuple[dict[str, int | str], pd.DataFrame]:
    try:
        with path.open(encoding="utf-8") as lines:
            header = json.loads(lines.readline().removeprefix("#"))
            if header["format"] != FORMAT:
                raise ValueError(f"it has format {header['format']}, and this release reads {FORMAT}")
            versions = dict(header["versions"])
            table = pd.read_csv(
                lines, index_col="image", dtype=dict.fromkeys(versions, float) | {"pixels": str}
            )
        if table[list(versions)].isna().any(axis=None):
            raise ValueError("some cells are empty")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise IqaError(f"Cannot read {path}: {error}. `make scores AFRESH=1` writes it again.") from error
    return versions, table
