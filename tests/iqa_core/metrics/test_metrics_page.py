"""The table in docs/metrics.md is current. `python tools/metrics_table.py` rewrites it."""

import runpy
from pathlib import Path
from types import SimpleNamespace

from reference_pairs import VALUES, tolerance

script = SimpleNamespace(**runpy.run_path(Path(__file__).parents[3] / "tools" / "metrics_table.py"))


def rows():
    text = script.PAGE.read_text(encoding="utf-8").partition(script.START)[2].partition(script.END)[0]
    return [line[2:-2].split(" | ") for line in text.strip().splitlines()[2:]]


def test_the_rows_are_the_registry():
    assert [row[:-1] for row in rows()] == [script.facts(metric) for metric in script.shipped()]


def test_an_error_within_tolerance_is_given_wherever_there_are_reference_values():
    for first, *_, error in rows():
        id = first.strip("`")
        if (id, "p01") in VALUES:
            assert float(error) <= tolerance(id), id
        else:
            assert error == script.NOT_MEASURED, id
