"""The SSVD notebook's two tables as cells of the scorecard. The fixed reasons are in data/reasons."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from iqa_bench.datasets import Benchmark
from iqa_papers.scorecard import published
from iqa_papers.ssvd import BENCHMARKS

_PADDED = "It agrees to four significant digits. The printed fifth is a padding zero."


def computed_cells(
    tables: pd.DataFrame, rebuilt: pd.DataFrame, data: Mapping[str, Benchmark]
) -> pd.DataFrame:
    """Each printed cell with its value in `tables` and its source, or with the images that it waits for.

    `rebuilt` has the values of Table 1 that come from rebuilt images.
    """
    values, on_rebuilt = tables.stack().dropna().to_dict(), rebuilt.stack().dropna().index
    cells: list[dict[Any, Any]] = published("ssvd").to_dict("records")
    for cell in cells:
        name, _, distortion = cell["dataset"].partition("/")
        metric, place = cell["metric"], (name, distortion or cell["index"], cell["metric"])
        needed = [name] if name in BENCHMARKS.values() else BENCHMARKS.values()  # A mean needs all ten.
        sources = {each: data[each].sources.get(metric) if each in data else None for each in needed}
        if place in values:
            source = "archive" if "archive" in sources.values() else "pixels"
            cell |= {"reproduced": values[place], "source": "rebuilt" if place in on_rebuilt else source}
            is_padded = cell["index"] == "RMSE" and len(cell["value"]) == 6 and cell["value"].endswith("0")
            if is_padded and abs(values[place] - float(cell["value"])) <= 0.01:
                cell["reason"] = _PADDED
        elif lacking := ", ".join(each for each, source in sources.items() if not source):
            reason = f"Needs the images of {lacking}: no scores of {metric} are published there."
            cell |= {"status": "needs-data", "reason": reason}
    return pd.DataFrame(cells)
