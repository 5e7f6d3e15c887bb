"""Rewrite the table in docs/metrics.md from the registry, with errors and blind spots measured anew.

Run `python tools/metrics_table.py`. It needs the learned weights: cached, mirrored or downloadable.
"""

import math
import sys
from pathlib import Path

from iqa_bench import probe
from iqa_bench.probing.pictures import HEIGHT
from iqa_core import METRICS
from iqa_core.metrics.entry import Metric
from iqa_core.support.disk import write_text
from iqa_core.support.errors import IqaError

PAGE = Path(__file__).parents[1] / "docs" / "metrics.md"
START, END = "<!-- python tools/metrics_table.py writes from here -->\n", "<!-- to here -->\n"
HEADER = ("id", "name", "better", "ideal", "min. size", "colour", "fidelity", "worst error", "blind spots")
NOT_MEASURED = "–"
# The table's word for each ruined copy.
RUINS = {
    "mostly black": "black",
    "dimmed to a tenth": "dimmed",
    "tiles shuffled": "shuffled",
    "red and blue swapped": "colours",
}


def shipped() -> list[Metric]:
    """The registry without what a user has added to it."""
    return [metric for metric in METRICS.values() if metric.fidelity != "user"]


def facts(metric: Metric) -> list[str]:
    """Every cell of a metric's row but the last two."""
    ideal = "varies" if metric.ideal is None else "∞" if metric.ideal == math.inf else f"{metric.ideal:.5g}"
    return [
        f"`{metric.id}`",
        metric.label,
        "higher" if metric.higher_is_better else "lower",
        ideal,
        str(metric.min_size),
        "yes" if metric.colour else "no",
        metric.fidelity,
    ]


def worst_errors() -> dict[str, float]:
    """For each metric with reference values, the largest error as a multiple of max(1, |value|)."""
    sys.path.insert(0, str(PAGE.parents[1] / "tests"))
    from reference_pairs import PAIRS, VALUES, error, read_pair

    worst = {metric.id: 0.0 for metric in shipped() if (metric.id, PAIRS[0]) in VALUES}
    for pair in PAIRS:
        images = read_pair(pair)
        for id in worst:
            column = id if (id, pair) in VALUES else f"{id}_assumed"
            worst[id] = max(worst[id], error(column, pair, METRICS[id](*images)))
    return worst


def blind_spots(metrics: list[Metric]) -> dict[str, str]:
    """For each metric, the ruined copies that it accepts, and whether it fails `original` or `ladder`."""
    failures = probe(metrics).failures.query("check != 'harmless' and error == ''")
    words = failures["case"].replace(RUINS).where(failures["check"] == "ruin", failures["check"])
    return {metric.id: ", ".join(words[failures["metric"] == metric.id].unique()) for metric in metrics}


def table(errors: dict[str, float]) -> str:
    """The Markdown table, in the registry's order."""
    spots: dict[str, str] = {}
    for is_small in (True, False):  # Apart, so that one metric's need of larger pictures changes no other's.
        spots |= blind_spots([m for m in shipped() if (m.min_size <= HEIGHT) == is_small])
    rows = [
        [*facts(m), f"{errors[m.id]:.0e}" if m.id in errors else NOT_MEASURED, spots[m.id]] for m in shipped()
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in [HEADER, ["---"] * len(HEADER), *rows])


def main() -> None:
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(START)
    _, found, after = rest.partition(END)
    if not found:
        raise IqaError(f"{PAGE} lacks the two comments that mark the table's place.")
    write_text(PAGE, f"{before}{START}\n{table(worst_errors())}\n{END}{after}")


if __name__ == "__main__":
    try:
        main()
    except IqaError as error:
        sys.exit(str(error))
