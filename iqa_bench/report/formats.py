"""Rows of scores for a terminal or another program. Light, since scoring one pair must start quickly."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from iqa_bench.report.escaping import for_spreadsheet

if TYPE_CHECKING:
    from iqa_core.metrics.entry import Metric

Rows = Sequence[Mapping[str, Any]]


def legend(metrics: Iterable["Metric"], crop: int = 0, *, video: bool = False) -> list[str]:
    """Sentences that say which variants of PSNR and SSIM a table shows, and of what."""
    variants = "; ".join(f"{metric.id} is {metric.label}" for metric in metrics if "(" in metric.label)
    sentences = [f"{variants}."] if variants else []
    if video:
        sentences.append("Videos are scored on their Y plane.")
    if crop > 0:
        sentences.append(f"A border of {crop} pixels is left out.")
    return sentences


def as_json(value: Any) -> str:
    """Strict JSON: an absent number is null, and an infinite one the string "Infinity" or "-Infinity"."""
    return json.dumps(_strict(value), indent=2, allow_nan=False) + "\n"


def as_csv(rows: Rows) -> str:
    """Numbers in full, `inf` for infinity, and an empty cell where there is none."""
    out = io.StringIO()
    lines = [list(rows[0]), *([_text(value, "") for value in row.values()] for row in rows)]
    csv.writer(out, lineterminator="\n").writerows(map(for_spreadsheet, line) for line in lines)
    return out.getvalue()


def as_columns(rows: Rows) -> str:
    """Aligned text with six significant digits. A column with nothing in it is left out."""
    columns = []
    for name in rows[0]:
        cells = [name, *(_text(row[name], "#.6g") for row in rows)]
        if any(cells[1:]):
            align = str.rjust if isinstance(rows[0][name], int | float) else str.ljust
            width = max(map(len, cells))
            columns.append([align(cell, width) for cell in cells])
    return "".join("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))


def _text(value: Any, precision: str) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value, precision)
    return "" if value is None else str(value)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
